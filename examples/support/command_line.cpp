#include "support/command_line.hpp"

#include <saddle/version.hpp>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <cmath>
#include <sstream>
#include <stdexcept>
#include <utility>

#include "support/io/cell.hpp"
#include "support/io/text.hpp"

namespace saddle::cli {

const Range non_negative{[](double v) { return v >= 0; }, "a number, at least 0"};
const Range positive{[](double v) { return v > 0; }, "a number above 0"};
const Range between_0_and_1{[](double v) { return v > 0 && v < 1; }, "a number in (0, 1)"};

void refuse_flag(std::string_view flag, std::string_view value, std::string_view rule) {
  std::string message{flag};
  message.append(" is ").append(io::in_quotes(value)).append(", but must be ").append(rule);
  throw std::invalid_argument(message);
}

CommandLine::CommandLine(const std::string& name, const std::string& description)
    : app_(std::make_unique<CLI::App>(description + '\n', name)) {
  app_->set_help_flag("-h,--help", "Print this help");
  app_->add_flag_callback(
      "--version", [] { throw HelpRequest{"saddle " SADDLE_VERSION "\n"}; }, "Print the version");
  app_->get_formatter()->column_width(28);
  app_->get_formatter()->label("Positionals", "Arguments");
}

CommandLine::~CommandLine() = default;

CLI::Option* CommandLine::add(const Flag& flag,
                              std::function<void(const std::vector<std::string>&)> take) {
  const CLI::callback_t callback = [take = std::move(take)](const CLI::results_t& values) {
    take(values);
    return true;
  };
  return app_->add_option(flag.name, callback, flag.help)
      ->type_name(flag.placeholder)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)
      ->group(group_);
}

void CommandLine::option(const Flag& flag, std::function<void(const std::string&)> take) {
  add(flag, [name = flag.name, take = std::move(take)](const std::vector<std::string>& values) {
    if (values.size() > 1) {
      throw std::invalid_argument(name + " is given as " + io::quoted_list(values) +
                                  ", but takes one value");
    }
    if (values.front().empty()) throw std::invalid_argument(name + " is empty, but needs a value");
    take(values.front());
  });
}

void CommandLine::text(const Flag& flag, std::string& value) {
  option(flag, [&value](const std::string& word) { value = word; });
}

void CommandLine::texts(const Flag& flag, std::vector<std::string>& values) {
  repeated(flag, [&values](const std::vector<std::string>& words) { values = words; });
}

void CommandLine::repeated(const Flag& flag,
                           std::function<void(const std::vector<std::string>&)> take) {
  CLI::Option* const added = add(flag, std::move(take));
  if (added->get_positional()) added->expected(1, -1)->allow_extra_args();
}

void CommandLine::number(Flag flag, double& value, const Range& range) {
  if (std::isfinite(value)) flag.help += " (default " + io::format_number(value) + ')';
  option(flag, [&value, range, name = flag.name](const std::string& word) {
    const auto parsed = io::parse_number(word);
    if (!parsed || !std::isfinite(*parsed) || !range.holds(*parsed)) {
      refuse_flag(name, word, range.rule);
    }
    value = *parsed;
  });
}

void CommandLine::count(const Flag& flag, std::int64_t most,
                        std::function<void(std::int64_t)> take) {
  option(flag, [most, name = flag.name, take = std::move(take)](const std::string& word) {
    // Read as a real number, so that 1e6 is a count too.
    const double value = io::parse_number(word).value_or(-1);
    if (!(value >= 0 && value <= static_cast<double>(most)) || value != std::floor(value)) {
      refuse_flag(name, word,
                  "a whole number from 0 to " + io::format_number(static_cast<double>(most)));
    }
    take(static_cast<std::int64_t>(value));
  });
}

void CommandLine::choice(const Flag& flag, std::function<void(std::size_t)> take) {
  option(flag, [flag, take = std::move(take)](const std::string& word) {
    std::istringstream choices(flag.placeholder);
    std::string name;
    for (std::size_t position = 0; std::getline(choices, name, '|'); ++position) {
      if (name == io::folded(word)) return take(position);
    }
    refuse_flag(flag.name, word, "one of " + flag.placeholder);
  });
}

void CommandLine::toggle(const std::string& name, const std::string& help,
                         std::function<void()> take) {
  app_->add_flag_callback(name, std::move(take), help)->group(group_);
}

void CommandLine::opposites(const Flag& yes, const Flag& no, std::optional<bool>& value) {
  const auto first_name = [](const Flag& flag) { return flag.name.substr(0, flag.name.find(',')); };
  const auto set = [&value, both = first_name(yes) + " contradicts " + first_name(no)](bool to) {
    if (value == !to) throw std::invalid_argument(both);
    value = to;
  };
  toggle(yes.name, yes.help, [set] { set(true); });
  toggle(no.name, no.help, [set] { set(false); });
}

void CommandLine::parse(int argc, const char* const* argv) {
  try {
    app_->parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    throw HelpRequest{app_->help()};
  } catch (const CLI::ParseError& error) {
    throw std::invalid_argument(io::terminal_safe(error.what()) + " (--help lists the flags)");
  }
}

bool CommandLine::given(const std::string& name) const { return app_->count(name) > 0; }

void CommandLine::forbid(const std::string& group, const std::string& subject) const {
  for (const CLI::Option* flag : app_->parse_order()) {
    if (flag->get_group() == group) {
      throw std::invalid_argument(flag->get_name() + " applies only to " + subject);
    }
  }
}

}  // namespace saddle::cli
