#pragma once

#include <saddle/certify/domain.hpp>
#include <saddle/certify/rounding.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// A y near this one whose free columns each hold beside their own terms.
///
/// A column that is the difference of two large ones inherits their rounding, which is far above
/// its own. This hands it back to them, by conjugate gradients on the least squares of the relative
/// violations. Each y_i moves by a share of itself, and all then shrink by the largest such share,
/// so that y stays in its box.
template <class Scalar>
Vector<Scalar> balanced_duals(const UserProblem<Scalar>& problem, Index cols,
                              const Vector<Scalar>& y, int threads) {
  using Vec = Vector<Scalar>;
  const Vec no_x = Vec::Zero(cols);
  const Products<Scalar> first = problem.multiply(no_x, y, threads);
  const Term<Scalar> f_star = problem.f().conjugate();
  const Vec least = f_star.project(uneven<Scalar>(cols, -far_away<Scalar>));
  const Vec most = f_star.project(uneven<Scalar>(cols, far_away<Scalar>));
  Vec scale(cols);
  for (Index j = 0; j < cols; ++j) {
    const Scalar terms = first.column_terms[j] + first.uncentred(j);
    scale[j] = least[j] == most[j] && terms > 0 ? 1 / terms : 0;
  }

  Vec residual = -scale.cwiseProduct(first.Kty + least);
  Vec shares = Vec::Zero(y.size());
  Vec direction = shares;
  double squares = infinity;
  for (Index step = 0; step < std::min<Index>(2 * cols + 10, 200); ++step) {
    if (largest_entry(residual) <= few_ulps<Scalar> / 2) break;
    const Vec gradient =
        y.cwiseProduct(problem.multiply(scale.cwiseProduct(residual), y, threads).Kx);
    const double before = std::exchange(squares, problem.g().weigh(gradient, gradient));
    combine(1, gradient, squares / before, direction, direction);
    const Vec image =
        scale.cwiseProduct(problem.multiply(no_x, y.cwiseProduct(direction), threads).Kty);
    const double length = squares / image.squaredNorm();
    if (!std::isfinite(length)) break;
    combine(1, shares, length, direction, shares);
    combine(1, residual, -length, image, residual);
  }
  Vec moved = y.cwiseProduct(shares);
  const double shrink = 1 / (1 + problem.g().largest(shares));
  combine(shrink, y, shrink, moved, moved);
  return moved;
}

}  // namespace saddle::detail
