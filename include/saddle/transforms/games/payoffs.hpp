#pragma once

#include <saddle/core/matrix.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/transforms/divisible.hpp>

#include <algorithm>
#include <memory>
#include <utility>

namespace saddle::detail {

/// What one pass over the payoffs shows, counting the zeros that a sparse matrix leaves out.
struct PayoffSurvey {
  /// The least and the greatest payoff.
  Interval range{infinity, -infinity};
  /// The most that one row secures and the least that one column concedes. The value lies between.
  Interval pure_values;
  Index safest_row = 0;
  Index safest_column = 0;

  template <class Payoffs>
  explicit PayoffSurvey(const Payoffs& A) {
    using Vec = Vector<ScalarOf<Payoffs>>;
    Vec worst = Vec::Constant(A.rows(), infinity);
    Vec best = Vec::Constant(A.cols(), -infinity);
    Vector<Index> in_row = Vector<Index>::Zero(A.rows());
    Vector<Index> in_column = Vector<Index>::Zero(A.cols());
    A.for_each_entry([&](Index i, Index j, double entry) {
      worst[i] = std::min(worst[i], entry);
      best[j] = std::max(best[j], entry);
      ++in_row[i];
      ++in_column[j];
    });
    for (Index i = 0; i < A.rows(); ++i) {
      if (in_row[i] < A.cols()) worst[i] = std::min(worst[i], 0.0);
    }
    for (Index j = 0; j < A.cols(); ++j) {
      if (in_column[j] < A.rows()) best[j] = std::max(best[j], 0.0);
    }
    range = {worst.minCoeff(), best.maxCoeff()};
    pure_values = {worst.maxCoeff(&safest_row), best.minCoeff(&safest_column)};
  }

  /// The range without the payoffs that are so far from the value that their moves are likely to be
  /// forbidden ones. They would swell the norm, and so shorten every step. The factors were
  /// tuned on the property test.
  Interval playable() const {
    const double width = pure_values.upper - pure_values.lower;
    if (!(width > 0) || range.upper - range.lower <= 1e4 * width) return range;
    return {std::max(range.lower, pure_values.lower - 30 * width),
            std::min(range.upper, pure_values.upper + 30 * width)};
  }
};

/// The payoffs, clipped to `range`, less `offset`. Adding a constant to every payoff leaves the
/// strategies as they are but swells the norm, so a full matrix has its mean taken out.
template <class Payoffs, class Scalar = ScalarOf<Payoffs>>
Divisible<Scalar> centred_payoffs(const Payoffs& A, Interval range, int threads, double& offset) {
  const double count = static_cast<double>(A.rows()) * static_cast<double>(A.cols());
  double sum = 0;
  double nonzeros = 0;
  bool clipped = false;
  A.for_each_entry([&](Index, Index, double entry) {
    sum += range.nearest(entry);
    nonzeros += entry != 0 ? 1 : 0;
    clipped |= range.nearest(entry) != entry;
  });
  if constexpr (DenseMatrix<Payoffs>) {
    // A stored entry costs the sparse sweep about as much as this many cost the dense one.
    constexpr double sparse_cost = 16;
    if (!clipped && sparse_cost * nonzeros >= count) {
      offset = range.nearest(sum / count);
      return {A, threads, offset, range.upper - range.lower};
    }
  }
  // A sparse matrix can be full too, and then may lie far from 0.
  offset = nonzeros == count ? range.nearest(sum / count) : 0;
  const auto entries = [&](auto visit) {
    A.for_each_entry([&](Index i, Index j, Scalar entry) {
      if (entry != 0) visit(i, j, range.nearest(entry) - offset);
    });
  };
  return {std::make_shared<SparseRows<Scalar>>(A.rows(), A.cols(), entries), threads};
}

}  // namespace saddle::detail
