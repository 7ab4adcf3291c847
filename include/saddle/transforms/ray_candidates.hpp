#pragma once

#include <saddle/certify/certifier.hpp>
#include <saddle/certify/rays.hpp>
#include <saddle/certify/repairs/snapping.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/types.hpp>
#include <saddle/transforms/transform.hpp>

#include <cmath>

namespace saddle::detail {

/// Turns a direction in which the iterates run off into rays for the certifier.
template <class Scalar>
class RayCandidates {
  using Vec = Vector<Scalar>;

 public:
  /// Borrows both.
  RayCandidates(const Transform<Scalar>& transform, Certifier<Scalar>& certifier)
      : p_(transform.problem()), transform_(transform), certifier_(certifier) {
    p_.K.set_precise(false);
  }

  /// Whether a direction of y shows that the problem is infeasible.
  bool proves_infeasible(const Vec& direction) {
    const auto image = [&](const Vec& w, Vec& out) {
      p_.K.apply_adjoint_exactly(w, out);
      rescale(-1, out, out);
    };
    return promising(g(), f(), direction, p_.K.cols(), image) && some_version(direction, g(), [&] {
             transform_.y_to_user(ray_);
             return certifier_.offer_dual_ray(ray_);
           });
  }

  /// Whether a direction of x shows that its dual is. The first, loose test sees only the tangent
  /// of a smooth term.
  bool proves_dual_infeasible(const Vec& direction) {
    const auto image = [&](const Vec& d, Vec& out) { p_.K.apply_exactly(d, out); };
    return promising(f().conjugate(), g().conjugate(), direction, p_.K.rows(), image) &&
           some_version(direction, f(), [&] {
             transform_.x_to_user(ray_);
             return certifier_.offer_primal_ray(ray_);
           });
  }

 private:
  Term<Scalar> f() const { return p_.f_term(); }
  Term<Scalar> g() const { return p_.g_term(); }

  /// The test of a ray in norm, on the scaled problem, and far less strict.
  bool promising(const Term<Scalar>& W, const Term<Scalar>& Z, const Vec& direction, Index size,
                 FunctionRef<void(const Vec&, Vec&)> image) {
    const double length = W.norm(direction);
    if (!(length > 0)) return false;
    rescale(1 / length, direction, ray_);
    const double terms = std::sqrt(ray_reach<Scalar>) * p_.K.norm();
    const double gain = separation<Scalar>(
        W, Z, ray_, ray_reach<Scalar>, [&](const Vec& w, Recycled<Scalar>& sizes) {
          sizes.resize(size);
          sizes.setConstant(static_cast<Scalar>(terms * W.norm(w)));
          Recycled<Scalar> out(size);
          image(w, out);
          return out;
        });
    const bool nearly = gain > 0 && (p_.separable || gain > least_gain(W, direction.size()));
    // A float copy of K leads along a ray that is wrong in its seventh digit, which is no proof.
    if (nearly) p_.K.set_precise(true);
    return nearly;
  }

  /// Along the side of a cone, a direction of no cost can carry a trace of one that gains, and hide
  /// its violation. So a ray of length 1 must gain a fair share of the usual cost or bound.
  static double least_gain(const Term<Scalar>& W, Index size) {
    const Recycled<Scalar> data = W.project(zeros<Scalar>(size));
    const double usual =
        -W.median(size, [&](Index i) { return data[i] != 0 ? -std::abs(data[i]) : unknown; });
    return usual > 0 ? usual / (100 * ray_reach<Scalar>) : 0;
  }

  /// The sparsest comes first, since it names the fewest rows.
  bool some_version(const Vec& direction, const Term<Scalar>& h, FunctionRef<bool()> proves) {
    for (Snapping<Scalar> versions(direction, h); versions.next(ray_);) {
      if (proves()) return true;
    }
    ray_ = direction;
    return proves();
  }

  const AnyProblem<Scalar>& p_;
  const Transform<Scalar>& transform_;
  Certifier<Scalar>& certifier_;
  Recycled<Scalar> ray_;
};

}  // namespace saddle::detail
