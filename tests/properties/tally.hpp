#pragma once

// Counts of the problems that end with a wrong answer, or with none.

#include <iomanip>
#include <map>
#include <sstream>
#include <string>

#include "properties/cases.hpp"
#include "properties/judge.hpp"

namespace properties {

struct Count {
  int runs = 0;
  int wrong = 0;
  int unsolved = 0;
  std::map<std::string, int> unsolved_by_status;

  void add(const std::string& status, bool is_wrong) {
    ++runs;
    if (is_wrong) {
      ++wrong;
    } else if (!is_solved(status)) {
      ++unsolved;
      ++unsolved_by_status[status];
    }
  }

  double unsolved_share() const { return runs > 0 ? static_cast<double>(unsolved) / runs : 0; }
};

struct Tally {
  Count total;
  Count unchanged;
  std::map<std::string, Count> by_family;
  std::map<std::string, Count> by_change;
  std::map<std::string, Count> by_storage;
  /// Here alone a problem counts once for each of its doors.
  std::map<std::string, Count> by_door;

  void add(const Case& c, const std::string& status, bool wrong) {
    total.add(status, wrong);
    if (c.changes.empty()) unchanged.add(status, wrong);
    by_family[c.family].add(status, wrong);
    by_storage[c.storage].add(status, wrong);
    for (const std::string& name : c.changes) by_change[name].add(status, wrong);
  }
};

inline std::string table(const Tally& tally) {
  std::ostringstream out;
  const auto line = [&](const std::string& name, const Count& count) {
    out << std::left << std::setw(36) << name << std::right << std::setw(6) << count.runs
        << std::setw(7) << count.wrong << std::setw(9) << 100 * count.unsolved_share() << '%';
    for (const auto& [status, times] : count.unsolved_by_status)
      out << "  " << status << ' ' << times;
    out << '\n';
  };
  out << std::fixed << std::setprecision(2) << std::setw(59) << "runs  wrong  unsolved" << '\n';
  for (const auto* counts :
       {&tally.by_family, &tally.by_door, &tally.by_storage, &tally.by_change}) {
    for (const auto& [name, count] : *counts) line(name, count);
    out << '\n';
  }
  line("unchanged", tally.unchanged);
  line("total", tally.total);
  return out.str();
}

}  // namespace properties
