#include "support/program.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <exception>
#include <new>
#include <stdexcept>
#include <utility>

#include "support/io/error.hpp"
#include "support/io/gzip.hpp"
#include "support/io/mapping.hpp"
#include "support/io/text.hpp"

namespace saddle::cli {
namespace {

constexpr int exit_solved = 0, exit_not_solved = 1, exit_bad_input = 2;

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

constexpr std::string_view rank_mark = "{rank}";

std::string with_rank(std::string path, int rank) {
  for (std::size_t at = 0; (at = path.find(rank_mark, at)) != std::string::npos;) {
    path.replace(at, rank_mark.size(), std::to_string(rank));
  }
  return path;
}

}  // namespace

void Output::write(std::string_view bytes) {
  if (!file_) return;  // Another rank writes it.
  if (file_->is_stream()) {
    held_ = bytes;
  } else {
    store(bytes);
  }
}

void Output::store(std::string_view bytes) {
  try {
    path_.ends_with(".gz") ? file_->write(io::gzip(bytes)) : file_->write(bytes);
    file_->commit();
  } catch (const io::FileError& error) {
    failure_ = error.what();
  }
}

int Program::main(const std::string& name, const std::string& description, int argc,
                  const char* const* argv, const std::function<int(Program&)>& body,
                  const Team& team) {
  const bool speaks = !team || team->part == 0;
  io::set_program_name(name);
  try {
    Program program(name, description, argc, argv, team);
    return body(program);
  } catch (const HelpRequest& help) {
    if (speaks) std::fputs(help.text.c_str(), stdout);
    return 0;
  } catch (const std::bad_alloc&) {
    if (speaks) tell(name, "there is not enough memory for this problem");
  } catch (const std::exception& error) {
    if (speaks) tell(name, error.what());
  }
  return exit_bad_input;
}

Program::Program(const std::string& name, const std::string& description, int argc,
                 const char* const* argv, Team team)
    : CommandLine(name, description),
      name_(name),
      argc_(argc),
      argv_(argv),
      team_(std::move(team)) {}

void Program::input(const Flag& flag, std::string& path) {
  const auto take = [this, &path, name = flag.name](const Names& words) {
    path = take_input(name, words);
  };
  if (team_) {
    repeated(flag, take);
  } else {
    option(flag, [take](const std::string& word) { take({word}); });
  }
}

/// Notes the files of an input, and returns the one that this process reads.
std::string Program::take_input(const std::string& name, const Names& words) {
  const int ranks = team_ ? team_->parts : 1;
  Names files = words;
  if (team_ && words.size() == 1 && words[0].find(rank_mark) != std::string::npos) {
    files.clear();
    for (int rank = 0; rank < ranks; ++rank) files.push_back(with_rank(words[0], rank));
  }
  if (files.size() > 1 && std::ssize(files) != ranks) {
    throw std::invalid_argument(name + " names " + io::counted(std::ssize(files), "file") +
                                " for " + io::counted(ranks, "rank") +
                                ", but must name one to share or one for each rank");
  }
  for (const std::string& file : files) {
    if (file.empty()) throw std::invalid_argument(name + " is empty, but needs a value");
    if (file == "-" && std::ranges::count(paths_, file) > 0) {
      throw std::invalid_argument("only one input can be \"-\", which is standard input");
    }
    paths_.push_back(file);
  }
  if (files.size() == 1) return files[0];
  inputs_per_rank_.push_back(name);
  return files[static_cast<std::size_t>(team_->part)];
}

io::Partition Program::partition(const std::string& input_name) const {
  io::Partition partition = team_.value_or(io::Partition{});
  partition.file_per_part = std::ranges::count(inputs_per_rank_, input_name) > 0;
  return partition;
}

Output& Program::output(const Flag& flag) {
  const std::string heading = group("Results");
  Output& added = outputs_.emplace_back();
  text(flag, added.path_);
  group(heading);
  return added;
}

const Output& Program::comparison_output() {
  comparison_ =
      &output({"--compare", "FILE.csv",
               "Time the paper's methods against Chambolle-Pock, and write their errors"});
  return *comparison_;
}

void Program::add_solver_flags() {
  history_ = &output({"--history", "FILE.csv", "Write the objective and its bound at each check"});
  group("Solver");
  choice({"--method", "auto|algorithm1|algorithm2|halpern|chambolle-pock|interior-point",
          "The iteration to run (default auto)"},
         [this](std::size_t position) { options_.method = static_cast<Method>(position); });
  number({"--tol", "T", "The relative error that counts as optimal"}, options_.tolerance,
         non_negative);
  number({"--absolute-tol", "T", "A gap that counts as optimal whatever the objective"},
         options_.absolute_tolerance, non_negative);
  choice({"--stop", "proof|estimate", "What ends a run (default proof)"},
         [this](std::size_t position) { options_.stop = static_cast<Stop>(position); });
  count({"--max-iterations", "N",
         "Stop after N iterations (default " + std::to_string(options_.max_iterations) + ')'},
        std::int64_t{1'000'000'000'000'000'000},
        [this](std::int64_t n) { options_.max_iterations = n; });
  number({"--time-limit", "SECONDS", "Stop after solving for this long"}, options_.time_limit,
         non_negative);
  count({"--threads", "N", "The most threads to use (default 0: one for each core)"}, 1024,
        [this](std::int64_t n) { options_.threads = static_cast<int>(n); });
  toggle("--no-factorise", "Never turn to the interior-point method",
         [this] { options_.factorise = false; });
  number({"--memory-limit", "BYTES", "The most that the interior-point method may take"},
         options_.memory_limit, non_negative);
}

void Program::parse() {
  add_solver_flags();
  parse_without_solver();
}

void Program::parse_without_solver() {
  group("Results");
  toggle("--json", "Print one JSON object in place of the report", [this] { json_ = true; });
  toggle("--quiet", "Show no progress and no notices", [this] { quiet_ = true; });
  CommandLine::parse(argc_, argv_);
  if (speaks()) {
    open_outputs();
  } else {
    quiet_ = true;
  }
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
  progress_.erase();
  for (const std::string& notice : notices) {
    if (!quiet_) tell(name_, "note: " + notice);
    notices_.push_back(notice);
  }
}

const Options& Program::start() {
  options_.interrupt = &catch_interrupts(SIGINT);
  // mpiexec keeps SIGINT to itself, but passes this one on.
  if (team_) catch_interrupts(SIGUSR1);
  options_.keep_history = static_cast<bool>(*history_);
  if (!quiet_ && ProgressLine::available()) {
    options_.callback = [this](const Progress& state) {
      progress_.show(state);
      return true;
    };
  }
  return options_;
}

std::function<void(Index, Index)> Program::counter(const std::string& what) {
  if (quiet_ || !ProgressLine::available()) return {};
  return [this, what](Index done, Index total) { progress_.show(what, done, total); };
}

void Program::record(const Comparison& comparison) {
  comparison_->write(comparison.csv());
  comparison_table_ = '\n' + comparison.table();
}

int Program::finish(const Summary& summary, const Report& report) {
  const int status = succeeded(summary.status) ? exit_solved : exit_not_solved;
  if (!speaks()) return status;
  progress_.erase();
  if (*history_) history_->write(history_csv(summary.history));
  return conclude(json_ ? json_report(summary, report, joined(notices_, failures_))
                        : text_report(summary, report, options_) + comparison_table_,
                  status);
}

int Program::finish(const std::string& text, const Fields& fields) {
  return conclude(json_ ? to_json(joined(fields, {{"notices", notices_}})) : text, exit_solved);
}

int Program::conclude(const std::string& report, int status) {
  for (Output& wanted : outputs_) {
    if (wanted.held_) wanted.store(*wanted.held_);
  }
  if (!standard_output_taken_) {
    print(report);
  } else if (!quiet_) {
    std::fputs(report.c_str(), stderr);
  }
  for (const Output& written : outputs_) {
    if (!written.failure_.empty()) failures_.push_back(written.failure_);
  }
  for (const std::string& failure : failures_) tell(name_, failure);
  return failures_.empty() ? status : exit_bad_input;
}

}  // namespace saddle::cli
