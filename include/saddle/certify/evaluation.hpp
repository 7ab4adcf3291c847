#pragma once

#include <saddle/certify/demands.hpp>
#include <saddle/certify/primal_side.hpp>
#include <saddle/certify/rounding.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <type_traits>

namespace saddle::detail {

/// What is negligible beside a number.
template <class Scalar>
inline constexpr double negligible = std::is_same_v<Scalar, float> ? 1e-3 : 1e-6;

/// The problem at one x and y, with a smooth term h replaced by its tangent at x. It borrows its
/// first four members.
template <class Scalar>
struct Evaluation {
  using Vec = Vector<Scalar>;
  using Work = Recycled<Scalar>;

  const UserProblem<Scalar>& problem;
  const Demands<Scalar>& demands;
  const Vec& x;
  const Vec& y;
  /// g*(y)
  double g_star;
  int threads;

  Products<Scalar> products = problem.multiply(x, y, threads);
  PrimalSide<Scalar> primal{problem, demands, x, products, threads};

  /// f without h.
  Term<Scalar> f{problem.f().h.without_smooth_term(), false, one_rank()};
  bool smooth = problem.f().h.linearised();
  double f_value = smooth ? f.value(x) : primal.f;
  /// h(x), its gradient, and |H| |x| for its Hessian H.
  double h = smooth ? problem.f().h.smooth_value(x) : 0;
  Work gradient = find_gradient();
  Work gradient_terms = find_gradient_terms();

  /// The share of its terms that a sum over the rows may be off by.
  double rounding = sum_rounding<Scalar>(problem.ranks().sum(static_cast<double>(y.size())));

  /// The size of the terms of the gap, for a subgradient u of f.
  double terms(const Vec& u) const {
    return std::abs(f_value) + std::abs(primal.r.value) + std::abs(f.h.constant()) +
           problem.g().weigh(y, products.row_terms) + f.weigh(x, u) + f.weigh(x, gradient);
  }

  /// The terms that cancel inside g*. Those of a separable one show in y and r.
  double hidden_terms() const {
    const Term<Scalar> h_star = problem.g().conjugate();
    return h_star.h.separable() ? 0 : change(h_star, y, probing_share) / probing_share;
  }

  /// As in a row, a large x buys only its rounding. So beside the tolerance, this is the most that
  /// counts of terms that grow with it.
  double counted_share() const { return 1 / std::max(largest_entry(x) / largest_scale, 1.0); }

  /// What round-off in the bounds is worth.
  double round_off() const { return problem.g().sum(demands.round_off(y)); }

  /// The size of the objective's data. Unlike the terms, it does not grow when x moves along a
  /// direction that costs nothing.
  double data_size() const {
    double size =
        demands.least_values() + problem.g().weigh(y, demands.bounds(problem.g(), primal.r.point));
    for (const double part : {primal.objective, f.h.constant(),
                              smooth ? problem.f().h.smooth_value(zeros<Scalar>(x.size())) : 0}) {
      if (std::isfinite(part)) size += std::abs(part);
    }
    return size + 1e-3;
  }

 private:
  Work find_gradient() const {
    Work slope = zeros<Scalar>(x.size());
    if (smooth) problem.f().h.smooth_term()->gradient(x, slope);
    return slope;
  }

  /// Along a flat direction these grow with x, until their rounding would hide any slope. So they
  /// count only up to a size that the data explain, or at which that rounding is still small.
  Work find_gradient_terms() const {
    constexpr double harmless = 1e11;
    Work terms = problem.f().h.gradient_terms(x, gradient);
    if (!smooth || largest_entry(terms) <= harmless) return terms;
    Work at_origin(x.size());
    problem.f().h.smooth_term()->gradient(zeros<Scalar>(x.size()), at_origin);
    for (Index j = 0; j < x.size(); ++j) {
      const double data = products.column_terms[j] + std::abs(gradient[j] - at_origin[j]);
      terms[j] = static_cast<Scalar>(std::min<double>(terms[j], std::max(harmless, 1e3 * data)));
    }
    return terms;
  }
};

}  // namespace saddle::detail
