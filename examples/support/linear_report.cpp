#include "support/linear_report.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <span>
#include <utility>
#include <variant>
#include <vector>

#include "support/io/classes.hpp"
#include "support/io/text.hpp"

namespace saddle::cli {
namespace {

std::string headline(const Samples& samples, const std::string& model) {
  return samples.source + ": " + io::counted(samples.rows_used, "row") + ", " +
         io::counted(std::ssize(samples.names), "feature") + "; " + model;
}

Names names_of(const Samples& samples, const std::vector<Index>& columns) {
  Names names;
  for (const Index j : columns) names.push_back(samples.names[static_cast<std::size_t>(j)]);
  return names;
}

}  // namespace

Terms::Terms(const Samples& samples, bool has_intercept)
    : intercept(has_intercept),
      names(joined(Names(has_intercept ? 1 : 0, "(intercept)"), samples.names)) {}

Eigen::VectorXd Terms::of(const Eigen::VectorXd& values) const {
  Eigen::VectorXd turned = values;
  if (intercept) std::rotate(turned.begin(), turned.end() - 1, turned.end());
  return turned;
}

Eigen::VectorXd Terms::of(const LinearFit& fit) const {
  Eigen::VectorXd values = Eigen::VectorXd::Constant(std::ssize(names), fit.intercept);
  values.tail(fit.coefficients.size()) = fit.coefficients;
  return values;
}

Names rank_notices(const Samples& samples, const LinearFit& fit, bool has_intercept) {
  std::vector<Index> dependent;
  std::ranges::set_difference(fit.dropped, fit.nearly_dependent, std::back_inserter(dependent));
  Names notices;
  const auto note = [&](const std::vector<Index>& columns, const std::string& why) {
    if (columns.empty()) return;
    notices.push_back("dropped " + io::counted(std::ssize(columns), "column") + ' ' + why + ": " +
                      io::quoted_list(names_of(samples, columns)));
  };
  note(dependent, "as constant or dependent on those before, to rounding");
  note(fit.nearly_dependent, "as too nearly dependent on those before");
  if (!notices.empty() && fit.rank) {
    notices.back() += "; the rank is " + std::to_string(*fit.rank) + " of " +
                      std::to_string(fit.coefficients.size() + (has_intercept ? 1 : 0)) +
                      (has_intercept ? ", with the intercept" : "");
  }
  return notices;
}

Report linear_report(const Samples& samples, const LinearFit& fit, bool has_intercept,
                     const std::string& model) {
  const Terms terms(samples, has_intercept);
  return {.headline = headline(samples, model),
          .answer = listing("Coefficients", terms.names, terms.of(fit)),
          .fields = {{"rows_used", samples.rows_used},
                     {"intercept", fit.intercept},
                     {"names", samples.names},
                     {"coefficients", numbers(fit.coefficients)},
                     {"rank", fit.rank ? Field::Value(std::int64_t{*fit.rank}) : std::nan("")},
                     {"dropped", names_of(samples, fit.dropped)}}};
}

Report joint_report(const Samples& samples, const std::vector<LinearFit>& fits, bool has_intercept,
                    const std::string& model, const Names& headings, std::vector<Fields> members) {
  const Terms terms(samples, has_intercept);
  std::vector<Eigen::VectorXd> columns;
  for (std::size_t k = 0; k < fits.size(); ++k) {
    columns.push_back(terms.of(fits[k]));
    members[k] = joined(summary_fields(fits[k]), members[k]);
  }
  return {.headline = headline(samples, model),
          .answer = table("Coefficients", terms.names, headings, columns),
          .fields = {{"rows_used", samples.rows_used},
                     {"names", samples.names},
                     {"fits", json_list(members)}}};
}

Summary joint_summary(const std::vector<LinearFit>& fits) {
  Summary sum = static_cast<const Summary&>(fits.front());
  for (const LinearFit& fit : std::span(fits).subspan(1)) {
    if (succeeded(sum.status) && fit.status != Status::optimal) {
      sum.status = fit.status;
      sum.hint = fit.hint;
    }
    if (fit.test != OptimalityTest::gap) sum.test = fit.test;
    for (Record record : fit.history) {
      record.iterations += sum.iterations;
      record.seconds += sum.seconds;
      sum.history.push_back(record);
    }
    for (const StageWork& work : fit.stages) detail::add_work(sum.stages, work);
    sum.objective += fit.objective;
    sum.lower_bound += fit.lower_bound;
    sum.gap += fit.gap;
    sum.rounding += fit.rounding;
    sum.error = std::max(sum.error, fit.error);
    sum.iterations += fit.iterations;
    sum.restarts += fit.restarts;
    sum.products += fit.products;
    sum.seconds += fit.seconds;
  }
  return sum;
}

std::string stacked_csv(const std::string& name, const Names& headings,
                        const std::vector<Fields>& tables) {
  if (tables.size() == 1) return to_csv(tables[0]);
  std::string text;
  for (std::size_t k = 0; k < tables.size(); ++k) {
    const Names keys(std::get<Names>(tables[k][0].value).size(), headings[k]);
    const std::string part = to_csv(joined({{name, keys}}, tables[k]));
    text.append(part, k == 0 ? 0 : part.find('\n') + 1);
  }
  return text;
}

Model model_of(const Samples& samples, const std::vector<LinearFit>& fits,
               const std::vector<double>& quantiles) {
  Model model{samples.encoding, samples.first_index, samples.classes, quantiles, {},
              samples.indices};
  for (const LinearFit& fit : fits) {
    model.fits.push_back({std::string(to_string(fit.status)), fit.intercept, fit.coefficients});
  }
  return model;
}

std::string predictions_csv(const Samples& samples, const Predictions& predictions) {
  Fields columns;
  if (!samples.own_file.empty()) {
    columns.push_back(
        {"file", Names(static_cast<std::size_t>(samples.target.size()), samples.own_file)});
  }
  columns.push_back(row_places(samples.lines, samples.target.size(), samples.rows_above));
  Observed observed = numbers(samples.target);
  if (!samples.classes.empty()) {
    Names& labels = observed.emplace<Names>();
    for (const double code : samples.target)
      labels.push_back(samples.classes[io::class_place(code)]);
  }
  return to_csv(joined(columns, predictions.columns(observed)));
}

}  // namespace saddle::cli
