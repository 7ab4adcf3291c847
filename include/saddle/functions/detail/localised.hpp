#pragma once

// Functions as local terms. Separable ones and strided groups split into runs, and a separable sum
// has a term for each block.

#include <saddle/core/concepts.hpp>
#include <saddle/core/conjugate.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/ball_product.hpp>
#include <saddle/functions/detail/by_groups.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/functions/detail/local_term.hpp>
#include <saddle/functions/group_norm.hpp>
#include <saddle/functions/separable_sum.hpp>
#include <saddle/functions/tilted.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <limits>
#include <memory>
#include <type_traits>
#include <utility>

namespace saddle::detail {

/// Adds to the values what follows from a slope and the nearest point of the domain of h*.
template <class Scalar>
void add_violations(Index count, const Scalar* point, const Scalar* slope, const auto* nearest,
                    TermValues& values) {
  const auto distance = [&](Index i) { return std::abs(slope[i] - nearest[i]); };
  const double squares =
      sum_of(count, [&](Index i) { return static_cast<double>(distance(i)) * distance(i); });
  if (squares == 0 && sum_of(count, distance) == 0) return;
  values += {.violation = std::isnan(squares) ? infinity : max_blocks<double>(count, distance),
             .priced = sum_of(count, [&](Index i) { return distance(i) * std::abs(point[i]); }),
             .squares = squares};
}

/// The values of h, or of its conjugate, from its calls for whole vectors. It writes in `nearest`.
template <bool Conjugated, class Scalar>
TermValues values_of(const auto& h, Index size, const Scalar* point, const Scalar* slope,
                     Scalar* nearest) {
  using In = Eigen::Map<const Vector<Scalar>>;
  Eigen::Map<Vector<Scalar>> p(nearest, size);
  TermValues sums;
  if constexpr (Conjugated) {
    project_domain<Scalar>(h, In(slope, size), p);
    sums = {conjugate_value<Scalar>(h, In(point, size)), value<Scalar>(h, In(nearest, size))};
  } else {
    project_conjugate_domain<Scalar>(h, In(slope, size), p);
    sums = {value<Scalar>(h, In(point, size)), conjugate_value<Scalar>(h, In(nearest, size))};
  }
  add_violations(size, point, slope, nearest, sums);
  return sums;
}

/// Room for so many numbers, which is this thread's own until its next call with the same `Use`.
template <class Use, class Scalar>
Scalar* room_for(Index count) {
  thread_local Vector<Scalar> room;
  if (room.size() < count) room.resize(count);
  return room.data();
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
      const Scalar next = prox_at(first + i, v[i], step);
      v[i] = 2 * next - now[i];
      now[i] = (1 - rho) * now[i] + rho * next;
    }
  }

  bool separable() const override { return true; }
  void relax_unevenly(Index first, Index count, const Scalar* __restrict v, double step,
                      const Scalar* __restrict factors, Scalar rho,
                      Scalar* __restrict now) const override {
    for (Index i = 0; i < count; ++i) {
      now[i] = (1 - rho) * now[i] + rho * prox_at(first + i, v[i], step * factors[i]);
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
      Vector<Scalar> nearest(this->size());
      sums = values_of<Conjugated>(h_, this->size(), whole_point, slopes_.data(), nearest.data());
    }
    return sums;
  }

 private:
  static constexpr Index tile_size = 256;

  Scalar prox_at(Index i, double v, double step) const {
    return static_cast<Scalar>(Conjugated ? conjugate_prox_at(h_, i, v, step)
                                          : h_.prox_at(i, v, step));
  }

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

/// Any h, or its conjugate, by its calls for vectors. It is one group, unless it has a `part` for a
/// run of strided groups. It borrows h.
template <class Scalar, class H, bool Conjugated>
class VectorTerm final : public LocalTerm<Scalar> {
  static constexpr bool has_parts = requires(const H& h) { h.part(0, 0).value(Vector<Scalar>()); };

 public:
  VectorTerm(const H& h, Index size) : LocalTerm<Scalar>(size, planes_of(h, size)), h_(h) {}

  void relax(Index first, Index count, Scalar* v, double step, Scalar rho, Scalar* now,
             Index stride) const override {
    const Index size = count * this->planes();
    const Eigen::Map<const Vector<Scalar>> argument(v, size);
    Eigen::Map<Vector<Scalar>> next(room_for<VectorTerm, Scalar>(size), size);
    if constexpr (Conjugated) {
      conjugate_prox<Scalar>(part(first), argument, step, next, argument_, image_);
    } else {
      prox<Scalar>(part(first), argument, step, next);
    }
    // Planes that lie end to end make one run.
    const Index run = stride == count ? size : count;
    for (const Scalar* from = next.data(); from < next.data() + size; from += run, now += stride) {
      assign_blocks(now, run, [=](Index i) { return (1 - rho) * now[i] + rho * from[i]; });
    }
  }

  TermValues values(Index first, Index count, const Scalar* point,
                    const Scalar* slope) const override {
    const Index size = count * this->planes();
    return values_of<Conjugated>(part(first), size, point, slope,
                                 room_for<VectorTerm, Scalar>(size));
  }

 private:
  static Index planes_of([[maybe_unused]] const H& h, Index size) {
    if constexpr (has_parts) {
      if (h.groups().planes() > 0) return h.groups().planes();
    }
    return size;
  }
  decltype(auto) part([[maybe_unused]] Index first) const {
    if constexpr (has_parts) {
      return h_.part(first, h_.groups().planes() > 0 ? this->size() / this->planes() : 0);
    } else {
      return (h_);
    }
  }

  const H& h_;
  Scratch argument_, image_;
};

/// A term plus <slope, x>. It borrows the slope.
template <class Scalar>
class TiltedTerm final : public LocalTerm<Scalar> {
 public:
  TiltedTerm(std::unique_ptr<const LocalTerm<Scalar>> term, const Parameter& slope)
      : LocalTerm<Scalar>(term->size(), term->planes()), term_(std::move(term)), slope_(slope) {}

  void relax(Index first, Index count, Scalar* v, double step, Scalar rho, Scalar* now,
             Index stride) const override {
    for_each(first, count, [=](Index i, double c) { v[i] -= static_cast<Scalar>(step * c); });
    term_->relax(first, count, v, step, rho, now, stride);
  }

  TermValues values(Index first, Index count, const Scalar* point,
                    const Scalar* slope) const override {
    Scalar* const moved = room_for<TiltedTerm, Scalar>(count * this->planes());
    double linear = 0;
    for_each(first, count, [&](Index i, double c) {
      moved[i] = static_cast<Scalar>(slope[i] - c);
      linear += c * point[i];
    });
    TermValues sums = term_->values(first, count, point, moved);
    sums.value += linear;
    return sums;
  }

 private:
  void for_each(Index first, Index count, auto visit) const {
    const Index groups = this->size() / this->planes();
    for (Index p = 0; p < this->planes(); ++p) {
      for (Index k = 0; k < count; ++k) visit(p * count + k, slope_[p * groups + first + k]);
    }
  }

  std::unique_ptr<const LocalTerm<Scalar>> term_;
  const Parameter& slope_;
};

/// `append(h, size, terms)` adds the terms of h, or of its conjugate, which borrow from h.
template <class Scalar, class H, bool Conjugated>
struct Localised {
  static void append(const H& h, Index size, LocalTerms<Scalar>& terms)
    requires HasValue<H, Scalar> && HasConjugateValue<H, Scalar>
  {
    using Term = std::conditional_t<Separable<H>, SeparableTerm<Scalar, H, Conjugated>,
                                    VectorTerm<Scalar, H, Conjugated>>;
    terms.push_back(std::make_unique<Term>(h, size));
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
    if (h.balls_.groups().planes() > 0) {
      terms.push_back(std::make_unique<BallTerm<Scalar>>(h.balls_, size));
    } else {
      terms.push_back(std::make_unique<VectorTerm<Scalar, H, Conjugated>>(h, size));
    }
  }
};

template <class Scalar, class H>
  requires std::derived_from<H, ByGroups<H>>
struct Localised<Scalar, Tilted<H>, false> {
  static void append(const Tilted<H>& h, Index size, LocalTerms<Scalar>& terms) {
    terms.push_back(std::make_unique<TiltedTerm<Scalar>>(
        std::make_unique<VectorTerm<Scalar, H, false>>(h.inner_function(), size), h.slope_));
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
