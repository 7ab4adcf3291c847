#pragma once

#include <saddle/core/types.hpp>
#include <saddle/operators/checks.hpp>
#include <saddle/operators/grid_fft.hpp>
#include <saddle/operators/lines.hpp>
#include <saddle/operators/shares.hpp>

#include <cmath>
#include <complex>
#include <concepts>
#include <cstddef>
#include <cstdint>

namespace saddle {

/// What x holds for each point of a grid: a number, or a (real, imaginary) pair.
enum class Signal : std::uint8_t { real, complex };

/// The unitary discrete Fourier transform on a grid of m points in 1, 2 or 3 dimensions, with the
/// first axis varying fastest. Along an axis of extent n,
///
///   (K x)_k = sum over j of x_j exp(-2 pi i j k / n) / sqrt(n).
///
/// K x is 2 m numbers, a (real, imaginary) pair for each frequency. K^T K = I.
template <std::floating_point ScalarType = double>
class FourierTransform {
 public:
  using Scalar = ScalarType;

  /// For a real x.
  explicit FourierTransform(std::integral auto... extents)
      : FourierTransform({static_cast<Index>(extents)...}, Signal::real) {}

  template <std::size_t Axes>
  FourierTransform(const Index (&shape)[Axes], Signal signal)
      : pairs_(signal == Signal::complex), fft_(detail::GridLines(name, shape)) {}

  Index rows() const { return 2 * points(); }
  Index cols() const { return pairs_ ? 2 * points() : points(); }
  double norm_bound() const { return 1; }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    transform(x, false, out);
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    transform(y, true, out);
  }

 private:
  static constexpr const char* name = "FourierTransform";

  Index points() const { return fft_.values.size(); }

  void transform(const ConstVectorRef<Scalar>& in, bool adjoint, VectorRef<Scalar>& out) const {
    Eigen::Map<Vector<Scalar>> pairs(&Eigen::numext::real_ref(fft_.values[0]), rows());
    if (in.size() == rows()) {
      detail::assign_shared(pairs, in);
    } else {
      detail::assign_shared(fft_.values, in.template cast<std::complex<Scalar>>());
    }
    fft_.transform(adjoint);
    const auto unit = static_cast<Scalar>(1 / std::sqrt(static_cast<double>(points())));
    if (out.size() == rows()) {
      detail::assign_shared(out, unit * pairs);
    } else {
      detail::assign_shared(out, unit * fft_.values.real());
    }
  }

  bool pairs_;
  mutable detail::GridFft<Scalar> fft_;
};

}  // namespace saddle
