#pragma once

// The sizes of the rows and columns of a scaled K, from its entries or from products with it.

#include <saddle/core/loops.hpp>
#include <saddle/core/ranks.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/norm.hpp>
#include <saddle/sweep/sweep.hpp>
#include <saddle/transforms/scaling/rescaled.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

namespace saddle::detail {

enum class Norm : std::uint8_t { largest, sum, length };

/// Something for the rows, and then the same for the columns.
template <class T>
using BySide = std::array<T, 2>;
inline constexpr std::size_t of_rows = 0;
inline constexpr std::size_t of_cols = 1;

/// A matrix given by a function that visits its entries.
template <class ForEach>
struct Entries {
  ForEach for_each_entry;
};
template <class ForEach>
Entries(ForEach) -> Entries<ForEach>;

/// Folds the entries of each line with `join`, after `map`.
template <class Operator, class Scalar>
BySide<Vector<Scalar>> fold_lines(const Operator& K, const Scaling<Scalar>& scaling, auto map,
                                  auto join) {
  BySide<Vector<Scalar>> sizes{Vector<Scalar>::Zero(scaling.rows.size()),
                               Vector<Scalar>::Zero(scaling.cols.size())};
  if constexpr (requires { K.line(0); }) {
    const bool by_rows = K.row_major();
    const Scalar* const scale = (by_rows ? scaling.cols : scaling.rows).data();
    Scalar* const across = sizes[by_rows ? of_cols : of_rows].data();
    for (Index k = 0; k < K.line_count(); ++k) {
      const Scalar own = (by_rows ? scaling.rows : scaling.cols)[k];
      const auto size = [=, line = K.line(k)](Index e) { return map(line[e] * scale[e] * own); };
      sizes[by_rows ? of_rows : of_cols][k] = fold_blocks<Scalar>(K.line_length(), size, join);
      assign_blocks(across, K.line_length(), [=](Index e) { return join(across[e], size(e)); });
    }
  } else {
    K.for_each_entry([&](Index i, Index j, Scalar entry) {
      const Scalar size = map(entry * scaling.rows[i] * scaling.cols[j]);
      sizes[of_rows][i] = join(sizes[of_rows][i], size);
      sizes[of_cols][j] = join(sizes[of_cols][j], size);
    });
  }
  return sizes;
}

/// The norms of all the lines of a K that has `for_each_entry`, in one pass.
template <class Operator, class Scalar>
BySide<Vector<Scalar>> line_sizes(const Operator& K, const Scaling<Scalar>& scaling, Norm norm,
                                  const Ranks& ranks) {
  const auto larger = [](Scalar a, Scalar b) { return a > b ? a : b; };
  const auto plus = [](Scalar a, Scalar b) { return a + b; };
  const auto magnitude = [](Scalar a) { return std::abs(a); };
  const auto power = [squares = norm == Norm::length](Scalar a) {
    return squares ? a * a : std::abs(a);
  };
  auto sizes = norm == Norm::largest ? fold_lines(K, scaling, magnitude, larger)
                                     : fold_lines(K, scaling, power, plus);
  ranks.reduce(sizes[of_cols].data(), sizes[of_cols].size(),
               norm == Norm::largest ? Reduction::max : Reduction::sum);
  for (Vector<Scalar>& side : sizes) {
    if (norm == Norm::length) side = side.cwiseSqrt();
  }
  return sizes;
}

/// The lengths of the lines on one side, estimated from products with random vectors.
template <class Scalar>
Vector<Scalar> probed_lengths(const Sweep<Scalar>& K, const Scaling<Scalar>& scaling,
                              std::size_t side) {
  // With this many, the estimates of a million equal lengths differ by a factor of 6 at most.
  constexpr int probes = 16;
  const Vector<Scalar>& own = side == of_rows ? scaling.rows : scaling.cols;
  const Vector<Scalar>& across = side == of_rows ? scaling.cols : scaling.rows;
  Vector<Scalar> probe = across;
  Vector<Scalar> image(own.size());
  Vector<double> squares = Vector<double>::Zero(own.size());
  const auto multiply = [&] {
    side == of_rows ? K.apply(probe, image) : K.apply_adjoint(probe, image);
  };
  // Each rank has its own rows, and so its own random numbers for them.
  Index drawn = side == of_rows ? 0 : Index{K.ranks().rank()} << 40;
  for (int k = 0; k < probes && !K.expired(); ++k) {
    for (Index i = 0; i < probe.size(); ++i) {
      probe[i] = across[i] * static_cast<Scalar>(scrambled(drawn++));
    }
    multiply();
    for (Index i = 0; i < image.size(); ++i) squares[i] += static_cast<double>(image[i]) * image[i];
  }
  // Many small entries of one sign, as in a blur, add far more to the norm than their length says.
  // Their sum shows it.
  probe = across;
  multiply();
  for (Index i = 0; i < image.size(); ++i) {
    const auto length = static_cast<Scalar>(std::sqrt(3 * squares[i] / probes));
    image[i] = own[i] * std::max(length, std::abs(image[i]) / 2);
  }

  // A line that is empty, or only rounding, follows the one before, which is likely of its block.
  const double fullest = side == of_rows ? K.max(largest_entry(image)) : largest_entry(image);
  Scalar size = std::isnormal(fullest) ? static_cast<Scalar>(fullest) : 1;
  for (Scalar& length : image) {
    if (std::isnormal(length) && length > rounding_tolerance<Scalar> * fullest) size = length;
    length = size;
  }
  return image;
}

}  // namespace saddle::detail
