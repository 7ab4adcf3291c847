#pragma once

#include <saddle/cones/semidefinite_barrier.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/triangle.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/cones.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/definite_part.hpp>
#include <saddle/functions/exponential_cone.hpp>
#include <saddle/functions/powers.hpp>
#include <saddle/models/cone/cone.hpp>

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

namespace saddle::detail {

/// The g* of a cone program: <b, y> on the dual of its cones K. So g is the indicator of b - K.
template <class Real>
class DualCones {
  using Vec = Vector<Real>;
  using In = ConstVectorRef<Real>;
  using Out = VectorRef<Real>;
  using Cone = saddle::Cone;
  using Kind = Cone::Kind;

 public:
  /// Borrows both.
  DualCones(std::span<const Cone> cones, const Vec& b) : cones_(cones), b_(b) {}

  void prox(const In& v, double step, Out out) const { project_all(out = v - step * b_); }
  void prox_with_steps(const In& v, const In& steps, Out out) const {
    project_all(out = v - steps.cwiseProduct(b_));
  }
  void tie_steps(Out steps) const {
    for_each([&](const Cone& cone, auto rows) {
      if (!cone.linear()) tie_all<Real>(rows(steps));
    });
  }
  void project_domain(const In& v, Out out) const { project_all(out = v); }

  void conjugate_prox(const In& v, double /*step*/, Out out) const {
    project_conjugate_domain(v, out);
  }
  void project_conjugate_domain(const In& v, Out out) const {
    Vec& s = slack_.get<Real>(v.size()) = b_ - v;
    for_each([&](const Cone& cone, auto rows) { project(cone, false, rows(s)); });
    assign(out, [&](Index i) { return s[i] == b_[i] - v[i] ? v[i] : b_[i] - s[i]; });
  }

  double value(const In& y) const {
    bool inside = true;
    for_each(
        [&](const Cone& cone, auto rows) { inside = inside && contains(cone, true, rows(y), 0); });
    return inside ? b_.dot(y) : infinity;
  }
  double conjugate_value(const In& v) const {
    const Vec& s = slack_.get<Real>(v.size()) = b_ - v;
    bool inside = true;
    for_each([&](const Cone& cone, auto rows) {
      inside =
          inside && contains(cone, false, rows(s), cone.linear() ? 0 : euclidean_norm(rows(b_)));
    });
    return inside ? 0 : infinity;
  }

  void describe(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) h.linear(h[i], b_[i]);
    Index first = 0;
    for (const Cone& cone : cones_) {
      const auto y = [&](Index i) { return h[first + i]; };
      if (cone.kind == Kind::non_negative) {
        for (Index i = 0; i < cone.size; ++i) h.bound(y(i), 0, infinity);
      } else if (cone.matrix()) {
        std::vector<Index> places(cone.rows());
        for_each_in_triangle(cone.size,
                             [&](Index k, Index i, Index j) { places[k] = place(cone, i, j); });
        describe_semidefinite(h, cone.size, Storage::triangle,
                              [&](Index k) { return y(places[k]); });
      } else if (!cone.linear()) {
        with_set(cone, true, [&](const auto& set, bool polar) {
          const Description part =
              h.of(cone.size, [&](Index i) { return (polar ? -1 : 1) * y(i); });
          polar ? set.describe_conjugate(part) : set.describe(part);
        });
      }
      first += cone.rows();
    }
  }

 private:
  /// Calls visit(cone, rows), where rows(v) is its part of a vector.
  void for_each(auto visit) const {
    Index first = 0;
    for (const Cone& cone : cones_) {
      const Index count = cone.rows();
      visit(cone, [&](auto& v) { return v.segment(first, count); });
      first += count;
    }
  }

  /// Calls use(set, polar) for the set of the catalogue that is this cone or its `dual`, or whose
  /// polar is minus that.
  static void with_set(const Cone& cone, bool dual, auto use) {
    if (cone.kind == Kind::second_order) return use(SecondOrderCone(), false);
    if (cone.kind == Kind::rotated) return use(RotatedCone(), false);
    const bool polar =
        dual != (cone.kind == Kind::dual_exponential || cone.kind == Kind::dual_power);
    cone.kind < Kind::power ? use(ExponentialCone(), polar) : use(PowerCone(cone.alpha), polar);
  }

  /// Of entry (i, j), for i >= j.
  static Index place(const Cone& cone, Index i, Index j) {
    return cone.kind == Kind::semidefinite ? triangle_place(cone.size, i, j) : triangle_size(i) + j;
  }
  void load_matrix(const Cone& cone, const In& v) const {
    part_.matrix.setZero(cone.size, cone.size);
    for_each_in_triangle(cone.size, [&](Index, Index i, Index j) {
      part_.matrix(i, j) = (i == j ? 1 : root_of_half) * v[place(cone, i, j)];
    });
  }

  void project_all(Out y) const {
    for_each([&](const Cone& cone, auto rows) { project(cone, true, rows(y)); });
  }
  void project(const Cone& cone, bool dual, Out v) const {
    if (cone.kind == Kind::zero) {
      if (!dual) v.setZero();
    } else if (cone.kind == Kind::non_negative) {
      for (Real& entry : v) entry = clamp(entry, 0, infinity);
    } else if (cone.matrix()) {
      load_matrix(cone, v);
      if (!part_.project()) return;
      for_each_in_triangle(cone.size, [&](Index, Index i, Index j) {
        v[place(cone, i, j)] = part_.matrix(i, j) / (i == j ? 1 : root_of_half);
      });
    } else {
      with_set(cone, dual, [&](const auto& set, bool polar) {
        if (!polar) return set.project_domain(v, v);
        set.project_conjugate_domain(v *= -1, v);
        v *= -1;
      });
    }
  }

  /// Up to the rounding of v, and of the numbers of this `size` that it came from.
  bool contains(const Cone& cone, bool dual, const In& v, double size) const {
    if (cone.kind == Kind::zero) return dual || (v.array() == 0).all();
    if (cone.kind == Kind::non_negative) return (v.array() >= 0).all();
    const double allowed =
        rounding<Real>(v.size()) * euclidean_norm(v) + rounding_tolerance<Real> * size;
    if (cone.matrix()) {
      load_matrix(cone, v);
      return allowed == 0 || part_.definite(allowed);
    }
    bool inside = false;
    with_set(cone, dual, [&](const auto& set, bool polar) {
      inside = polar ? set.is_near(Eigen::Matrix<Real, 3, 1>(-v), true, allowed)
                     : set.is_near(v, false, allowed);
    });
    return inside;
  }

  std::span<const Cone> cones_;
  const Vec& b_;
  Scratch slack_;
  mutable DefinitePart<Real> part_;
};

}  // namespace saddle::detail
