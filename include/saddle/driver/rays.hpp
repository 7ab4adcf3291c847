#pragma once

#include <saddle/core/function_ref.hpp>
#include <saddle/core/types.hpp>
#include <saddle/driver/any_function.hpp>
#include <saddle/sweep/sweep.hpp>

#include <algorithm>
#include <cmath>
#include <type_traits>

namespace saddle::detail {

/// Tests whether a direction proves that the problem, or its dual, has no feasible point.
///
/// Both are the claim that no z in a set Z has A z in a set W. A direction w proves it (Farkas) if
/// support_W(w) + support_Z(-A^T w) < 0. The supports come from projections alone: a far point
/// less its projection is a normal there, and the support of a normal is attained at its foot.
template <class Scalar>
class Rays {
  using Vec = Vector<Scalar>;

 public:
  explicit Rays(const AnyProblem<Scalar>& problem) : p_(problem) { p_.K.set_precise(false); }

  /// Whether the direction of y shows that no x in the domain of f has K x in the domain of g.
  bool proves_infeasible(const Vec& direction, const Point<Scalar>& point) {
    return separates(
        direction,
        {[&](const Vec& v, Vec& out) { p_.g_star.project_conjugate_domain(v, out); }, true},
        {[&](const Vec& v, Vec& out) { p_.f.project_domain(v, out); }, false}, point.x,
        [&](const Vec& w, Vec& out) {
          p_.K.apply_adjoint_exactly(w, out);
          rescale(-1, out, out);
        });
  }

  /// Whether the objective falls without end along the direction of x, from any feasible point.
  bool proves_dual_infeasible(const Vec& direction, const Point<Scalar>& point) {
    return separates(
        direction, {[&](const Vec& v, Vec& out) { p_.f.project_conjugate_domain(v, out); }, false},
        {[&](const Vec& v, Vec& out) { p_.g_star.project_domain(v, out); }, true}, point.y,
        [&](const Vec& w, Vec& out) { p_.K.apply_exactly(w, out); });
  }

  /// The direction that passed the last successful test.
  const Vec& ray() const { return ray_; }

 private:
  using Map = FunctionRef<void(const Vec&, Vec&)>;
  struct Set {
    Map project;
    bool by_rows;
  };

  /// A ray must rule out every point up to this many times the size of the data and the iterate.
  /// The LP solver PDLP asks the same of its rays in double precision.
  static constexpr double reach = std::is_same_v<Scalar, float> ? 1e4 : 1e8;
  static constexpr double far = reach * (std::is_same_v<Scalar, float> ? 1e2 : 1e4);

  double total(const Set& set, double local) const { return set.by_rows ? p_.sum(local) : local; }
  double length(const Set& set, const Vec& v) const {
    return std::sqrt(total(set, v.squaredNorm()));
  }

  /// The distance from 0 to the set.
  double offset(const Set& set, Index size) {
    point_.setZero(size);
    set.project(point_, foot_);
    return length(set, foot_);
  }

  /// Replaces v by the normal of the set at the foot of distance * v, and returns an upper bound on
  /// its support. The foot stays in `foot_`.
  double support(const Set& set, Vec& v, double distance) {
    rescale(distance, v, point_);
    set.project(point_, foot_);
    combine(1, point_, -1, foot_, v);
    rescale(1 / distance, v, v);
    return total(set, v.dot(foot_) + absolute_dot(v, foot_) / reach);
  }

  bool separates(const Vec& direction, const Set& W, const Set& Z, const Vec& z, Map opposite) {
    const double norm = p_.K.norm();
    const double size =
        std::max({length(Z, z), offset(Z, z.size()), offset(W, direction.size()) / norm});
    const double direction_length = length(W, direction);
    if (!(size > 0 && direction_length > 0)) return false;

    rescale(1 / direction_length, direction, ray_);
    double value = support(W, ray_, far * size * norm);
    if (!(length(W, ray_) > 0.5)) return false;
    image_.resize(z.size());
    opposite(ray_, image_);
    const double distance = far * size / norm;
    value += support(Z, image_, distance);
    // The part of -A^T w that is no normal of Z could make up for the value at a far enough z.
    const double leftover = length(Z, foot_) / distance;
    const auto rules_out = [&](double times) {
      return -value > std::max(leftover * times, norm / reach) * size;
    };
    // A float copy of K leads along a ray that is wrong in its seventh digit, which is no proof.
    if (rules_out(std::sqrt(reach))) p_.K.set_precise(true);
    return rules_out(reach);
  }

  const AnyProblem<Scalar>& p_;
  Vec ray_, image_, point_, foot_;
};

}  // namespace saddle::detail
