#include "support/regression_report.hpp"

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <utility>

#include "support/io/text.hpp"
#include "support/linear_report.hpp"

namespace saddle::cli {
namespace {

Names quantile_names(const RegressionFlags& flags) {
  Names names;
  for (const double quantile : flags.quantiles) names.push_back(io::format_number(quantile));
  return names;
}

std::string quantile_phrase(double quantile) {
  return quantile == 0.5 ? "the median" : "the " + io::format_number(quantile) + " quantile";
}

/// `what` is fitted. A penalty that is cross-validated has a line of its own.
std::string model_phrase(const Samples& samples, const RegressionFlags& flags, std::string what) {
  if (!samples.target_name.empty()) what += " of " + io::column_phrase(samples.target_name);
  if (flags.l1 > 0) what += ", l1 " + io::format_number(flags.l1);
  if (flags.l2 > 0) what += ", l2 " + io::format_number(flags.l2);
  return what;
}

std::string kind_phrase(const Samples& samples, const InferenceSettings& settings,
                        const Inference& found) {
  constexpr std::array<std::string_view, 3> assumptions{
      "the same noise in every row", "a local density for each row", "a kernel's densities"};
  const std::string name(to_string(settings.kind));
  if (settings.kind != StandardErrors::boot) {
    return name + " (" + std::string(assumptions[static_cast<std::size_t>(settings.kind)]) + ')';
  }
  return name + " (" + io::counted(settings.resamples, "resample") + " of " +
         (samples.clusters.empty() ? "the rows"
                                   : io::counted(found.degrees_of_freedom + 1, "cluster")) +
         ", seed " + std::to_string(settings.seed) + ')';
}

void add_inference(const Samples& samples, const RegressionFlags& flags, const LinearFit& fit,
                   const Inference& found, Report& report) {
  const Terms terms(samples, flags.intercept);
  const double level = flags.inference.level;
  const std::string percent = rounded(100 * level, 6) + '%';
  report.answer = table("Coefficients", terms.names, {"estimate", "error", percent + " from", "to"},
                        {terms.of(fit), terms.of(found.standard_errors), terms.of(found.lower),
                         terms.of(found.upper)});
  if (!std::isnan(found.explained)) {
    report.answer += fact("Standard errors", kind_phrase(samples, flags.inference, found)) +
                     fact("Explained", rounded(100 * found.explained, 3) +
                                           "% of the loss of an intercept alone");
  }

  const Index p = fit.coefficients.size();
  const auto of_intercept = [&](const Eigen::VectorXd& v) {
    return flags.intercept ? v[p] : std::nan("");
  };
  report.fields = joined(
      report.fields,
      {{"standard_error_kind", std::string(to_string(flags.inference.kind))},
       {"standard_errors", numbers(found.standard_errors.head(p))},
       {"intercept_standard_error", of_intercept(found.standard_errors)},
       {"level", level},
       {"interval_lower", numbers(found.lower.head(p))},
       {"interval_upper", numbers(found.upper.head(p))},
       {"intercept_interval", std::vector{of_intercept(found.lower), of_intercept(found.upper)}},
       {"explained", found.explained}});
}

void add_cross_validation(const RegressionFlags& flags, const CrossValidation& found,
                          Report& report) {
  const std::int64_t folds = flags.cross_validation.folds;
  report.answer += fact("Penalty", "l1 " + rounded(found.l1, 6) + ", the best of " +
                                       std::to_string(found.penalties.size()) + " in " +
                                       std::to_string(folds) + "-fold cross-validation");
  const Fields curve{{"status", std::string(to_string(found.status))},
                     {"folds", folds},
                     {"l1", found.penalties},
                     {"losses", found.losses},
                     {"standard_errors", found.standard_errors}};
  report.fields.push_back({"cross_validation", JsonText{to_json(curve)}});
}

Report quantile_report(const Samples& samples, const RegressionFlags& flags,
                       const Regressions& found, std::size_t k) {
  const double quantile = flags.quantiles[k];
  Report report = linear_report(samples, found.fits[k], flags.intercept,
                                model_phrase(samples, flags, quantile_phrase(quantile)));
  report.fields.push_back({"quantile", quantile});
  report.fields.push_back({"l1", flags.cross_validates ? found.cross_validations[k].l1 : flags.l1});
  if (flags.infers) add_inference(samples, flags, found.fits[k], found.inferences[k], report);
  if (flags.cross_validates) add_cross_validation(flags, found.cross_validations[k], report);
  return report;
}

}  // namespace

Names cross_validation_notices(const CrossValidation& found) {
  const std::vector<double>& losses = found.losses;
  const std::string status(to_string(found.status));
  if (std::isnan(losses.front())) {
    return {"the cross-validation ended as " + status +
            " before it chose anything, so l1 is the largest"};
  }
  if (!succeeded(found.status)) {
    return {"a fit of the cross-validation ended as " + status + ", so l1 may not be the best"};
  }
  const bool falling = losses.size() > 1 && losses.back() < 0.999 * losses[losses.size() - 2];
  if (found.l1 != found.penalties.back() || !falling) return {};
  return {
      "the held-out loss is still falling at the least l1 that was tried, so a lesser may be "
      "better; the penalty bears hardest on columns of small numbers"};
}

Names inference_notices(const Samples& samples, const Inference& found, const std::string& place) {
  if (found.doubtful.empty()) return {};
  Names names;
  for (const Index j : found.doubtful) {
    names.push_back(j < std::ssize(samples.names) ? samples.names[j] : "(intercept)");
  }
  return {place + "the errors of " + io::quoted_list(names) +
          " may be far too small: they rest on fewer than three " +
          (samples.clusters.empty() ? "rows" : "clusters") + ", or on targets that tie"};
}

Report regression_report(const Samples& samples, const RegressionFlags& flags,
                         const Regressions& found) {
  if (found.fits.size() == 1) return quantile_report(samples, flags, found, 0);
  const Names headings = quantile_names(flags);
  std::vector<Fields> members;
  std::string answers;
  for (std::size_t k = 0; k < found.fits.size(); ++k) {
    Report own = quantile_report(samples, flags, found, k);
    members.push_back(std::move(own.fields));
    answers += "Quantile " + headings[k] + '\n' + own.answer + '\n';
  }
  const std::string what = io::counted(std::ssize(found.fits), "quantile");
  Report report = joint_report(samples, found.fits, flags.intercept,
                               model_phrase(samples, flags, what), headings, std::move(members));
  if (flags.infers || flags.cross_validates) report.answer = answers;
  return report;
}

std::string regression_csv(const Samples& samples, const RegressionFlags& flags,
                           const Regressions& found) {
  const Terms terms(samples, flags.intercept);
  std::vector<Fields> tables;
  for (std::size_t k = 0; k < found.fits.size(); ++k) {
    tables.push_back({{"name", terms.names}, {"coefficient", numbers(terms.of(found.fits[k]))}});
    if (!flags.infers) continue;
    const Inference& sure = found.inferences[k];
    tables[k] = joined(tables[k], {{"standard_error", numbers(terms.of(sure.standard_errors))},
                                   {"lower", numbers(terms.of(sure.lower))},
                                   {"upper", numbers(terms.of(sure.upper))}});
  }
  return stacked_csv("quantile", quantile_names(flags), tables);
}

}  // namespace saddle::cli
