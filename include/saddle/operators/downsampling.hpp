#pragma once

#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/checks.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>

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
    out.setZero();
    in_parallel([&, entry = share()](Index i, Index first, Index end) {
      Scalar sum = 0;
      for (Index j = first; j < end; ++j) sum += x[j];
      out[i] += entry * sum;
    });
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    in_parallel([&, entry = share()](Index i, Index first, Index end) {
      const Scalar value = entry * y[i];
      for (Index j = first; j < end; ++j) out[j] = value;
    });
  }

  void for_each_entry(auto visit) const {
    for_each_run({0, coarse(width_)}, [&](Index i, Index first, Index end) {
      for (Index j = first; j < end; ++j) visit(i, j, share());
    });
  }
  double entry_count() const { return static_cast<double>(size_); }

 private:
  static constexpr const char* name = "Downsampling";

  Index coarse(Index extent) const { return (extent - 1) / factor_ + 1; }
  Scalar share() const { return 1 / (static_cast<Scalar>(factor_) * static_cast<Scalar>(factor_)); }

  /// Calls visit(square, first pixel, end) for each column of each square in these columns of
  /// squares.
  void for_each_run(detail::Rows columns, auto visit) const {
    for (Index col = columns.first * factor_; col < std::min(columns.end() * factor_, width_);
         ++col) {
      Index square = col / factor_ * coarse(height_);
      for (Index first = col * height_, end = first + height_; first < end; first += factor_) {
        visit(square++, first, std::min(first + factor_, end));
      }
    }
  }
  void in_parallel(auto visit) const {
    detail::share_out(coarse(width_), static_cast<double>(size_),
                      [&](detail::Rows columns) { for_each_run(columns, visit); });
  }

  Index height_, width_, factor_, size_;
};

}  // namespace saddle
