#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/core/ranks.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/sweep.hpp>
#include <saddle/transforms/scaling/rescaled.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// Curtis and Reid's scaling (1972), which brings the geometric mean of the entries of each row and
/// column to 1. Columns go first, so their units have no effect on the result. It heeds only the
/// entries for which counts(i, j, |entry|) holds.
template <class Operator, class Scalar = ScalarOf<Operator>>
Scaling<Scalar> geometric_scaling(const Operator& K, auto counts, const Deadline& deadline) {
  // Tuned on Netlib.
  constexpr int max_rounds = 20;
  constexpr double settled = 0.01;
  const Ranks ranks = ranks_of(K);
  struct Lines {
    explicit Lines(Index count)
        : entries(Vector<Scalar>::Zero(count)), logs(entries), factors(entries) {}

    /// Sets the factors' logarithms from those across, summed for each line. Returns the change.
    double balance(const Vector<Scalar>& across) {
      double change = 0;
      for (Index k = 0; k < factors.size(); ++k) {
        const Scalar factor = -(logs[k] + across[k]) / std::max<Scalar>(entries[k], 1);
        change = std::max<double>(change, std::abs(factor - std::exchange(factors[k], factor)));
      }
      return change;
    }

    Vector<Scalar> entries, logs, factors;
  };
  Lines rows(K.rows());
  Lines cols(K.cols());
  const auto for_each_counted = [&](auto visit) {
    K.for_each_entry([&](Index i, Index j, Scalar entry) {
      if (counts(i, j, std::abs(entry))) visit(i, j, entry);
    });
  };
  for_each_counted([&](Index i, Index j, Scalar entry) {
    const Scalar size = std::log(std::abs(entry));
    rows.entries[i] += 1;
    cols.entries[j] += 1;
    rows.logs[i] += size;
    cols.logs[j] += size;
  });
  ranks.reduce(cols.entries.data(), K.cols());
  ranks.reduce(cols.logs.data(), K.cols());

  Vector<Scalar> across;
  for (int round = 0; round < max_rounds && !ranks.any(deadline.passed()); ++round) {
    across.setZero(K.cols());
    for_each_counted([&](Index i, Index j, Scalar) { across[j] += rows.factors[i]; });
    ranks.reduce(across.data(), K.cols());
    cols.balance(across);
    across.setZero(K.rows());
    for_each_counted([&](Index i, Index j, Scalar) { across[i] += cols.factors[j]; });
    if (ranks.max(rows.balance(across)) < settled) break;
  }
  for (Lines* lines : {&rows, &cols}) {
    for (Scalar& factor : lines->factors) factor = std::exp(factor);
  }
  return {std::move(rows.factors), std::move(cols.factors)};
}

}  // namespace saddle::detail
