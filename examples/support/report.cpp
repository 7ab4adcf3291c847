#include "support/report.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "support/io/text.hpp"

namespace saddle::cli {
namespace {

constexpr std::size_t longest_whole_listing = 40;
constexpr std::size_t shortened_listing = 10;
constexpr std::size_t narrowest_name_column = 11;
constexpr std::size_t widest_name_column = 48;

/// The characters in UTF-8 text, which are its bytes but for those that continue one.
std::size_t characters(std::string_view text) {
  return static_cast<std::size_t>(std::ranges::count_if(
      text, [](char c) { return (static_cast<unsigned char>(c) & 0xC0U) != 0x80U; }));
}

std::string padded(std::string text, std::size_t width) {
  text.append(width - std::min(width, characters(text)), ' ');
  return text;
}

std::string_view meaning(Status status) {
  constexpr std::array<std::string_view, 10> meanings{
      "",
      " (the best point so far; --max-iterations allows more)",
      " (the best point so far; --time-limit allows more)",
      " (the best point so far)",
      " (no point meets all the constraints)",
      " (the objective improves without end)",
      " (there is no optimum)",
      " (the numbers cannot be trusted)",
      " (the best point found; progress ended short of the tolerance)",
      " (by an estimate, with no proof)"};
  return meanings[static_cast<std::size_t>(status)];
}

/// The error and what it was held against. Where more than the relative tolerance was allowed, the
/// error would understate the gap, so the gap itself comes first.
std::string accuracy(const Summary& summary, const Report& report, const Options& options) {
  const std::string tolerance = io::format_number(options.tolerance);
  const bool by_gap = summary.test == OptimalityTest::gap;
  if (summary.rounding > 0) {
    return fact("Gap", rounded(summary.gap, 2) + " (absolute; rounding of up to " +
                           rounded(summary.rounding, 2) + " decided, and not the tolerance of " +
                           tolerance + ')');
  }
  if (options.absolute_tolerance > 0) {
    return fact(by_gap ? "Certified gap" : "Gap",
                rounded(summary.gap, 2) + " (absolute; the tolerance is " +
                    io::format_number(options.absolute_tolerance) + " plus " + tolerance + ' ' +
                    report.gap_unit + ')');
  }
  return fact(
      by_gap ? "Certified gap" : "Residuals",
      rounded(summary.error, 2) + " (" + report.gap_unit + "; the tolerance is " + tolerance + ')');
}

std::string certificate(const Summary& summary, const Report& report, const Options& options) {
  std::string text = fact("Objective", rounded(summary.objective, 10));
  if (summary.lower_bound > -infinity)
    text += fact("Lower bound", rounded(summary.lower_bound, 10));
  if (report.upper_bound < infinity) {
    text += fact("Upper bound", rounded(report.upper_bound, 10));
  }
  // The error is that of a proof, which is not what a converged run was held to.
  if (summary.status != Status::converged) text += accuracy(summary, report, options);
  return report.violation.empty() ? text : text + fact("Violation", report.violation);
}

std::string work(const Summary& summary) {
  const auto stage = std::ranges::find(summary.stages, "factorisation", &StageWork::name);
  const Index steps = stage == summary.stages.end() ? 0 : stage->iterations;
  std::string text = io::counted(summary.iterations - steps, "iteration");
  if (summary.method != to_string(Method::automatic)) text += " of " + summary.method;
  if (steps > 0) text += " and " + io::counted(steps, "interior-point step");
  return text + " in " + rounded(summary.seconds, 3) + " s";
}

}  // namespace

bool succeeded(Status status) { return status == Status::optimal || status == Status::converged; }

bool has_point(Status status) {
  return status != Status::infeasible && status != Status::unbounded &&
         status != Status::infeasible_or_unbounded;
}

std::string rounded(double value, int digits) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.*g", digits, value + 0.0);
  return text.data();
}

std::string shortest_between(double lower, double upper) {
  if (lower <= 0 && upper >= 0) return "0";
  const double value = lower / 2 + upper / 2;
  for (int digits = 1; digits < 10; ++digits) {
    const double shorter = std::strtod(rounded(value, digits).c_str(), nullptr);
    if (shorter >= lower && shorter <= upper) return rounded(shorter, 10);
  }
  return rounded(value, 10);
}

std::string fact(std::string_view label, const std::string& value) {
  return padded(std::string(label), 16) + value + '\n';
}

std::string listing(std::string_view title, const Names& names, const Eigen::VectorXd& values) {
  const auto value = [&](std::size_t i) { return values[static_cast<Index>(i)]; };
  const bool whole = names.size() <= longest_whole_listing;
  std::vector<std::size_t> shown;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (whole || value(i) != 0) shown.push_back(i);
  }

  std::string text{title};
  if (!whole) {
    text +=
        " (" + std::to_string(shown.size()) + " of " + std::to_string(names.size()) + " not zero";
    if (shown.size() > 2 * shortened_listing) {
      std::ranges::stable_sort(shown, {}, [&](std::size_t i) { return -std::abs(value(i)); });
      shown.resize(shortened_listing);
      text += "; these are the largest, and --output writes all";
    }
    text += ')';
  }
  text += '\n';

  std::size_t width = narrowest_name_column;
  for (const std::size_t i : shown)
    width = std::max(width, characters(io::terminal_safe(names[i])));
  for (const std::size_t i : shown) {
    text += "  " + padded(io::terminal_safe(names[i]), std::min(width, widest_name_column)) +
            (value(i) < 0 ? "  " : "   ") + rounded(value(i), 8) + '\n';
  }
  return text + '\n';
}

std::string table(std::string_view title, const Names& names, const Names& headings,
                  const std::vector<Eigen::VectorXd>& columns) {
  const std::size_t shown =
      names.size() <= longest_whole_listing ? names.size() : shortened_listing;
  Names lines(shown + 1);
  const auto add_column = [&](Names cells, bool to_the_right) {
    std::size_t width = 0;
    for (std::string& cell : cells)
      width = std::max(width, characters(cell = io::terminal_safe(cell)));
    width = std::min(width, widest_name_column);
    for (std::size_t i = 0; i <= shown; ++i) {
      const std::string spaces(width - std::min(width, characters(cells[i])), ' ');
      lines[i].append("  ").append(to_the_right ? spaces + cells[i] : cells[i] + spaces);
    }
  };
  add_column(joined(Names(1), Names(names.begin(), names.begin() + static_cast<Index>(shown))),
             false);
  for (std::size_t k = 0; k < columns.size(); ++k) {
    Names cells{headings[k]};
    for (const double value : columns[k].head(static_cast<Index>(shown))) {
      cells.push_back(std::isnan(value) ? "-" : rounded(value, 6));
    }
    add_column(std::move(cells), true);
  }

  std::string text{title};
  if (shown < names.size()) {
    text += " (" + std::to_string(shown) + " of " + std::to_string(names.size()) +
            "; --output writes all)";
  }
  for (const std::string& line : lines) text.append(1, '\n').append(line);
  return text + "\n\n";
}

std::string text_report(const Summary& summary, const Report& report, const Options& options) {
  const bool answered = has_point(summary.status);
  std::string text = io::terminal_safe(report.headline) + "\n\n" + (answered ? report.answer : "");
  text += fact("Status", std::string(to_string(summary.status)).append(meaning(summary.status)));
  if (answered) text += certificate(summary, report, options);
  if (!summary.hint.empty()) text += fact("Hint", summary.hint);
  return text + fact("Work", work(summary));
}

Fields summary_fields(const Summary& summary) {
  return {{"status", std::string(to_string(summary.status))},
          {"method", summary.method},
          {"objective", summary.objective},
          {"lower_bound", summary.lower_bound},
          {"test", std::string(to_string(summary.test))},
          {"error", summary.error},
          {"gap", summary.gap},
          {"rounding", summary.rounding},
          {"hint", summary.hint},
          {"iterations", std::int64_t{summary.iterations}},
          {"restarts", std::int64_t{summary.restarts}},
          {"products", std::int64_t{summary.products}},
          {"seconds", summary.seconds},
          {"stages", summary.stages}};
}

std::string json_report(const Summary& summary, const Report& report, const Names& notices) {
  return to_json(joined(joined(summary_fields(summary), {{"notices", notices}}), report.fields));
}

std::string history_csv(const std::vector<Record>& history) {
  const auto column = [&](auto member) {
    std::vector<double> values;
    values.reserve(history.size());
    for (const Record& record : history) {
      const auto value = static_cast<double>(record.*member);
      values.push_back(std::isfinite(value) ? value : std::nan(""));
    }
    return values;
  };
  return to_csv({{"iterations", column(&Record::iterations)},
                 {"seconds", column(&Record::seconds)},
                 {"objective", column(&Record::objective)},
                 {"lower_bound", column(&Record::lower_bound)},
                 {"error", column(&Record::error)},
                 {"primal_residual", column(&Record::primal_residual)},
                 {"dual_residual", column(&Record::dual_residual)},
                 {"restarts", column(&Record::restarts)}});
}

}  // namespace saddle::cli
