#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace saddle::cli {

/// A flag as --help shows it.
struct Flag {
  std::string name;
  std::string placeholder;
  std::string help;
};

/// The numbers that a flag takes, and the end of "..., but must be" for any other.
struct Range {
  bool (*holds)(double);
  std::string_view rule;
};

extern const Range non_negative, positive, between_0_and_1;

/// Thrown by `parse` for --help.
struct HelpRequest {
  std::string text;
};

/// Throws `--flag is "value", but must be rule`.
[[noreturn]] void refuse_flag(std::string_view flag, std::string_view value, std::string_view rule);

/// Declares flags and parses them. What a flag writes to must live until `parse`.
class CommandLine {
 public:
  CommandLine(const std::string& name, const std::string& description);
  CommandLine(const CommandLine&) = delete;
  CommandLine& operator=(const CommandLine&) = delete;
  ~CommandLine();

  /// Sets the heading in --help of the flags that follow, and returns the one before.
  std::string group(const std::string& title) { return std::exchange(group_, title); }

  /// A flag with a value or, if its name has no dashes, an argument.
  void option(const Flag& flag, std::function<void(const std::string&)> take);
  void text(const Flag& flag, std::string& value);
  /// A flag that may be repeated.
  void texts(const Flag& flag, std::vector<std::string>& values);
  /// The same, or an argument that takes several words.
  void repeated(const Flag& flag, std::function<void(const std::vector<std::string>&)> take);
  /// The help shows a finite `value` as the default.
  void number(Flag flag, double& value, const Range& range);
  void count(const Flag& flag, std::int64_t most, std::function<void(std::int64_t)> take);
  /// The placeholder lists the choices, as in "l2|l1", and `take` gets the position of one.
  void choice(const Flag& flag, std::function<void(std::size_t)> take);
  /// A flag without a value.
  void toggle(const std::string& name, const std::string& help, std::function<void()> take);
  /// Two such flags that contradict each other.
  void opposites(const Flag& yes, const Flag& no, std::optional<bool>& value);

  /// Throws std::invalid_argument for bad usage, and HelpRequest.
  void parse(int argc, const char* const* argv);

  [[nodiscard]] bool given(const std::string& name) const;

  /// Throws if any flag of the group was given, saying that it applies only to `subject`.
  void forbid(const std::string& group, const std::string& subject) const;

 private:
  CLI::Option* add(const Flag& flag, std::function<void(const std::vector<std::string>&)> take);

  std::unique_ptr<CLI::App> app_;
  std::string group_ = "Options";
};

}  // namespace saddle::cli
