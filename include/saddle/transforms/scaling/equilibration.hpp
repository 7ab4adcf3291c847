#pragma once

// The one iteration behind every diagonal scaling: divide rows and columns by their sizes.

#include <saddle/core/any_function.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/ranks.hpp>
#include <saddle/core/types.hpp>
#include <saddle/transforms/scaling/line_sizes.hpp>
#include <saddle/transforms/scaling/rescaled.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// 1 / length, with a geometric mean of 1 so that a primal weight carries over. A floor keeps a
/// nearly empty line from being blown up.
template <class Scalar>
Vector<Scalar> balancing_factors(Vector<Scalar> lengths, const Ranks& ranks) {
  // Of the mean square. Tuned on sparse regressions.
  constexpr double share = 0.05;
  const double count = ranks.sum(static_cast<double>(lengths.size()));
  const double floor = share * ranks.sum(lengths.squaredNorm()) / count;
  if (!(floor > 0)) return Vector<Scalar>::Ones(lengths.size());
  double logs = 0;
  for (Scalar& length : lengths) logs += std::log(length = std::sqrt(length * length + floor));
  return std::exp(ranks.sum(logs) / count) * lengths.cwiseInverse();
}

template <class Scalar>
class Equilibration {
  using Vec = Vector<Scalar>;

 public:
  /// Gives the sizes of the lines of the scaled K, at least on the side that is asked for.
  using Measure = FunctionRef<BySide<Vec>(const Scaling<Scalar>&, Norm, std::size_t side)>;

  /// `functions` are g* and f, if their blocks need equal factors. A row with 0 in `row_mask`
  /// counts as empty. All but the sizes are borrowed.
  Equilibration(const Vec& row_mask, Index cols, Measure measure, const Ranks& ranks,
                BySide<const AnyFunction<Scalar>*> functions = {})
      : scaling{Vec::Ones(row_mask.size()), Vec::Ones(cols)},
        row_mask_(row_mask),
        measure_(measure),
        ranks_{&ranks, &one_rank()},
        functions_(functions) {}

  Scaling<Scalar> scaling;
  /// What `measure` found last.
  BySide<Vec> sizes;

  void measure(Norm norm, std::size_t side = of_rows) {
    sizes = measure_({scaling.rows.cwiseProduct(row_mask_), scaling.cols}, norm, side);
  }

  /// Divides one side by its measured sizes, or by their roots.
  void divide(std::size_t side, bool by_roots = false) {
    factors(side).array() *= inverse_sizes(side, by_roots).array();
  }

  /// The largest measured size of a side over its least.
  double spread(std::size_t side) const {
    const Vec inverse = inverse_sizes(side, false);
    return ranks_[side]->max(largest_entry(inverse)) *
           ranks_[side]->max(largest_entry<Scalar>(inverse.cwiseInverse()));
  }

  /// Makes the factors of each block equal. A line that is only round-off beside the rest of its
  /// block asks for a huge factor, and has no say.
  void tie(std::size_t side, Vec& v) const {
    constexpr double outlier = 1e3;
    const AnyFunction<Scalar>* const h = functions_[side];
    if (h == nullptr || h->separable()) return;
    Vec heeded = v;
    h->tie(v);
    for (Index i = 0; i < v.size(); ++i) heeded[i] = heeded[i] <= outlier * v[i] ? heeded[i] : 0;
    if (v.size() == 0 || heeded.minCoeff() > 0) return;
    v = block_means<Scalar>(std::move(heeded), [h](Vec& u) { h->tie(u); });
    h->tie(v);
  }

 private:
  Vec& factors(std::size_t side) { return side == of_rows ? scaling.rows : scaling.cols; }

  /// An empty line takes the factor of the fullest.
  Vec inverse_sizes(std::size_t side, bool of_roots) const {
    Vec v = sizes[side];
    const auto fullest = static_cast<Scalar>(largest_entry(v));
    for (Scalar& size : v) {
      if (!std::isnormal(size)) size = std::isnormal(fullest) ? fullest : 1;
      size = 1 / (of_roots ? std::sqrt(size) : size);
    }
    tie(side, v);
    return v;
  }

  const Vec& row_mask_;
  Measure measure_;
  BySide<const Ranks*> ranks_;
  BySide<const AnyFunction<Scalar>*> functions_;
};

}  // namespace saddle::detail
