#pragma once

#include <saddle/core/types.hpp>
#include <saddle/stages/interior/barrier.hpp>
#include <saddle/stages/interior/standard_form.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace saddle::detail {

/// The derivative of slack k's entropy, less its multiplier.
inline double force_on_slack(const StandardForm& form, const InteriorIterate& at, Index k) {
  const double entropy = form.entropy[k];
  return (entropy > 0 ? entropy * (std::log(at.s[k]) + 1) : 0) - at.lambda[k];
}

/// How far an interior point is from its equations:
///
///   stationarity = M z + cost + side * A^T (entropy * (log s + 1) - lambda),
///   slack        = A z + b - s.
struct KktResiduals {
  static constexpr double epsilon = std::numeric_limits<double>::epsilon();
  /// Terms count as at least this share of the usual ones.
  static constexpr double faintest = 1e-14;

  Vector<double> stationarity, slack;
  /// The size of the terms of the first, less the multipliers of scalars.
  Vector<double> terms;
  /// The largest entries of the primal's equations, and of the dual's.
  PrimalDual largest;

  void measure(StandardForm& form, const InteriorIterate& at) {
    largest = {};
    const auto note = [&](double side, double error) {
      largest.of(side) = std::max(largest.of(side), std::abs(error));
    };
    stationarity = form.gradient(at.z);
    form.slacks_at(at.z, slack);
    // What is only rounding would swamp a small slack, or look like an error beside a large one.
    const auto note_slack = [&](Index k, double side, double size) {
      slack[k] -= at.s[k];
      if (std::abs(slack[k]) <= rounding_tolerance<double> * std::abs(size)) slack[k] = 0;
      note(side, slack[k]);
    };
    for (Index k = 0; k < form.scalars(); ++k) {
      const auto [j, a, b] = form.slacks[k];
      stationarity[j] += form.side[j] * a * force_on_slack(form, at, k);
      note_slack(k, form.side[j], b);
    }
    form.add_cone_columns(-1, at.lambda, stationarity);
    for (const StandardForm::Cone& cone : form.cones) {
      for (Index k = 0; k < cone.size(); ++k)
        note_slack(cone.first + k, cone.side,
                   std::abs(cone.offsets[k]) + std::abs(at.s[cone.first + k]) / 4);
    }
    form.M.multiply_sizes(form.curvature, at.z, terms);
    for (const StandardForm::Cone& cone : form.cones) {
      for (const auto [k, j, a] : cone.terms) terms[j] += std::abs(a * at.lambda[cone.first + k]);
    }
    terms += form.cost.cwiseAbs();
    drop_rounding(stationarity);
    for (Index j = 0; j < form.size(); ++j) note(-form.side[j], stationarity[j]);
  }

  /// If one side has no interior, the other grows as mu over its residual, and takes the digits
  /// with it. So a residual below this share of its side's size is to fall only to `sigma` of
  /// itself.
  void hold_back(const StandardForm& form, PrimalDual size, double share, double sigma) {
    PrimalDual cured;
    for (const double side : {1, -1})
      cured.of(side) = 1 - sigma * std::min(1.0, share * size.of(side) / largest.of(side));
    for (Index j = 0; j < form.size(); ++j) stationarity[j] *= cured.of(-form.side[j]);
    for (const StandardForm::Cone& cone : form.cones)
      slack.segment(cone.first, cone.size()) *= cured.of(cone.side);
  }

  /// Factors for the proximal term. A column must hold beside its own terms, and no interior point
  /// makes those exactly 0. So where they are faint, its variable gets a term as faint, and the
  /// duals in it get one as strong.
  Vector<double> local_units(StandardForm& form, double dual_size) const {
    Vector<double> units = Vector<double>::Ones(terms.size());
    for (Index j = 0; j < terms.size(); ++j) {
      if (form.side[j] > 0 && terms[j] > 0) units[j] = clamp(terms[j] / dual_size, faintest, 1);
    }
    form.M.for_each([&](Index i, Index j, double entry) {
      if (form.side[i] > form.side[j]) std::swap(i, j);
      if (form.side[i] < form.side[j]) units[i] = std::max(units[i], std::abs(entry) / units[j]);
    });
    return units;
  }

  /// To chase it would move z far along directions that M hardly sees.
  void drop_rounding(Vector<double>& residual) const {
    for (Index j = 0; j < residual.size(); ++j) {
      if (std::abs(residual[j]) <= epsilon * terms[j]) residual[j] = 0;
    }
  }
};

}  // namespace saddle::detail
