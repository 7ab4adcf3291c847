#pragma once

#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/checks.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <type_traits>

namespace saddle {

/// The mean of each square of `factor` x `factor` pixels, for pictures stored by columns. A square
/// at a far edge has the pixels that are left, and the others count as 0.
template <std::floating_point ScalarType = double>
class Downsampling {
 public:
  using Scalar = ScalarType;

  Downsampling(Index rows, Index cols, Index factor)
      : height_(detail::at_least_one(name, "rows", rows)),
        width_(detail::at_least_one(name, "cols", cols)),
        factor_(detail::at_least_one(name, "factor", factor)),
        size_(detail::checked_product(name, rows, cols)) {}

  Index rows() const { return coarse(height_) * coarse(width_); }
  Index cols() const { return size_; }
  double norm_bound() const {
    const auto pixels = static_cast<double>(std::min(factor_, height_) * std::min(factor_, width_));
    return std::sqrt(pixels) * share() * (1 + detail::rounding_tolerance<Scalar>);
  }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    for_each_column([&](Index col, Index squares, auto factor) {
      Scalar* const means = out.data() + squares;
      if (col % factor == 0) std::fill_n(means, coarse(height_), Scalar{0});
      add_runs(x.data() + col * height_, factor, means);
    });
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    for_each_column([&](Index col, Index squares, auto factor) {
      Scalar* const column = out.data() + col * height_;
      if (col % factor == 0) return fill_runs(y.data() + squares, factor, column);
      std::copy_n(column - height_, height_, column);
    });
  }

  void for_each_entry(auto visit) const {
    for (Index j = 0; j < size_; ++j) {
      visit(j % height_ / factor_ + j / height_ / factor_ * coarse(height_), j, share());
    }
  }
  double entry_count() const { return static_cast<double>(size_); }

 private:
  static constexpr const char* name = "Downsampling";

  Index coarse(Index extent) const { return (extent - 1) / factor_ + 1; }
  Scalar share() const { return 1 / (static_cast<Scalar>(factor_) * static_cast<Scalar>(factor_)); }

  /// Calls visit(column, its first square, factor) on several threads. A small factor comes as a
  /// constant, so that loops over it vectorise.
  void for_each_column(auto visit) const {
    detail::share_out(coarse(width_), static_cast<double>(size_) / 2, [&](detail::Rows mine) {
      const auto with = [&](auto factor) {
        for (Index col = mine.first * factor; col < std::min(mine.end() * factor, width_); ++col) {
          visit(col, col / factor * coarse(height_), factor);
        }
      };
      if (factor_ == 2) return with(std::integral_constant<Index, 2>());
      if (factor_ == 3) return with(std::integral_constant<Index, 3>());
      if (factor_ == 4) return with(std::integral_constant<Index, 4>());
      with(factor_);
    });
  }

  void add_runs(const Scalar* __restrict column, auto factor, Scalar* __restrict means) const {
    const Index whole = height_ / factor;
    const Scalar entry = share();
    for (Index i = 0; i < whole; ++i) {
      Scalar sum = column[i * factor];
      for (Index k = 1; k < factor; ++k) sum += column[i * factor + k];
      means[i] += entry * sum;
    }
    for (Index j = whole * factor; j < height_; ++j) means[whole] += entry * column[j];
  }
  void fill_runs(const Scalar* __restrict means, auto factor, Scalar* __restrict column) const {
    const Index whole = height_ / factor;
    const Scalar entry = share();
    for (Index i = 0; i < whole; ++i) {
      for (Index k = 0; k < factor; ++k) column[i * factor + k] = entry * means[i];
    }
    for (Index j = whole * factor; j < height_; ++j) column[j] = entry * means[whole];
  }

  Index height_, width_, factor_, size_;
};

}  // namespace saddle
