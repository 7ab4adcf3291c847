#pragma once

#include <saddle/certify/certifier.hpp>
#include <saddle/core/conjugate.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/options.hpp>
#include <saddle/functions/box.hpp>
#include <saddle/models/linear/fit.hpp>
#include <saddle/models/linear/linear_model.hpp>
#include <saddle/transforms/fits/centred_table.hpp>

#include <algorithm>
#include <string_view>
#include <utility>

namespace saddle::detail {

/// Support vector machines on one table, which they prepare once.
template <class Real>
class Hinges {
  using Vec = Vector<Real>;

 public:
  Hinges(std::string_view who, Table<Real> X, double cost, Vec weights)
      : X_(std::move(X)), cost_(cost), weights_(std::move(weights)) {
    require(cost > 0, who, "cost", cost, "be positive");
    require_positive(who, "the sum of the weights", X_.ranks.sum(weights_.sum()));
  }

  /// `signs` has a label of +1 or -1 for each row.
  LinearFit fit(const Vec& signs, const Options& options, const Stopwatch& stopwatch) {
    if (cost_ == infinity) return fit_hard_margin(signs, options, stopwatch);
    return fit_hinges(signs, cost_ * weights_, 1, options, stopwatch);
  }

 private:
  /// A hinge is a loss in fit - label that is flat on one side.
  LinearFit fit_hinges(const Vec& signs, const Vec& slopes, double ridge, const Options& options,
                       const Stopwatch& stopwatch, Budget* outer = nullptr) {
    const auto hinge = [&](Index i) -> Pieces {
      if (signs[i] > 0) return {.breakpoint = 1, .lower = -slopes[i]};
      return {.breakpoint = -1, .upper = slopes[i]};
    };
    model_.last = {};
    return model_.fit(X_, {X_.rows, hinge}, 0, ridge, true, options, stopwatch, outer);
  }

  /// Without the ridge, the least sum of hinges is 0 if a plane separates the classes, and
  /// otherwise its duals are a ray. If w does, the duals of the widest margin sum to at most |w|^2,
  /// so that any greater cost is an exact penalty. Both fits give only candidates.
  LinearFit fit_hard_margin(const Vec& signs, const Options& options, const Stopwatch& stopwatch) {
    const Index p = X_.cols;
    const Vec counted = weights_.cwiseSign();
    const Vec sides = counted.cwiseProduct(signs);
    const ElasticNet ridge = penalty_on<Real>(p, true, 0, 1);
    const Conjugate<Box> margins(Box(Vec((sides.array() > 0).select(sides, -infinity)),
                                     Vec((sides.array() < 0).select(sides, infinity))));
    const FunctionView<Real, ElasticNet> f(ridge);
    const FunctionView<Real, Conjugate<Box>> g_star(margins);
    const CentredTable<Real> K(X_, counted, true, 0);
    const UserProblem<Real> user(f, g_star, K, X_.ranks);
    Run<Real> run(user, options, p + 1, X_.rows, {}, stopwatch);
    Certifier<Real>& certifier = run.certifier;

    Options rough = options;
    rough.tolerance = rough.absolute_tolerance = 0.25;
    rough.y0.resize(0);
    if (rough.method == Method::algorithm2) rough.method = Method::algorithm1;
    LinearFit fit = fit_hinges(signs, counted, 0, rough, {}, &run.budget);
    const Finding first = certifier.offer(stretched(sides, fit), Vec::Zero(X_.rows));
    if (first.feasible) {
      const double cost = first.objective > 0 ? 4 * first.objective : 1;
      fit = fit_hinges(signs, cost * counted, 1, options, {}, &run.budget);
      certifier.offer(stretched(sides, fit), fit.y);
    } else {
      certifier.offer_dual_ray(fit.y);
    }

    run.ending = model_.ending;
    BasicResult<Real> result = run.finish();
    static_cast<Summary&>(fit) = result;
    fit.coefficients = result.x.head(p);
    fit.intercept = result.x[p];
    fit.y = std::move(result.status == Status::infeasible ? result.ray : result.y);
    if (!first.feasible) fit.objective = fit.gap = fit.error = infinity;
    if (result.status == Status::infeasible) fit.lower_bound = infinity;
    return fit;
  }

  /// The coefficients and the intercept, scaled until the least margin is 1 if it is positive.
  Vec stretched(const Vec& sides, const LinearFit& fit) const {
    Vec scores = Vec::Constant(X_.rows, fit.intercept);
    X_.visit([&](Index i, Index j, Real entry) { scores[i] += entry * fit.coefficients[j]; });
    double least = 1;
    for (Index i = 0; i < X_.rows; ++i) {
      if (sides[i] != 0) least = std::min(least, sides[i] * scores[i]);
    }
    least = -X_.ranks.max(-least);
    Vec x(X_.cols + 1);
    x.head(X_.cols) = fit.coefficients;
    x[X_.cols] = fit.intercept;
    return least > 0 ? Vec(x / least) : x;
  }

  Table<Real> X_;
  double cost_;
  Vec weights_;
  LinearModel<Real> model_;
};

}  // namespace saddle::detail
