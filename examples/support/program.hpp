#pragma once

#include <saddle/core/comparison.hpp>
#include <saddle/core/options.hpp>

#include <functional>
#include <list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/command_line.hpp"
#include "support/io/output_file.hpp"
#include "support/io/partition.hpp"
#include "support/report.hpp"
#include "support/terminal.hpp"

namespace saddle::cli {

/// A file that the user may ask for.
class Output {
 public:
  /// Whether the user did.
  explicit operator bool() const { return !path_.empty(); }
  [[nodiscard]] const std::string& path() const { return path_; }

  /// Stores the whole file. A failure is told after the report, so that the answer is not lost.
  /// A stream waits until the end, since a reader that leaves early ends the program.
  void write(std::string_view bytes);

 private:
  friend class Program;
  void store(std::string_view bytes);

  std::optional<std::string> held_;
  std::string path_, failure_;
  std::optional<io::OutputFile> file_;
};

/// What the programs share: the solver's flags, progress, Ctrl-C, the report and the exit status.
/// A program declares its own flags, and then calls `parse`, `start` and `finish`.
class Program : public CommandLine {
 public:
  /// The ranks of a parallel program. Only the first prints and writes files.
  using Team = std::optional<io::Partition>;

  /// Runs `body` and returns the exit status: its own, or 2 with a message if it throws.
  static int main(const std::string& name, const std::string& description, int argc,
                  const char* const* argv, const std::function<int(Program&)>& body,
                  const Team& team = {});

  /// A flag or an argument that names a file to read, which no output may then replace. A team
  /// may be given a file for each rank, as a list or as a name with {rank} in it.
  void input(const Flag& flag, std::string& path);
  /// How the ranks share the file that an input names.
  [[nodiscard]] io::Partition partition(const std::string& input_name) const;
  Output& output(const Flag& flag);
  /// Declares --compare, which a program answers by calling `record`.
  const Output& comparison_output();

  /// Reads the command line, and makes sure that each output can be written.
  void parse();
  /// The same for a program that solves nothing, and so takes none of the solver's flags.
  void parse_without_solver();

  [[nodiscard]] bool prints_json() const { return json_; }
  [[nodiscard]] Stop stop() const { return options_.stop; }
  [[nodiscard]] int threads() const { return options_.threads; }

  /// Tells the user what was dropped or assumed.
  void notify(const Names& notices);

  /// The options for the solver. From here on Ctrl-C stops the solver and not the process.
  const Options& start();

  /// A function that shows a count of fits on the line of progress, or an empty one.
  std::function<void(Index, Index)> counter(const std::string& what);

  /// Notes that part of what was asked for is missing. That is told after the report, so that the
  /// rest is not lost, and makes the exit status 2.
  void fall_short(const std::string& why) { failures_.push_back(why); }

  /// Writes the file of --compare, and keeps the table to follow the report.
  void record(const Comparison& comparison);

  /// Prints the report and writes the history. Returns the exit status.
  int finish(const Summary& summary, const Report& report);
  /// The same without a solver. `text` is for a person, and `fields` for --json.
  int finish(const std::string& text, const Fields& fields);

 private:
  Program(const std::string& name, const std::string& description, int argc,
          const char* const* argv, Team team);
  [[nodiscard]] bool speaks() const { return !team_ || team_->part == 0; }
  std::string take_input(const std::string& name, const Names& words);
  void add_solver_flags();
  int conclude(const std::string& report, int status);
  void open_outputs();

  std::string name_;
  int argc_;
  const char* const* argv_;
  Team team_;
  Options options_;
  bool json_ = false, quiet_ = false, standard_output_taken_ = false;
  Names paths_, inputs_per_rank_;
  std::list<Output> outputs_;
  Output* history_ = nullptr;
  Output* comparison_ = nullptr;
  std::string comparison_table_;
  Names notices_, failures_;
  ProgressLine progress_;
};

}  // namespace saddle::cli
