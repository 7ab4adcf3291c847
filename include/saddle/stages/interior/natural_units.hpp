#pragma once

#include <saddle/core/saddle_form.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/kkt_matrix.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// The units in which every term of a saddle form has about the same size t, and each box a width
/// of about 1. Unlike an equilibration of K, they do not depend on the units that the user chose.
///
/// It is Curtis and Reid's fit of logarithms (1972), with Huber's loss so that a few absurd numbers
/// have little say, by reweighted Jacobi steps on one side at a time. A `scale` of 0 stays 0.
inline void find_natural_units(const SaddleForm& form, KktMatrix& M, const Vector<double>& cost,
                               Vector<double>& scale) {
  // The fit gets this many visits to entries, and counts a miss by up to a factor of e^2 in full.
  constexpr double visits = 3e7;
  constexpr double threshold = 2;
  const auto entries = static_cast<double>(M.lower.nonZeros() + M.dense.size());
  const auto steps = static_cast<int>(clamp(visits / entries, 4, 200));
  const Index n = scale.size();
  Vector<double> moves(n);
  Vector<double> weights(n);
  double t = 1;
  for (int step = 0; step < steps; ++step) {
    moves.setZero();
    weights.setZero();
    double all_moves = 0;
    double all_weights = 0;
    // A term that is proportional to scale[j]^power, and to 1 / t unless it is a width.
    const auto note = [&](Index j, double size, double power, bool of_t = true) {
      if (!std::isnormal(size)) return;
      const double miss = std::log(std::abs(size) / (of_t ? t : 1));
      const double weight = 1 / std::max(std::abs(miss), threshold);
      moves[j] -= weight * miss * power;
      weights[j] += weight * power * power;
      all_moves += of_t ? weight * miss : 0;
      all_weights += of_t ? weight : 0;
    };
    const double side = step % 2 == 0 ? 1 : -1;
    M.for_each([&](Index i, Index j, double entry) {
      if (form.variables[i].side == form.variables[j].side) return;
      note(form.variables[i].side == side ? i : j, entry * scale[i] * scale[j], 1);
    });
    for (Index j = 0; j < n; ++j) {
      const SaddleForm::Variable& v = form.variables[j];
      if (v.side != side) continue;
      note(j, cost[j] * scale[j], 1);
      note(j, v.curvature * scale[j] * scale[j], 2);
      note(j, scale[j] / (v.upper - v.lower), 1, false);
    }
    for (const auto& [s, logarithm, entropy] : form.smooth) {
      if (form.variables[s.index].side == side)
        note(s.index, entropy * s.scale * scale[s.index], 1);
    }
    for (const auto& cone : form.cones) {
      if (cone.side != side) continue;
      // Its entries share their units, and one that is fixed is a width.
      double logs = 0;
      double count = 0;
      for (const auto [k, j, a] : cone.terms) {
        const double unit = a * (scale[j] > 0 ? scale[j] : form.variables[j].lower);
        logs += unit != 0 ? std::log(std::abs(unit)) : 0;
        count += unit != 0 ? 1 : 0;
      }
      for (const auto [k, j, a] : cone.terms)
        note(j, a * scale[j] / std::exp(logs / count), 1, false);
    }
    for (Index j = 0; j < n; ++j) scale[j] *= weights[j] > 0 ? std::exp(moves[j] / weights[j]) : 1;
    t *= all_weights > 0 && step > 1 ? std::exp(all_moves / all_weights / 2) : 1;
  }
  // The couplings are now near t, and this brings them to 1.
  for (Index j = 0; j < n; ++j) scale[j] /= std::sqrt(t);
}

}  // namespace saddle::detail
