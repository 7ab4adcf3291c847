#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/boundary.hpp>
#include <saddle/operators/checks.hpp>
#include <saddle/operators/grid_fft.hpp>
#include <saddle/operators/lines.hpp>
#include <saddle/operators/shares.hpp>

#include <complex>
#include <concepts>
#include <vector>

namespace saddle {

/// The same map as Convolution2D, at a cost that hardly grows with the kernel. It pads the picture
/// as the boundary says, and takes a circular convolution on a grid so large that nothing wraps.
template <std::floating_point ScalarType = double>
class FftConvolution {
 public:
  using Scalar = ScalarType;

  /// For pictures of `rows` by `cols` pixels. A signal and its kernel are single columns.
  template <class Derived>
  FftConvolution(const Eigen::DenseBase<Derived>& kernel, Index rows, Index cols,
                 Boundary boundary = Boundary::zero)
      : size_(detail::checked_product(name, detail::at_least_one(name, "rows", rows),
                                      detail::at_least_one(name, "cols", cols))),
        down_(rows, kernel.rows(), boundary),
        across_(cols, kernel.cols(), boundary),
        fft_(detail::GridLines(name, {down_.length, across_.length})) {
    const Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic> taps =
        kernel.derived().template cast<Scalar>();
    detail::require_finite_entries(name, "kernel", DenseOperator<Scalar>(taps, nullptr));
    double total = 0;
    for (Index e = 0; e < taps.size(); ++e) {
      fft_.values[e % taps.rows() + e / taps.rows() * down_.length] = taps(e);
      total += std::abs(taps(e));
    }
    fft_.transform(false);
    gains_ = fft_.values / static_cast<Scalar>(fft_.values.size());
    // A reflection may count a pixel more often than the kernel's entries add up to.
    if (boundary != Boundary::reflect)
      norm_bound_ = total * (1 + detail::rounding_tolerance<Scalar>);
  }

  Index rows() const { return size_; }
  Index cols() const { return size_; }
  double norm_bound() const { return norm_bound_; }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    detail::assign_shared(fft_.values, Spectrum::Zero(gains_.size()));
    for_each_padded([&](auto& value, Index pixel) { value = x[pixel]; });
    filter(false);
    for_each_result([&](auto& value, Index pixel) { out[pixel] = value.real(); });
  }

  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    detail::assign_shared(fft_.values, Spectrum::Zero(gains_.size()));
    for_each_result([&](auto& value, Index pixel) { value = y[pixel]; });
    filter(true);
    out.setZero();
    for_each_padded([&](auto& value, Index pixel) { out[pixel] += value.real(); });
  }

 private:
  static constexpr const char* name = "FftConvolution";

  using Spectrum = Vector<std::complex<Scalar>>;

  struct Axis {
    Axis(Index extent, Index taps, Boundary boundary)
        : pixels(extent),
          delay(detail::at_least_one(name, "the size of kernel", taps) - 1),
          sources(detail::padded_sources(extent, taps, boundary)),
          length(detail::smooth_length(extent + delay)) {}

    Index pixels;
    /// Where the result begins in the grid.
    Index delay;
    std::vector<Index> sources;
    /// Of the grid.
    Index length;
  };

  /// Calls visit(value in the grid, pixel that it copies). One thread has all copies of a pixel.
  void for_each_padded(auto visit) const {
    detail::share_out(across_.pixels, static_cast<double>(size_), [&](detail::Rows mine) {
      for (Index j = 0; j < std::ssize(across_.sources); ++j) {
        if (across_.sources[j] < mine.first || across_.sources[j] >= mine.end()) continue;
        for (Index i = 0; i < std::ssize(down_.sources); ++i) {
          if (down_.sources[i] < 0) continue;
          visit(fft_.values[i + j * down_.length],
                down_.sources[i] + across_.sources[j] * down_.pixels);
        }
      }
    });
  }

  /// Calls visit(value in the grid, pixel of K x that it is).
  void for_each_result(auto visit) const {
    detail::share_out(across_.pixels, static_cast<double>(size_), [&](detail::Rows mine) {
      for (Index j = mine.first; j < mine.end(); ++j) {
        for (Index i = 0; i < down_.pixels; ++i) {
          visit(fft_.values[i + down_.delay + (j + across_.delay) * down_.length],
                i + j * down_.pixels);
        }
      }
    });
  }

  void filter(bool adjoint) const {
    fft_.transform(false);
    if (adjoint) {
      detail::assign_shared(fft_.values, fft_.values.cwiseProduct(gains_.conjugate()));
    } else {
      detail::assign_shared(fft_.values, fft_.values.cwiseProduct(gains_));
    }
    fft_.transform(true);
  }

  Index size_;
  Axis down_, across_;
  mutable detail::GridFft<Scalar> fft_;
  Spectrum gains_;
  double norm_bound_ = infinity;
};

template <class Derived>
FftConvolution(const Eigen::DenseBase<Derived>&, Index, Index, Boundary = Boundary::zero)
    -> FftConvolution<ScalarOf<Derived>>;

}  // namespace saddle
