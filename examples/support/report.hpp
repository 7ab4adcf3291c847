#pragma once

#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>

#include <string>
#include <string_view>
#include <vector>

#include "support/fields.hpp"

namespace saddle::cli {

/// What a program has to say beyond how its run ended.
struct Report {
  std::string headline;           ///< What was solved.
  std::string answer = {};        ///< Lines for a person, from `listing` and `fact`.
  Fields fields = {};             ///< The same for --json.
  double upper_bound = infinity;  ///< Takes the place of the lower bound for a maximum.
  std::string gap_unit = "relative";
  std::string violation = {};  ///< The largest, and where it is, if there are constraints.
};

/// Whether a run that ends so has met its tolerance, by a proof or by an estimate.
bool succeeded(Status status);

/// Whether a run that ends so has a point worth showing.
bool has_point(Status status);

/// `value` to so many significant digits.
std::string rounded(double value, int digits);

/// The shortest number in [lower, upper], which has no more digits than the bounds justify.
std::string shortest_between(double lower, double upper);

/// One line of a report, with its value in line with the others.
std::string fact(std::string_view label, const std::string& value);

/// Named values under a title. Of a long list it shows only the largest.
std::string listing(std::string_view title, const Names& names, const Eigen::VectorXd& values);

/// The same with a column of values for each heading. Of a long table it shows only the top.
std::string table(std::string_view title, const Names& names, const Names& headings,
                  const std::vector<Eigen::VectorXd>& columns);

/// The members of a JSON report that tell how a run ended.
Fields summary_fields(const Summary& summary);

std::string text_report(const Summary& summary, const Report& report, const Options& options);
std::string json_report(const Summary& summary, const Report& report, const Names& notices);
std::string history_csv(const std::vector<Record>& history);

}  // namespace saddle::cli
