#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/checks.hpp>
#include <saddle/operators/lines.hpp>
#include <saddle/operators/shares.hpp>

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <vector>

namespace saddle {

struct WaveletSettings {
  /// The vanishing moments of Daubechies' wavelet, from 1, which is Haar's, to 6. Its details are 0
  /// on polynomials of a lower degree.
  int moments = 2;
  /// How often the grid is halved, where 0 is for as long as an axis has room for the filter.
  int levels = 0;
};

namespace detail {

/// Daubechies' low-pass filters of least phase (1988). Row k has 2 k + 2 taps.
inline constexpr std::array<std::array<double, 12>, 6> daubechies_filters{{
    {0.7071067811865476, 0.7071067811865476},
    {0.48296291314453416, 0.8365163037378079, 0.2241438680420134, -0.12940952255126037},
    {0.33267055295008263, 0.8068915093110925, 0.45987750211849154, -0.13501102001025458,
     -0.08544127388202666, 0.03522629188570953},
    {0.2303778133088965, 0.7148465705529157, 0.6308807679298589, -0.027983769416859854,
     -0.18703481171909309, 0.030841381835560764, 0.0328830116668852, -0.010597401785069032},
    {0.16010239797419293, 0.6038292697971896, 0.7243085284377729, 0.13842814590132074,
     -0.24229488706638203, -0.032244869584638375, 0.07757149384004572, -0.006241490212798274,
     -0.012580751999081999, 0.0033357252854737712},
    {0.11154074335010947, 0.49462389039845306, 0.7511339080210954, 0.31525035170919763,
     -0.22626469396543983, -0.12976686756726194, 0.09750160558732304, 0.027522865530305727,
     -0.03158203931748603, 0.0005538422011614961, 0.004777257510945511, -0.0010773010853084796},
}};

}  // namespace detail

/// The periodic, orthogonal wavelet transform on a grid of 1, 2 or 3 dimensions, with the first
/// axis varying fastest: K^T K = K K^T = I.
///
/// Each level splits the lines of the coarse corner into their averages, which come first, and
/// their details (Mallat's layout). The last point of a line of odd length joins the averages as it
/// is.
template <std::floating_point ScalarType = double>
class WaveletTransform {
 public:
  using Scalar = ScalarType;

  explicit WaveletTransform(std::integral auto... extents)
      : WaveletTransform({static_cast<Index>(extents)...}, WaveletSettings{}) {}

  template <std::size_t Axes>
  WaveletTransform(const Index (&shape)[Axes], const WaveletSettings& settings)
      : grid_(name, shape) {
    detail::require(settings.moments >= 1 && settings.moments <= 6, name, "moments",
                    settings.moments, "lie in [1, 6]");
    detail::require_non_negative(name, "levels", settings.levels);
    const auto& filter = detail::daubechies_filters[settings.moments - 1];
    taps_ = Index{2} * settings.moments;
    for (Index k = 0; k < taps_; ++k) {
      low_[k] = static_cast<Scalar>(filter[k]);
      high_[taps_ - 1 - k] = k % 2 == 0 ? -low_[k] : low_[k];
    }

    const Index shortest = settings.levels > 0 ? 2 : taps_;
    Extents corner = grid_.extents;
    for (int level = 1; std::ranges::max(corner) >= shortest; ++level) {
      Extents next = corner;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        if (corner[axis] < shortest) continue;
        splits_.push_back({axis, corner});
        next[axis] = (corner[axis] + 1) / 2;
      }
      corner = next;
      if (level == settings.levels) break;
    }
  }

  Index rows() const { return grid_.size; }
  Index cols() const { return grid_.size; }
  double norm_bound() const { return 1; }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    detail::assign_shared(out, x);
    for (const Split& split : splits_) on_lines(split, false, out.data());
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    detail::assign_shared(out, y);
    for (std::size_t k = splits_.size(); k-- > 0;) on_lines(splits_[k], true, out.data());
  }

 private:
  using Extents = detail::GridLines::Extents;
  static constexpr const char* name = "WaveletTransform";

  struct Split {
    std::size_t axis;
    Extents corner;
  };

  void on_lines(const Split& split, bool adjoint, Scalar* values) const {
    const Index n = split.corner[split.axis];
    const auto work = static_cast<double>(taps_);
    grid_.share_lines(split.axis, split.corner, work,
                      [&]<int Width>(const detail::Lines<Width> lines) {
                        auto* const from =
                            detail::room_of_thread<Eigen::Array<Scalar, Width, 1>>(2 * (n + taps_));
                        auto* const to = from + n + taps_;
                        for (Index i = 0; i < n; ++i) {
                          for (int k = 0; k < Width; ++k) from[i][k] = values[lines(k, i)];
                        }
                        adjoint ? synthesise(from, n, to) : analyse(from, n, to);
                        for (Index i = 0; i < n; ++i) {
                          for (int k = 0; k < Width; ++k) values[lines(k, i)] = to[i][k];
                        }
                      });
  }

  /// A point has a number from each of several lines. The even part of x continues periodically.
  template <class Point>
  void analyse(Point* x, Index n, Point* out) const {
    const Index half = n / 2;
    if (n % 2 == 1) out[half] = x[n - 1];
    for (Index i = 0; i < taps_; ++i) x[2 * half + i] = x[i];
    for (Index i = 0; i < half; ++i) {
      Point average = Point::Zero();
      Point change = Point::Zero();
      for (Index k = 0; k < taps_; ++k) {
        average += low_[k] * x[2 * i + k];
        change += high_[k] * x[2 * i + k];
      }
      out[i] = average;
      out[n - half + i] = change;
    }
  }

  template <class Point>
  void synthesise(const Point* y, Index n, Point* out) const {
    const Index half = n / 2;
    std::fill_n(out, 2 * half + taps_, Point::Zero());
    for (Index i = 0; i < half; ++i) {
      for (Index k = 0; k < taps_; ++k)
        out[2 * i + k] += low_[k] * y[i] + high_[k] * y[n - half + i];
    }
    for (Index i = taps_ - 1; i >= 0; --i) out[i] += out[i + 2 * half];
    if (n % 2 == 1) out[n - 1] = y[half];
  }

  detail::GridLines grid_;
  Index taps_ = 0;
  std::array<Scalar, 12> low_{}, high_{};
  std::vector<Split> splits_;
};

}  // namespace saddle
