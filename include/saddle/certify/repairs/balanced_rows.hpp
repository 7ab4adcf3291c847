#pragma once

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/types.hpp>

#include <cmath>
#include <utility>

namespace saddle::detail {

/// An x near this one whose rows each hold beside their own terms t, for a separable f and g.
///
/// First-order steps leave an error of one size in every row. A solution inside a face of a network
/// has flows of all sizes, so some rows are too small to bear that, and no cut divides them from
/// those that tend to 0. This hands their error to the large rows, by accelerated steps in which
/// each x_j moves by a share of itself: the mean of its rows' relative misses, weighted by 1 / t.
template <class Scalar>
Vector<Scalar> balanced_rows(const UserProblem<Scalar>& problem, Index rows, Vector<Scalar> x,
                             FunctionRef<bool()> goes_on, int threads) {
  using Vec = Vector<Scalar>;
  Vec ahead = x;
  const Vec no_x = Vec::Zero(x.size());
  Vec weights = Vec::Zero(rows);
  Vec pulls(rows);
  for (Index k = 0; goes_on(); ++k) {
    const Products<Scalar> at = problem.multiply(ahead, weights, threads);
    const Vec r = problem.g().project(at.Kx);
    for (Index i = 0; i < rows; ++i) {
      const Scalar weight = 1 / (at.row_terms[i] + std::abs(r[i]));
      weights[i] = std::isfinite(weight * weight) ? weight : 0;
      pulls[i] = (r[i] - at.Kx[i]) * weights[i] * weights[i];
    }
    const Vec pull = problem.multiply(no_x, pulls, threads).Kty;
    const Vec total = problem.multiply(no_x, weights, threads).column_terms;
    for (Index j = 0; j < x.size(); ++j) {
      if (total[j] > 0) ahead[j] += std::abs(ahead[j]) * (pull[j] / total[j]);
    }
    const Vec before = std::exchange(x, problem.f().project(ahead));
    const double momentum = static_cast<double>(k) / static_cast<double>(k + 3);
    combine(1 + momentum, x, -momentum, before, ahead);
    ahead = problem.f().project(ahead);
  }
  return x;
}

}  // namespace saddle::detail
