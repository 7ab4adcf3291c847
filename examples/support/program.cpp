#include "support/program.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <exception>
#include <new>
#include <stdexcept>
#include <utility>

#include "support/io/error.hpp"
#include "support/io/text.hpp"

namespace saddle::cli {
namespace {

constexpr int exit_optimal = 0, exit_not_optimal = 1, exit_bad_input = 2;

void tell(const std::string& program, const std::string& message) {
  std::fprintf(stderr, "%s: %s\n", program.c_str(), message.c_str());
}

void print(std::string_view text) {
  io::OutputFile out("-");
  out.write(text);
  out.commit();
}

/// Whether writing to `path` would mix with what is printed.
bool is_standard_output(const std::string& path) {
  struct stat file{}, out{};
  return path == "-" ||
         (::stat(path.c_str(), &file) == 0 && ::fstat(STDOUT_FILENO, &out) == 0 &&
          file.st_dev == out.st_dev && file.st_ino == out.st_ino && !S_ISCHR(file.st_mode));
}

}  // namespace

void Output::write(std::string_view bytes) {
  try {
    file_.value().write(bytes);
    file_.value().commit();
  } catch (const io::FileError& error) {
    failure_ = error.what();
  }
}

int Program::main(const std::string& name, const std::string& description, int argc,
                  const char* const* argv, int (*body)(Program&)) {
  try {
    Program program(name, description, argc, argv);
    return body(program);
  } catch (const HelpRequest& help) {
    std::fputs(help.text.c_str(), stdout);
    return 0;
  } catch (const std::bad_alloc&) {
    tell(name, "there is not enough memory for this problem");
  } catch (const std::exception& error) {
    tell(name, error.what());
  }
  return exit_bad_input;
}

Program::Program(const std::string& name, const std::string& description, int argc,
                 const char* const* argv)
    : CommandLine(name, description), name_(name), argc_(argc), argv_(argv) {}

void Program::input(const Flag& flag, std::string& path) {
  option(flag, [this, &path](const std::string& word) {
    if (word == "-" && std::ranges::count(paths_, word) > 0) {
      throw std::invalid_argument("only one input can be \"-\", which is standard input");
    }
    paths_.push_back(path = word);
  });
}

Output& Program::output(const Flag& flag) {
  const std::string heading = group("Results");
  Output& added = outputs_.emplace_back();
  text(flag, added.path_);
  group(heading);
  return added;
}

void Program::add_common_flags() {
  history_ = &output({"--history", "FILE.csv", "Write the objective and its bound at each check"});
  group("Results");
  toggle("--json", "Print one JSON object in place of the report", [this] { json_ = true; });
  toggle("--quiet", "Show no progress and no notices", [this] { quiet_ = true; });

  group("Solver");
  choice({"--method", "auto|algorithm1|algorithm2|halpern|chambolle-pock",
          "The iteration to run (default auto)"},
         [this](std::size_t position) { options_.method = static_cast<Method>(position); });
  number({"--tol", "T", "The relative error that counts as optimal"}, options_.tolerance,
         non_negative);
  count({"--max-iterations", "N",
         "Stop after N iterations (default " + std::to_string(options_.max_iterations) + ')'},
        std::int64_t{1'000'000'000'000'000'000},
        [this](std::int64_t n) { options_.max_iterations = n; });
  number({"--time-limit", "SECONDS", "Stop after solving for this long"}, options_.time_limit,
         non_negative);
  count({"--threads", "N", "The most threads to use (default 0: one for each core)"}, 1024,
        [this](std::int64_t n) { options_.threads = static_cast<int>(n); });
}

void Program::parse() {
  add_common_flags();
  CommandLine::parse(argc_, argv_);
  open_outputs();
}

void Program::open_outputs() {
  for (Output& wanted : outputs_) {
    if (!wanted) continue;
    wanted.file_.emplace(wanted.path_, paths_);
    if (!is_standard_output(wanted.path_)) {
      paths_.push_back(wanted.path_);
    } else if (std::exchange(standard_output_taken_, true) || json_) {
      throw std::invalid_argument(io::in_quotes(wanted.path_) + " is standard output, which " +
                                  (json_ ? "--json" : "another output") + " uses; name a file");
    }
  }
}

void Program::notify(const Names& notices) {
  for (const std::string& notice : notices) {
    if (!quiet_) tell(name_, "note: " + notice);
    notices_.push_back(notice);
  }
}

const Options& Program::start() {
  options_.interrupt = &catch_interrupts();
  options_.keep_history = static_cast<bool>(*history_);
  if (!quiet_ && ProgressLine::available()) {
    options_.callback = [this](const Progress& state) {
      progress_.show(state);
      return true;
    };
  }
  return options_;
}

int Program::finish(const Summary& summary, const Report& report) {
  progress_.erase();
  if (*history_) history_->write(history_csv(summary.history));
  if (json_) {
    print(json_report(summary, report, notices_));
  } else if (!standard_output_taken_) {
    print(text_report(summary, report, options_.tolerance));
  } else if (!quiet_) {
    std::fputs(text_report(summary, report, options_.tolerance).c_str(), stderr);
  }

  int status = summary.status == Status::optimal ? exit_optimal : exit_not_optimal;
  for (const Output& written : outputs_) {
    if (written.failure_.empty()) continue;
    tell(name_, written.failure_);
    status = exit_bad_input;
  }
  return status;
}

}  // namespace saddle::cli
