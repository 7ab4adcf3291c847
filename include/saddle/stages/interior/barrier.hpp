#pragma once

#include <saddle/core/types.hpp>
#include <saddle/stages/interior/standard_form.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// The variables z, their slacks s, and the slacks' multipliers; or a direction of all three.
struct InteriorIterate {
  Vector<double> z, s, lambda;
};

/// A number for the primal and one for the dual. The primal has the minimised variables with their
/// slacks, and the multipliers of the maximised ones.
struct PrimalDual {
  double primal = 0;
  double dual = 0;

  double& of(double side) { return side > 0 ? primal : dual; }
  double of(double side) const { return side > 0 ? primal : dual; }
  double least() const { return std::min(primal, dual); }
};

/// The complementarity of all slacks. For a bound, s lambda = logarithm + mu is linearised as
/// s d_lambda + lambda d_s = target; so a term -w log s is a bound whose product ends at w and not
/// at 0. Each cone has a ConeBarrier.
class Barrier {
  using Vec = Vector<double>;
  using Cone = StandardForm::Cone;

 public:
  /// Borrows both.
  Barrier(const StandardForm& form, const InteriorIterate& point)
      : form_(form),
        at_(point),
        inverse_s_(form.scalars()),
        degree_(static_cast<double>(form.scalars())) {
    for (const Cone& cone : form.cones) degree_ += cone.barrier->degree();
  }

  /// The gap over mu.
  double degree() const { return degree_; }

  /// The sum of the products after a step, less what the logarithms ask for.
  double gap(const InteriorIterate& d, PrimalDual step) const {
    double sum = 0;
    for (Index k = 0; k < form_.scalars(); ++k) {
      const double product = product_after(k, d, step);
      sum += k >= form_.bounds ? std::abs(product - form_.logarithm[k]) : product;
    }
    for (const Cone& cone : form_.cones) {
      double product = -cone.shape.logarithm * static_cast<double>(cone.shape.order);
      for (Index k = cone.first; k < cone.first + cone.size(); ++k)
        product += product_after(k, cone.side, d, step);
      sum += std::abs(product);
    }
    return sum;
  }
  /// For a scalar.
  double product_after(Index k, const InteriorIterate& d, PrimalDual step) const {
    return product_after(k, form_.side[form_.slacks[k].j], d, step);
  }

  /// Adds the scalars' part of the Newton matrix, with each variable's sign. That of the bounds
  /// goes to `diagonal`, and that of the smooth terms to `curvature`.
  void linearise(Vec& diagonal, Vec& curvature) {
    for (Index k = 0; k < form_.scalars(); ++k) {
      const Index j = form_.slacks[k].j;
      inverse_s_[k] = 1 / at_.s[k];
      (k < form_.bounds ? diagonal : curvature)[j] +=
          form_.side[j] * (at_.lambda[k] + form_.entropy[k]) * inverse_s_[k];
    }
  }

  /// The target that leads to products of mu.
  void aim(double mu, Vec& target) const {
    target.resize(form_.slack_count());
    for (Index k = 0; k < form_.scalars(); ++k) {
      target[k] = mu + form_.logarithm[k] - at_.s[k] * at_.lambda[k];
    }
    for (const Cone& cone : form_.cones)
      cone.barrier->aim(mu + cone.shape.logarithm, cone.of(target));
  }

  /// Takes a share of the second-order error of a direction from the target.
  void correct(double share, const InteriorIterate& d, Vec& target) const {
    for (Index k = 0; k < form_.scalars(); ++k) target[k] -= share * d.s[k] * d.lambda[k];
    for (const Cone& cone : form_.cones)
      cone.barrier->correct(share, cone.of(d.s), cone.of(d.lambda), cone.of(target));
  }

  /// The d_lambda that goes with d_s.
  void respond(const Vec& target, const Vec& d_s, Vec& d_lambda,
               Wanted wanted = Wanted::all) const {
    d_lambda.resize(target.size());
    for (Index k = 0; k < form_.scalars(); ++k)
      d_lambda[k] = (target[k] - at_.lambda[k] * d_s[k]) * inverse_s_[k];
    for (const Cone& cone : form_.cones)
      cone.barrier->respond(cone.of(target), cone.of(d_s), cone.of(d_lambda), wanted);
  }

  /// The steps at which a direction reaches the boundary, or `most` if that is less.
  PrimalDual longest_steps(const InteriorIterate& d, double most) const {
    PrimalDual inverse{1 / most, 1 / most};
    for (Index k = 0; k < form_.scalars(); ++k) {
      const double side = form_.side[form_.slacks[k].j];
      inverse.of(side) = std::max(inverse.of(side), -d.s[k] * inverse_s_[k]);
      inverse.of(-side) = std::max(inverse.of(-side), -d.lambda[k] / at_.lambda[k]);
    }
    PrimalDual steps{1 / inverse.primal, 1 / inverse.dual};
    for (const Cone& cone : form_.cones) {
      double& of_s = steps.of(cone.side);
      double& of_lambda = steps.of(-cone.side);
      of_s = cone.barrier->longest_step(cone.of(at_.s), cone.of(d.s), false, of_s);
      of_lambda =
          cone.barrier->longest_step(cone.of(at_.lambda), cone.of(d.lambda), true, of_lambda);
    }
    return steps;
  }

 private:
  double product_after(Index k, double side, const InteriorIterate& d, PrimalDual step) const {
    return (at_.s[k] + step.of(side) * d.s[k]) * (at_.lambda[k] + step.of(-side) * d.lambda[k]);
  }

  const StandardForm& form_;
  const InteriorIterate& at_;
  Vec inverse_s_;
  double degree_;
};

/// -H d_s on the cones, as they were last linearised.
inline Vector<double> cone_response(const StandardForm& form, const Vector<double>& d_s,
                                    Wanted wanted) {
  const Vector<double> target = Vector<double>::Zero(d_s.size());
  Vector<double> d_lambda = target;
  for (const StandardForm::Cone& cone : form.cones)
    cone.barrier->respond(cone.of(target), cone.of(d_s), cone.of(d_lambda), wanted);
  return d_lambda;
}

}  // namespace saddle::detail
