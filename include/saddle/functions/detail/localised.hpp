#pragma once

// The functions that are local terms: separable ones, strided groups, and separable sums of those.

#include <saddle/core/concepts.hpp>
#include <saddle/core/conjugate.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/ball_product.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/functions/detail/local_term.hpp>
#include <saddle/functions/group_norm.hpp>
#include <saddle/functions/separable_sum.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <limits>
#include <memory>
#include <type_traits>

namespace saddle::detail {

/// Adds to the values what follows from a slope and the nearest point of the domain of h*.
template <class Scalar>
void add_violations(Index count, const Scalar* point, const Scalar* slope, const auto* nearest,
                    TermValues& values) {
  const auto distance = [&](Index i) { return std::abs(slope[i] - nearest[i]); };
  if (sum_of(count, distance) == 0) return;
  for (Index i = 0; i < count; ++i) {
    const double moved = distance(i);
    if (moved == 0) continue;
    values += {.violation = std::isnan(moved) ? infinity : moved,
               .priced = moved * std::abs(point[i]),
               .overshoot = std::min(1.0, moved / std::abs(slope[i]))};
  }
}

/// A separable h, or its conjugate. It borrows h. Unless h gives the values of single coordinates,
/// the slopes are gathered in a vector, and h is asked once.
template <class Scalar, class H, bool Conjugated>
class SeparableTerm final : public LocalTerm<Scalar> {
 public:
  SeparableTerm(const H& h, Index size)
      : LocalTerm<Scalar>(size, 1), h_(h), slopes_(HasCoordinates<H> ? 0 : size) {}

  // Without __restrict, each store might change the parameters of h. The loops are plain ones,
  // from which a compiler can lift the branches of h.
  void relax(Index first, Index count, Scalar* __restrict v, double step, Scalar rho,
             Scalar* __restrict now, Index /*stride*/) const override {
    for (Index i = 0; i < count; ++i) {
      const auto next =
          static_cast<Scalar>(Conjugated ? conjugate_prox_at(h_, first + i, v[i], step)
                                         : h_.prox_at(first + i, v[i], step));
      v[i] = 2 * next - now[i];
      now[i] = (1 - rho) * now[i] + rho * next;
    }
  }

  TermValues values(Index first, Index count, [[maybe_unused]] const Scalar* point,
                    const Scalar* slope) const override {
    TermValues sums;
    if constexpr (HasCoordinates<H>) {
      std::array<double, tile_size> nearest{};
      for (Index k = 0; k < count; k += tile_size) {
        const Index size = std::min(tile_size, count - k);
        sums.value += sum_nearest<Conjugated>(first + k, size, point + k, nearest.data());
        if (!within_rounding(size, point + k, nearest.data())) sums.value = infinity;
        sums.conjugate += sum_nearest<!Conjugated>(first + k, size, slope + k, nearest.data());
        add_violations(size, point + k, slope + k, nearest.data(), sums);
      }
    } else {
      std::copy_n(slope, count, slopes_.data() + first);
    }
    return sums;
  }

  TermValues rest([[maybe_unused]] const Scalar* whole_point) const override {
    TermValues sums;
    if constexpr (!HasCoordinates<H>) {
      const Eigen::Map<const Vector<Scalar>> point(whole_point, this->size());
      Vector<Scalar> p(this->size());
      if constexpr (Conjugated) {
        project_domain<Scalar>(h_, slopes_, p);
        sums = {conjugate_value<Scalar>(h_, point), value<Scalar>(h_, p)};
      } else {
        project_conjugate_domain<Scalar>(h_, slopes_, p);
        sums = {value<Scalar>(h_, point), conjugate_value<Scalar>(h_, p)};
      }
      add_violations(p.size(), whole_point, slopes_.data(), p.data(), sums);
    }
    return sums;
  }

 private:
  static constexpr Index tile_size = 256;

  /// Moves a tile of v into the domain of h, or of h*, and returns the value there.
  template <bool Side>
  double sum_nearest(Index first, Index size, const Scalar* v, double* __restrict nearest) const {
    using Of = Coordinate<H, Side>;
    std::array<double, tile_size> tile;
    double* const terms = tile.data();
    for (Index i = 0; i < size; ++i) nearest[i] = Of::domain(h_, first + i).nearest(v[i]);
    for (Index i = 0; i < size; ++i) terms[i] = Of::value(h_, first + i, nearest[i]);
    return sum_of(size, [=](Index i) { return terms[i]; });
  }

  /// As in Entrywise::value, a point may miss the domain by its rounding.
  static bool within_rounding(Index size, const Scalar* point, const double* nearest) {
    const auto distance = [=](Index i) { return std::abs(point[i] - nearest[i]); };
    if (sum_of(size, distance) == 0) return true;
    for (Index i = 0; i < size; ++i) {
      if (!(distance(i) <= rounding_tolerance<Scalar> * std::abs(nearest[i]))) return false;
    }
    return true;
  }

  const H& h_;
  mutable Vector<Scalar> slopes_;
};

/// The indicator of a ball for each strided group, whose conjugate is the group norm. It borrows
/// the balls.
template <class Scalar>
class BallTerm final : public LocalTerm<Scalar> {
  using Run = Eigen::Map<const Vector<Scalar>>;

 public:
  BallTerm(const BallProduct& balls, Index size)
      : LocalTerm<Scalar>(size, balls.groups().planes()), balls_(balls) {}

  void relax(Index first, Index count, Scalar* v, double /*step*/, Scalar rho, Scalar* now,
             Index stride) const override {
    Index k = 0;
    for (; k + block_length <= count; k += block_length) {
      relax_block<block_length>(first + k, v + k, count, rho, now + k, stride);
    }
    for (; k < count; ++k) relax_block<1>(first + k, v + k, count, rho, now + k, stride);
  }

  TermValues values(Index first, Index count, const Scalar* point,
                    const Scalar* slope) const override {
    return {balls_.indicator<Scalar>(Run(point, count * this->planes()), first),
            balls_.support<Scalar>(Run(slope, count * this->planes()), first)};
  }

 private:
  /// A few groups at a time stay in registers, and their square roots overlap the others' stores.
  template <int Size>
  void relax_block(Index first, const Scalar* v, Index v_stride, Scalar rho, Scalar* now,
                   Index stride) const {
    using Wide = Eigen::Array<double, Size, 1>;
    using Block = Eigen::Array<Scalar, Size, 1>;
    const Index planes = this->planes();
    const auto plane = [=](Index p) { return Eigen::Map<const Block>(v + p * v_stride); };
    const Parameter& radii = balls_.radius();
    Wide radius = Wide::Constant(radii[first]);
    for (Index k = 1; radii.is_vector() && k < Size; ++k) radius[k] = radii[first + k];

    // prox(v) = v radius / max(|v|, radius), where the least number keeps 0 / 0 away.
    Wide squares = Wide::Constant(std::numeric_limits<double>::min());
    for (Index p = 0; p < planes; ++p) squares += plane(p).template cast<double>().square();
    const Block share = rho * (radius / squares.sqrt().max(radius)).template cast<Scalar>();
    for (Index p = 0; p < planes; ++p) {
      Eigen::Map<Block> out(now + p * stride);
      out = (1 - rho) * out + share * plane(p);
    }
  }

  const BallProduct& balls_;
};

/// `append(h, size, terms)` adds the terms of h, or of its conjugate, which borrow from h.
template <class Scalar, class H, bool Conjugated>
struct Localised {
  static void append(const H& h, Index size, LocalTerms<Scalar>& terms)
    requires Separable<H> && HasValue<H, Scalar> && HasConjugateValue<H, Scalar>
  {
    terms.push_back(std::make_unique<SeparableTerm<Scalar, H, Conjugated>>(h, size));
  }
};

template <class H, class Scalar, bool Conjugated = false>
concept Local = requires(const H& h, LocalTerms<Scalar>& terms) {
  Localised<Scalar, H, Conjugated>::append(h, 0, terms);
};

template <class Scalar, class H, bool Conjugated>
  requires Local<H, Scalar, !Conjugated>
struct Localised<Scalar, Conjugate<H>, Conjugated> {
  static void append(const Conjugate<H>& h, Index size, LocalTerms<Scalar>& terms) {
    Localised<Scalar, H, !Conjugated>::append(h.inner(), size, terms);
  }
};

template <class Scalar, class H, bool Conjugated>
  requires std::same_as<H, std::conditional_t<Conjugated, GroupNorm, GroupBall>>
struct Localised<Scalar, H, Conjugated> {
  static void append(const H& h, Index size, LocalTerms<Scalar>& terms) {
    terms.push_back(std::make_unique<BallTerm<Scalar>>(h.balls_, size));
  }
};

template <class Scalar, class... H, bool Conjugated>
  requires(Local<H, Scalar, Conjugated> && ...)
struct Localised<Scalar, SeparableSum<H...>, Conjugated> {
  static void append(const SeparableSum<H...>& h, Index /*size*/, LocalTerms<Scalar>& terms) {
    h.for_each([&](const auto& part, Index /*first*/) {
      Localised<Scalar, decltype(part.function), Conjugated>::append(part.function, part.size,
                                                                     terms);
    });
  }
};

}  // namespace saddle::detail
