#pragma once

#include <saddle/core/types.hpp>
#include <saddle/operators/lines.hpp>

#include <complex>
#include <cstddef>
#include <numbers>
#include <tuple>
#include <utility>
#include <vector>

namespace saddle::detail {

/// The least length from `count` on with no prime factor above 5, for which an FFT is quick.
inline Index smooth_length(Index count) {
  for (;; ++count) {
    Index rest = count;
    for (const Index factor : {2, 3, 5}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return count;
  }
}

/// A complex number from each of several lines, so that one instruction serves them all.
template <class Real, int Width>
struct ComplexLanes {
  Eigen::Array<Real, Width, 1> re, im;

  ComplexLanes operator+(const ComplexLanes& z) const { return {re + z.re, im + z.im}; }
  ComplexLanes operator-(const ComplexLanes& z) const { return {re - z.re, im - z.im}; }
  ComplexLanes operator*(Real a) const { return {a * re, a * im}; }
  ComplexLanes operator*(std::complex<Real> w) const {
    return {w.real() * re - w.imag() * im, w.real() * im + w.imag() * re};
  }
  ComplexLanes times_i() const { return {-im, re}; }
};

/// The Fourier transform of one length n, by Stockham's passes, which need no reordering.
template <class Real>
class LineFft {
 public:
  explicit LineFft(Index n) : n_(n) {
    for (Index k = 0; k < n; ++k) {
      const double turn = static_cast<double>(k) / static_cast<double>(n);
      roots_.emplace_back(std::polar(1.0, -2 * std::numbers::pi * turn));
    }
    for (; n % 4 == 0; n /= 4) radices_.push_back(4);
    for (Index p = 2; p * p <= n; ++p) {
      for (; n % p == 0; n /= p) radices_.push_back(p);
    }
    if (n > 1) radices_.push_back(n);
  }

  /// Transforms x, with y as more room, and returns the one that holds the result.
  template <class Z>
  const Z* transform(Z* x, Z* y) const {
    Index stride = 1;
    for (const Index p : radices_) {
      const Index gap = n_ / p;
      for (Index j = 0; j < gap; j += stride) {
        for (Index q = 0; q < stride; ++q) {
          butterfly(p, x + j + q, gap, [&, to = y + p * j + q](Index r, const Z& z) {
            to[r * stride] = r == 0 ? z : z * roots_[j * r];
          });
        }
      }
      std::swap(x, y);
      stride *= p;
    }
    return x;
  }

 private:
  /// Calls put(r, frequency r) for the p points x[0], x[gap], ..., which it may overwrite.
  template <class Z>
  void butterfly(Index p, Z* x, Index gap, auto put) const {
    const auto fold = [&](Index j, Index k) {
      return std::pair(x[j * gap] + x[k * gap], x[j * gap] - x[k * gap]);
    };
    if (p == 2) {
      const auto [sum, difference] = fold(0, 1);
      put(0, sum);
      put(1, difference);
    } else if (p == 4) {
      const auto [a, b] = fold(0, 2);
      const auto [c, d] = fold(1, 3);
      put(0, a + c);
      put(1, b - d.times_i());
      put(2, a - c);
      put(3, b + d.times_i());
    } else {
      // The points k and p - k share a cosine and a sine, and so do the frequencies r and p - r.
      Z total = x[0];
      for (Index k = 1; 2 * k < p; ++k) {
        std::tie(x[k * gap], x[(p - k) * gap]) = fold(k, p - k);
        total = total + x[k * gap];
      }
      put(0, total);
      for (Index r = 1; 2 * r < p; ++r) {
        Z even = x[0] + x[gap] * roots_[r * gap].real();
        Z odd = x[(p - 1) * gap] * roots_[r * gap].imag();
        for (Index k = 2, power = r; 2 * k < p; ++k) {
          power += power + r < p ? r : r - p;
          even = even + x[k * gap] * roots_[power * gap].real();
          odd = odd + x[(p - k) * gap] * roots_[power * gap].imag();
        }
        put(r, even + odd.times_i());
        put(p - r, even - odd.times_i());
      }
    }
  }

  Index n_;
  /// exp(-2 pi i k / n)
  std::vector<std::complex<Real>> roots_;
  std::vector<Index> radices_;
};

/// The Fourier transform along every axis of a grid, in place and unscaled.
template <class Real>
class GridFft {
 public:
  explicit GridFft(const GridLines& grid)
      : values(Vector<std::complex<Real>>::Zero(grid.size)), grid_(grid) {
    for (const Index n : grid.extents) axes_.emplace_back(n);
  }

  Vector<std::complex<Real>> values;

  /// values_k = sum over j of values_j exp(-2 pi i j k / n), or its adjoint.
  void transform(bool adjoint) {
    // The adjoint is the same between two conjugations.
    const Real sign = adjoint ? -1 : 1;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const Index n = grid_.extents[axis];
      if (n == 1) continue;
      grid_.share_lines(axis, grid_.extents, 10, [&]<int Width>(const Lines<Width> lines) {
        auto* const x = room_of_thread<ComplexLanes<Real, Width>>(2 * n);
        for (Index i = 0; i < n; ++i) {
          for (int k = 0; k < Width; ++k) {
            x[i].re[k] = values[lines(k, i)].real();
            x[i].im[k] = sign * values[lines(k, i)].imag();
          }
        }
        const auto* const y = axes_[axis].transform(x, x + n);
        for (Index i = 0; i < n; ++i) {
          for (int k = 0; k < Width; ++k) values[lines(k, i)] = {y[i].re[k], sign * y[i].im[k]};
        }
      });
    }
  }

 private:
  GridLines grid_;
  std::vector<LineFft<Real>> axes_;
};

}  // namespace saddle::detail
