#pragma once

#include <saddle/core/types.hpp>
#include <saddle/stages/interior/barrier.hpp>
#include <saddle/stages/interior/kkt_residuals.hpp>
#include <saddle/stages/interior/newton_system.hpp>
#include <saddle/stages/interior/standard_form.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

namespace saddle::detail {

/// What the tiniest entries of a solution are: zeros, or a true exponential decay.
enum class Tail : std::uint8_t { vanishes, decays };

/// The face that interior points tend to, and the projection onto it (Mehrotra and Ye, 1993). A
/// certificate needs the exact zeros that no interior point has.
class OptimalFace {
  using Vec = Vector<double>;

 public:
  /// Borrows the form.
  explicit OptimalFace(StandardForm& form) : form_(form), active_(form.bounds) {
    Vector<Index> counts = Vector<Index>::Zero(form.size());
    form.M.for_each([&](Index i, Index j, double entry) {
      for (const Index end : {i, j}) counts[end] += entry != 0 ? 1 : 0;
    });
    form.M.for_each_sparse([&](Index i, Index j, double entry) {
      if (entry == 0) return;
      if (counts[i] == 1) singletons_.push_back({i, j, -form.cost[i] / entry});
      if (counts[j] == 1) singletons_.push_back({j, i, -form.cost[j] / entry});
    });
  }

  /// Tapia's indicator: a bound is active if a step shrinks its slack faster than its multiplier.
  void follow(const InteriorIterate& at, const InteriorIterate& d) {
    for (Index k = 0; k < form_.bounds; ++k) {
      active_[k] = d.s[k] * at.lambda[k] < d.lambda[k] * at.s[k];
    }
  }

  /// Variables go to their active bounds, and the rest solve their equations to rounding, with the
  /// system's last factors. `curvature` is the diagonal of that system without the bounds' part.
  Vec project(const InteriorIterate& at, const KktResiduals& residuals, const Vec& curvature,
              NewtonSystem& system, Tail tail) const {
    Vec z = at.z;
    Vec free = Vec::Ones(form_.size());
    Vec gradient = form_.gradient(z);
    form_.add_cone_columns(-1, at.lambda, gradient);
    for (Index k = 0; k < form_.scalars(); ++k) {
      const auto [j, a, b] = form_.slacks[k];
      if (k >= form_.bounds) {
        gradient[j] += form_.side[j] * a * force_on_slack(form_, at, k);
      } else if (active_[k]) {
        z[j] = -b / a;
        free[j] = 0;
      }
    }
    Vec residual;
    system.multiply(curvature, at.z - z, residual);
    residuals.drop_rounding(residual -= gradient);
    const double rounding = KktResiduals::epsilon *
                            system.norm(residuals.terms.cwiseProduct(free)) /
                            std::sqrt(static_cast<double>(z.size()));
    system.refine_part(curvature, free, rounding / 100, z, residual);
    if (tail == Tail::decays) return with_tail(std::move(z), free, system);
    if (form_.slack_count() == form_.bounds) {
      system.refine_within(1e-12, free, z, residual = -form_.gradient(z));
    }

    for (Index j = 0; j < z.size(); ++j) {
      if (free[j] > 0 && std::abs(z[j]) < cancelled * std::abs(at.z[j])) z[j] = 0;
    }
    for (const auto& [j, partner, value] : singletons_) {
      if (free[j] > 0 && curvature[j] == 0 && free[partner] > 0) z[partner] = value;
    }
    return z;
  }

 private:
  /// An entry that the projection has brought down to this share of itself tends to 0.
  static constexpr double cancelled = 1e-4;

  /// The equation of j has one term, so it gives its partner a value without any rounding.
  struct Singleton {
    Index j, partner;
    double value;
  };

  /// Each equation is tested against its own terms, however small. Refinement from zeros builds a
  /// tail with small relative errors, where that from an interior point would leave its noise.
  Vec with_tail(Vec z, const Vec& free, NewtonSystem& system) const {
    PrimalDual largest;
    for (Index j = 0; j < z.size(); ++j) {
      largest.of(form_.side[j]) = std::max(largest.of(form_.side[j]), std::abs(z[j]));
    }
    for (Index j = 0; j < z.size(); ++j) {
      if (free[j] > 0 && std::abs(z[j]) < 1e-7 * largest.of(form_.side[j])) z[j] = 0;
    }
    Vec residual;
    for (int step = 0; step < 4; ++step) {
      system.refine_within(1e-4, free, z, residual = -form_.gradient(z));
    }
    return z;
  }

  const StandardForm& form_;
  Vector<bool> active_;
  std::vector<Singleton> singletons_;
};

}  // namespace saddle::detail
