#pragma once

#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/interior/barrier.hpp>
#include <saddle/stages/interior/standard_form.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// The form's variables within their bounds, from the first ones of the SaddleForm. Each of the
/// others is made to balance the equation of one that it is coupled to.
inline Vector<double> completed_point(StandardForm& form, const Vector<double>& first) {
  Vector<double> z = Vector<double>::Zero(form.size());
  for (Index j = 0; j < first.size(); ++j)
    z[j] = form.scale[j] > 0 ? (first[j] - form.offset[j]) / form.scale[j] : 0;
  if (first.size() < form.size()) {
    Vector<double> gradient = form.gradient(z);
    form.M.for_each_sparse([&](Index i, Index j, double entry) {
      if (i >= first.size() && j < first.size() && entry != 0)
        z[i] = -std::exchange(gradient[j], 0) / entry;
    });
  }
  for (const auto [j, a, b] : form.slacks) z[j] = a * z[j] + b < 0 ? -b / a : z[j];
  return z;
}

/// A start from a first-order iterate, for a form whose slacks are all those of bounds. Each slack
/// and its multiplier move by the same amount, in the units of the primal `weight`, until their
/// product is mu: the smoothing of Chen and Harker, Kanzow, and Smale. mu follows the iterate's
/// error. Returns false, and leaves the point alone, unless it is below `most_mu`.
inline bool start_warm(StandardForm& form, const Vector<double>& iterate, double weight,
                       double most_mu, InteriorIterate& point) {
  // A smaller mu leaves the first steps short. Tuned on half of Kennington; 30 to 300 do as well.
  constexpr double margin = 100;
  const auto weight_of = [&](Index j) { return form.side[j] > 0 ? weight : 1 / weight; };
  InteriorIterate at{completed_point(form, iterate), {}, Vector<double>(form.bounds)};
  form.slacks_at(at.z, at.s);
  Vector<double> residual = form.gradient(at.z);
  for (Index k = 0; k < form.bounds; ++k) {
    const auto [j, a, b] = form.slacks[k];
    const double force = form.side[j] * residual[j] / a;
    at.lambda[k] = force > weight_of(j) * at.s[k] ? force : 0;
    if (at.lambda[k] > 0) residual[j] = 0;
  }
  double squares = 0;
  for (Index j = 0; j < form.size(); ++j) squares += residual[j] * residual[j] / weight_of(j);
  const double gap = at.s.dot(at.lambda) + absolute_dot(residual, at.z);
  const double mu = margin * std::max(gap, squares) / static_cast<double>(form.bounds);
  if (!(mu > 0 && mu < most_mu)) return false;

  for (Index k = 0; k < form.bounds; ++k) {
    const double w = weight_of(form.slacks[k].j);
    const double lead = at.s[k] - at.lambda[k] / w;
    const double larger = (std::abs(lead) + std::sqrt(lead * lead + 4 * mu / w)) / 2;
    at.s[k] = lead > 0 ? larger : mu / w / larger;
    at.lambda[k] = mu / at.s[k];
  }
  point = std::move(at);
  return true;
}

}  // namespace saddle::detail
