#pragma once

// What `lad` and `lad_mpi` share.

#include <saddle/models/cross_validation.hpp>
#include <saddle/models/inference.hpp>
#include <saddle/models/quantiles.hpp>

#include <cmath>
#include <cstddef>
#include <functional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>

#include "support/compare_fit.hpp"
#include "support/instances.hpp"
#include "support/io/error.hpp"
#include "support/io/text.hpp"
#include "support/linear_report.hpp"
#include "support/program.hpp"
#include "support/regression_flags.hpp"
#include "support/regression_report.hpp"

namespace saddle::cli {

/// The paper's instance has no intercept, and its own penalty unless the user gives one.
inline Samples paper_samples(const Program& program, RegressionFlags& flags) {
  const io::Partition partition = program.partition("FILE");
  const instances::LadOptions options{.part = partition.part, .parts = partition.parts};
  instances::Lad paper = instances::paper_lad(options);
  flags.intercept = false;
  if (!program.given("--l1")) flags.l1 = paper.l1;

  Samples samples;
  samples.source = "The paper's instance";
  samples.names = numbered(options.cols);
  samples.rows_used = options.rows;
  samples.rows_above = partition.sum_above(paper.K.rows());
  samples.X = std::move(paper.K);
  samples.target = std::move(paper.b);
  return samples;
}

/// The fits that the flags ask for, within one time limit.
class RegressionRun {
 public:
  /// Borrows all three.
  RegressionRun(Program& program, const RegressionFlags& flags, const Samples& samples)
      : program_(program),
        flags_(flags),
        samples_(samples),
        model_{.l1 = flags.l1,
               .l2 = flags.l2,
               .intercept = flags.intercept,
               .weights = samples.weights},
        options_(program.start()) {}

  Regressions found;

  void fit(const auto& X) {
    found.fits = fit_quantiles(X, samples_.target, flags_.quantiles, model_, options()).fits;
  }

  /// Each quantile gets its own penalty.
  void cross_validate_and_fit(const auto& X) {
    CrossValidationSettings settings = flags_.cross_validation;
    settings.progress = program_.counter("cross-validation");
    for (const double quantile : flags_.quantiles) {
      model_.quantile = quantile;
      Options folds = options();
      folds.time_limit *= 0.8;  // The rest is for the fit itself.
      const CrossValidation& chosen = found.cross_validations.emplace_back(
          cross_validate_l1(X, samples_.target, model_, settings, folds));
      program_.notify(cross_validation_notices(chosen));
      model_.l1 = chosen.l1;
      found.fits.push_back(fit_regression(X, samples_.target, model_, options()));
    }
  }

  /// Where there are no errors to give, the fit is still reported.
  void infer(const auto& X) {
    InferenceSettings settings = flags_.inference;
    settings.clusters = samples_.clusters;
    settings.progress = program_.counter("refits");
    for (std::size_t k = 0; k < found.fits.size(); ++k) {
      model_.quantile = flags_.quantiles[k];
      const std::string place = "at the quantile " + io::format_number(model_.quantile) + ", ";
      Inference& sure = found.inferences.emplace_back();
      try {
        sure = infer_regression(X, samples_.target, model_, found.fits[k], settings, options());
      } catch (const InvalidArgument& refusal) {
        sure.explained = std::nan("");
        sure.standard_errors.setConstant(X.cols() + (model_.intercept ? 1 : 0), std::nan(""));
        sure.lower = sure.upper = sure.standard_errors;
        program_.fall_short(place + refusal.what());
      }
      program_.notify(inference_notices(samples_, sure, place));
      if (sure.status == Status::optimal) continue;
      program_.fall_short(place + "there are no standard errors: a refit ended as " +
                          std::string(to_string(sure.status)));
    }
  }

  void compare(const auto& X) {
    model_.quantile = flags_.quantiles[0];
    const Eigen::VectorXd weights = detail::all_weights(model_.weights, X.rows());
    const detail::Piecewise<double> loss(X.rows(), [&](Index i) {
      return detail::quantile_term(samples_.target[i], model_.quantile, weights[i]);
    });
    const auto model = [&](const Options& chosen) {
      return fit_regression(X, samples_.target, model_, chosen);
    };
    program_.record(compare_fit(
        detail::penalty_on<double>(X.cols(), model_.intercept, model_.l1, model_.l2),
        detail::PiecewiseConjugate(loss), with_intercept(X, model_.intercept), model, options_));
  }

 private:
  [[nodiscard]] Options options() const { return detail::with_time_left(options_, stopwatch_); }

  Program& program_;
  const RegressionFlags& flags_;
  const Samples& samples_;
  RegressionSettings model_;
  Options options_;
  detail::Stopwatch stopwatch_;
};

/// The whole program. `as_block(X)` is what this process fits, and `join(csv)` puts its predictions
/// together with those of any others.
template <class AsBlock>
int run_regression(Program& program, AsBlock as_block, auto join) {
  constexpr bool alone = std::is_same_v<AsBlock, std::identity>;
  RegressionFlags flags(program);
  SampleFlags file(program, io::Task::regression);
  if (alone) flags.add_resampling(program, file);
  auto& output = program.output({"--output", "FILE.csv", "Write the coefficients"});
  auto& predictions = program.output({"--predictions", "FILE.csv", "Write each row's fit"});
  auto& save = program.output({"--save", "MODEL.json", "Write the model, for predict"});
  if (alone) program.comparison_output();
  program.parse();
  const bool compares = alone && program.given("--compare");
  flags.check(program);
  if (flags.infers && program.stop() == Stop::estimate) {
    throw std::invalid_argument(
        "--se needs a fit that is proved optimal; leave out --stop estimate");
  }
  if (compares && (flags.cross_validates || flags.quantiles.size() > 1)) {
    throw std::invalid_argument(
        "--compare needs a single problem; give one --quantile, and a number as --l1");
  }

  const Samples samples = file.given() ? file.read() : paper_samples(program, flags);
  flags.check(program);  // The paper's instance has a penalty.
  if (samples.names.empty() && (!flags.intercept || flags.cross_validates)) {
    throw io::FileError(samples.source,
                        std::string("has no column to predict the target from, which ") +
                            (flags.intercept ? "--l1 cv" : "--no-intercept") + " needs");
  }
  if (samples.names.empty()) {
    program.notify({"there is no column to predict the target from, so a constant is fitted"});
  }
  RegressionRun run(program, flags, samples);
  const auto work = [&](const auto& X) {
    if constexpr (alone) {
      flags.cross_validates ? run.cross_validate_and_fit(X) : run.fit(X);
      if (flags.infers) run.infer(X);
      if (compares) run.compare(X);
    } else {
      run.fit(as_block(X));
    }
  };
  std::visit(work, samples.X);

  const Regressions& found = run.found;
  const Model model = model_of(samples, found.fits, flags.quantiles);
  program.notify(rank_notices(samples, found.fits.back(), flags.intercept));
  if (output) output.write(regression_csv(samples, flags, found));
  if (predictions) predictions.write(join(predictions_csv(samples, {model, samples.X})));
  if (save) save.write(model_json(model));
  return program.finish(joint_summary(found.fits), regression_report(samples, flags, found));
}

}  // namespace saddle::cli
