#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/checks.hpp>
#include <saddle/operators/filter.hpp>

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numbers>
#include <vector>

namespace saddle {

/// Forward differences on a grid of 1, 2 or 3 dimensions, zero at the far edge.
///
/// x holds one grid for each channel, with the first axis varying fastest. K x holds one plane for
/// each axis, laid out like x: (K x)[axis * cols() + i] = x[the next point along axis] - x[i].
template <std::floating_point ScalarType = double>
class FiniteDifferences {
 public:
  using Scalar = ScalarType;

  /// The extents are {size}, {rows, cols} of an Eigen matrix, {width, height} of a picture stored
  /// by rows, or three for a volume.
  explicit FiniteDifferences(std::integral auto... extents)
      : FiniteDifferences({static_cast<Index>(extents)...}, 1) {}

  // An initializer_list would make {{size}, channels} a grid of two dimensions.
  template <std::size_t Axes>
  explicit FiniteDifferences(const Index (&shape)[Axes], Index channels = 1) {
    static_assert(Axes <= 3, "FiniteDifferences: the grid must have 1, 2 or 3 dimensions");
    for (const Index extent : shape) {
      extents_[axes_] = detail::at_least_one(name, detail::entry_name("shape", axes_), extent);
      strides_[axes_++] = cols_;
      cols_ = detail::checked_product(name, cols_, extent);
    }
    cols_ = detail::checked_product(name, cols_, detail::at_least_one(name, "channels", channels));
    rows_ = detail::checked_product(name, cols_, axes_);
  }

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }

  /// The norm itself. K^T K is the grid's Laplacian, whose eigenvalues add over the axes.
  double norm_bound() const {
    double squared = 0;
    for (const Index extent : extents_) {
      const double angle = std::numbers::pi * (1 - 1 / static_cast<double>(extent));
      squared += 2 - 2 * std::cos(angle);
    }
    return std::sqrt(squared) * (1 + detail::rounding_tolerance<double>);
  }

  // Both products finish one line of the first axis while it is in cache, so that each vector
  // passes through memory once.

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    const Index n = extents_[0];
    for_each_line([&](Index start) {
      const Scalar* const here = x.data() + start;
      Line(out.data() + start, n - 1) = ConstLine(here + 1, n - 1) - ConstLine(here, n - 1);
      out[start + n - 1] = 0;
      for (Index axis = 1; axis < axes_; ++axis) {
        Line line(out.data() + axis * cols_ + start, n);
        if (coordinate(start, axis) + 1 < extents_[axis]) {
          line = ConstLine(here + strides_[axis], n) - ConstLine(here, n);
        } else {
          line.setZero();
        }
      }
    });
  }

  /// Minus the divergence. The entries of y at a far edge belong to rows of zeros, and are ignored.
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    const Index n = extents_[0];
    for_each_line([&](Index start) {
      first_axis_adjoint(y.data() + start, out.data() + start, n);
      Line line(out.data() + start, n);
      for (Index axis = 1; axis < axes_; ++axis) {
        const Scalar* const here = y.data() + axis * cols_ + start;
        const Index at = coordinate(start, axis);
        const bool has_next = at + 1 < extents_[axis];
        if (at > 0 && has_next) {
          line += ConstLine(here - strides_[axis], n) - ConstLine(here, n);
        } else if (at > 0) {
          line += ConstLine(here - strides_[axis], n);
        } else if (has_next) {
          line -= ConstLine(here, n);
        }
      }
    });
  }

  void for_each_entry(auto visit) const {
    for (Index axis = 0; axis < axes_; ++axis) {
      for (Index i = 0; i < cols_; ++i) {
        if (coordinate(i, axis) + 1 == extents_[axis]) continue;
        visit(axis * cols_ + i, i, -1.0);
        visit(axis * cols_ + i, i + strides_[axis], 1.0);
      }
    }
  }
  double entry_count() const { return 2 * static_cast<double>(rows_); }

 private:
  friend detail::Filters<FiniteDifferences>;
  using Line = Eigen::Map<Vector<Scalar>>;
  using ConstLine = Eigen::Map<const Vector<Scalar>>;
  static constexpr const char* name = "FiniteDifferences";

  /// Calls visit(first entry) for each line of the first axis.
  void for_each_line(auto visit) const {
    detail::share_out(cols_ / extents_[0], static_cast<double>(rows_), [&](detail::Rows lines) {
      for (Index k = lines.first; k < lines.end(); ++k) visit(k * extents_[0]);
    });
  }

  Index coordinate(Index i, Index axis) const { return i / strides_[axis] % extents_[axis]; }

  static void first_axis_adjoint(const Scalar* y, Scalar* out, Index n) {
    if (n == 1) {
      out[0] = 0;
      return;
    }
    out[0] = -y[0];
    Line(out + 1, n - 2) = ConstLine(y, n - 2) - ConstLine(y + 1, n - 2);
    out[n - 1] = y[n - 2];
  }

  std::array<Index, 3> extents_{1, 1, 1};
  std::array<Index, 3> strides_{};
  Index axes_ = 0;
  Index rows_ = 0;
  Index cols_ = 1;
};

/// A reflection repeats the last point of an axis, which makes its difference zero.
template <class Scalar>
struct detail::Filters<FiniteDifferences<Scalar>> {
  static std::vector<Filter<Scalar>> of(const FiniteDifferences<Scalar>& K) {
    std::vector<Filter<Scalar>> filters;
    for (Index axis = 0; axis < K.axes_; ++axis) {
      PerAxis next{};
      next[axis] = 1;
      Filter<Scalar>& filter = filters.emplace_back();
      filter.extents = K.extents_;
      filter.taps = {{next, 1}, {PerAxis{}, -1}};
      filter.boundary = Boundary::reflect;
      filter.norm = 2;
    }
    return filters;
  }
};

}  // namespace saddle
