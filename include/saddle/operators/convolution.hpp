#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/boundary.hpp>
#include <saddle/operators/checks.hpp>
#include <saddle/operators/filter.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

namespace saddle {

/// (K x)(i, j) = sum kernel(a, b) x(i + r - a, j + s - b), where (r, s) is the kernel's centre,
/// (kernel.rows() / 2, kernel.cols() / 2). x and K x are pictures of one size, stored by columns.
template <std::floating_point ScalarType = double>
class Convolution2D {
 public:
  using Scalar = ScalarType;

  /// For pictures of `rows` by `cols` pixels. It keeps a copy of the kernel.
  template <class Derived>
  Convolution2D(const Eigen::DenseBase<Derived>& kernel, Index rows, Index cols,
                Boundary boundary = Boundary::zero)
      : kernel_(kernel.derived().template cast<Scalar>()),
        height_(detail::at_least_one(name, "rows", rows)),
        width_(detail::at_least_one(name, "cols", cols)),
        size_(detail::checked_product(name, rows, cols)),
        boundary_(boundary) {
    detail::at_least_one(name, "the size of kernel", kernel_.size());
    detail::require_finite_entries(name, "kernel", DenseOperator<Scalar>(kernel_, nullptr));
    row_sources_ = detail::padded_sources(height_, kernel_.rows(), boundary);
    col_sources_ = detail::padded_sources(width_, kernel_.cols(), boundary);
    norm_bound_ = schur_bound();
  }

  Index rows() const { return size_; }
  Index cols() const { return size_; }
  double norm_bound() const { return norm_bound_; }

  /// Pads x, and adds up a shifted copy for each entry of the kernel.
  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    Vector<Scalar>& padded = padded_.get<Scalar>(padded_size());
    if (boundary_ == Boundary::zero) padded.setZero();
    detail::share_out(width_, static_cast<double>(size_), [&](detail::Rows mine) {
      for_each_copy(mine, [&](Index at, Index pixel) { padded[at] = x[pixel]; });
    });
    detail::share_out(width_, work(), [&](detail::Rows mine) {
      out.segment(mine.first * height_, mine.count * height_).setZero();
      for_each_tap(mine, padded_columns(), [&](Index column, Index window, Scalar weight) {
        out.segment(column, height_) += weight * padded.segment(window, height_);
      });
    });
  }

  /// Spreads y over the padded picture, and folds the padding back.
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    Vector<Scalar>& padded = padded_.get<Scalar>(padded_size());
    const Index length = std::ssize(row_sources_);
    detail::share_out(padded_columns().count, work(), [&](detail::Rows mine) {
      padded.segment(mine.first * length, mine.count * length).setZero();
      for_each_tap({0, width_}, mine, [&](Index column, Index window, Scalar weight) {
        padded.segment(window, height_) += weight * y.segment(column, height_);
      });
    });
    detail::share_out(width_, static_cast<double>(size_), [&](detail::Rows mine) {
      out.segment(mine.first * height_, mine.count * height_).setZero();
      for_each_copy(mine, [&](Index at, Index pixel) { out[pixel] += padded[at]; });
    });
  }

  void for_each_entry(auto visit) const {
    std::vector<Index> pixels(padded_size(), -1);
    for_each_copy({0, width_}, [&](Index at, Index pixel) { pixels[at] = pixel; });
    for_each_tap({0, width_}, padded_columns(), [&](Index column, Index window, Scalar weight) {
      for (Index i = 0; i < height_; ++i) {
        if (pixels[window + i] >= 0) visit(column + i, pixels[window + i], weight);
      }
    });
  }
  double entry_count() const {
    return static_cast<double>(size_) * static_cast<double>((kernel_.array() != 0).count());
  }

 private:
  friend detail::Filters<Convolution2D>;
  static constexpr const char* name = "Convolution2D";

  Index padded_size() const { return std::ssize(row_sources_) * std::ssize(col_sources_); }
  detail::Rows padded_columns() const { return {0, std::ssize(col_sources_)}; }
  double work() const { return static_cast<double>(size_) * static_cast<double>(kernel_.size()); }

  /// Calls visit(position in the padded picture, pixel) for each copy of a pixel in these columns.
  void for_each_copy(detail::Rows columns, auto visit) const {
    const Index length = std::ssize(row_sources_);
    for (Index col = 0; col < std::ssize(col_sources_); ++col) {
      const Index j = col_sources_[col];
      if (j < columns.first || j >= columns.end()) continue;
      for (Index row = 0; row < length; ++row) {
        if (row_sources_[row] >= 0) visit(col * length + row, j * height_ + row_sources_[row]);
      }
    }
  }

  /// Calls visit(start of a column of K x, start of a padded run that adds to it, its weight), for
  /// these columns of K x and of the padded picture.
  void for_each_tap(detail::Rows columns, detail::Rows padded, auto visit) const {
    for (Index j = columns.first; j < columns.end(); ++j) {
      for (Index b = 0; b < kernel_.cols(); ++b) {
        const Index col = j + kernel_.cols() - 1 - b;
        if (col < padded.first || col >= padded.end()) continue;
        const Index last = col * std::ssize(row_sources_);
        for (Index a = 0; a < kernel_.rows(); ++a) {
          if (kernel_(a, b) != 0) visit(j * height_, last + kernel_.rows() - 1 - a, kernel_(a, b));
        }
      }
    }
  }

  /// |K|^2 is at most the largest absolute row sum times the largest absolute column sum.
  double schur_bound() const {
    std::vector<double> uses(padded_size());
    for_each_tap({0, width_}, padded_columns(), [&](Index /*column*/, Index window, double weight) {
      for (Index i = 0; i < height_; ++i) uses[window + i] += std::abs(weight);
    });
    std::vector<double> column_sums(size_);
    for_each_copy({0, width_}, [&](Index at, Index pixel) { column_sums[pixel] += uses[at]; });
    double row_sum = 0;
    for (Index e = 0; e < kernel_.size(); ++e) row_sum += std::abs(kernel_(e));
    return std::sqrt(row_sum) * std::sqrt(std::ranges::max(column_sums)) *
           (1 + detail::rounding_tolerance<double>);
  }

  Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic> kernel_;
  Index height_, width_, size_;
  Boundary boundary_;
  std::vector<Index> row_sources_, col_sources_;
  double norm_bound_ = infinity;
  detail::Scratch padded_;
};

template <class Derived>
Convolution2D(const Eigen::DenseBase<Derived>&, Index, Index, Boundary = Boundary::zero)
    -> Convolution2D<ScalarOf<Derived>>;

template <class Scalar>
struct detail::Filters<Convolution2D<Scalar>> {
  static std::vector<Filter<Scalar>> of(const Convolution2D<Scalar>& K) {
    Filter<Scalar> filter;
    filter.extents = PerAxis{K.height_, K.width_, 1};
    filter.boundary = K.boundary_;
    const auto& kernel = K.kernel_;
    double row_sum = 0;
    for (Index b = 0; b < kernel.cols(); ++b) {
      for (Index a = 0; a < kernel.rows(); ++a) {
        if (kernel(a, b) == 0) continue;
        filter.taps.push_back({{kernel.rows() / 2 - a, kernel.cols() / 2 - b, 0}, kernel(a, b)});
        row_sum += std::abs(kernel(a, b));
      }
    }
    filter.norm = std::max(K.norm_bound_, row_sum);
    return {filter};
  }
};

}  // namespace saddle
