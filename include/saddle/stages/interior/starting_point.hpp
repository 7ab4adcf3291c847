#pragma once

#include <saddle/core/types.hpp>
#include <saddle/stages/interior/barrier.hpp>
#include <saddle/stages/interior/newton_matrix.hpp>
#include <saddle/stages/interior/newton_system.hpp>
#include <saddle/stages/interior/standard_form.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <vector>

namespace saddle::detail {

/// Mehrotra's start (1992, section 7): the least-squares solution of the equations, with its slacks
/// and multipliers moved well inside. Unlike his, it lets no distant bound have a say.
class StartingPoint {
  using Vec = Vector<double>;

 public:
  /// Borrows all four, and writes to the last.
  StartingPoint(const StandardForm& form, NewtonMatrix& matrix, NewtonSystem& system,
                InteriorIterate& point)
      : form_(form),
        matrix_(matrix),
        system_(system),
        at_(point),
        centre_(Vec::Zero(form.size())),
        bound_count_(Vec::Zero(form.size())) {
    for (Index k = 0; k < form_.scalars(); ++k) {
      const auto [j, a, b] = form_.slacks[k];
      bound_count_[j] += 1;
      if (is_entropy(k)) curvature_[j] += form_.side[j] * form_.entropy[k] / form_.middle[k];
      if (a * centre_[j] + b < 0) centre_[j] = -b / a;
      if (is_entropy(k)) centre_[j] = (form_.middle[k] - b) / a;
    }
  }

  /// Returns the size of the primal and of the dual, or nothing if a factorisation fails. It moves
  /// inside by `margin` times the usual amount.
  std::optional<PrimalDual> find(double margin) {
    double weight = weight_by_curvature();
    PrimalDual size;
    for (int round = 0; round < most_rounds; ++round) {
      if (!solve_equations(weight)) return {};
      if (form_.slack_count() == 0) return PrimalDual{1, weight};
      size = move_inside(weight, margin);
      const double change = size.dual / size.primal / weight;
      weight *= change;
      // Without curvature, the weight does not change the solution.
      if (form_.linear || std::max(change, 1 / change) < 100) break;
    }
    return size;
  }

  /// The duals of an exact least-squares fit tend to 0. A primal weight that followed them would
  /// leave no proximal term to keep x from drifting along the null space of K.
  double least_weight() const {
    double duals = 0;
    double curved = 0;
    for (Index j = 0; j < form_.size(); ++j) {
      duals += form_.side[j] < 0 ? 1 : 0;
      curved += curvature_[j] < 0 ? 1 : 0;
    }
    return 2 * curved > duals ? 1e-4 * weight_by_curvature() : 0;
  }

 private:
  /// A number this many times the median of its kind is distant.
  static constexpr double distant = 1e3;
  /// How hard a free variable is drawn to the centre, beside one with a bound.
  static constexpr double free_pull = 1e-4;
  /// Of solving, and finding the primal weight from the solution.
  static constexpr int most_rounds = 3;

  /// Of the positive values, or 0 if there are none.
  static double quantile(std::vector<double> values, double share) {
    std::erase_if(values, [](double v) { return !(v > 0); });
    if (values.empty()) return 0;
    const auto at = values.begin() + static_cast<Index>(share * static_cast<double>(values.size()));
    std::nth_element(values.begin(), at, values.end());
    return *at;
  }

  bool is_entropy(Index k) const { return form_.entropy[k] > 0; }

  /// With each entropy replaced by its second-order model at the centre.
  Vec gradient_at(const Vec& z) const {
    Vec gradient = form_.gradient(z);
    for (Index k = form_.bounds; k < form_.scalars(); ++k) {
      const auto [j, a, b] = form_.slacks[k];
      gradient[j] += form_.side[j] * a * form_.entropy[k] *
                     (std::log(form_.middle[k]) + (a * z[j] + b) / form_.middle[k]);
    }
    return gradient;
  }

  /// A first guess at the size of the dual over that of the primal.
  double weight_by_curvature() const {
    std::vector<double> weights;
    for (const double curvature : curvature_) {
      if (curvature != 0) weights.push_back(curvature > 0 ? curvature : -1 / curvature);
    }
    return weights.empty() ? 1 : quantile(std::move(weights), 0.5);
  }

  /// Each cone draws its slack to its tip, as hard as a bound does.
  bool draw_cones(double weight, Vec& diagonal) {
    at_.s.setZero(form_.slack_count());
    at_.lambda.setZero(form_.slack_count());
    for (const StandardForm::Cone& cone : form_.cones) {
      cone.barrier->move_inside(1, cone.of(at_.s));
      cone.barrier->move_inside(cone.side > 0 ? weight : 1 / weight, cone.of(at_.lambda));
    }
    return matrix_.linearise(at_.s, at_.lambda, diagonal);
  }

  bool solve_equations(double weight) {
    Vec diagonal = curvature_;
    for (Index j = 0; j < form_.proper; ++j) {
      diagonal[j] +=
          (bound_count_[j] > 0 ? 1 : free_pull) * (form_.side[j] > 0 ? weight : -1 / weight);
    }
    if (!draw_cones(weight, diagonal)) return false;
    form_.slacks_at(centre_, at_.s);
    to_tips_.setZero(form_.size());
    form_.add_cone_columns(1, cone_response(form_, at_.s, Wanted::rows_of_A), to_tips_);
    Vec dz;
    do {
      if (!system_.factorise(diagonal, weight, form_.proper)) return false;
    } while (!system_.solve(right_side(-1), infinity, dz));

    // In a linear program the primal meets the rows, and the dual the columns, each by itself.
    at_.z = centre_;
    Vec rest = Vec::Zero(form_.size());
    for (const double side : {1, -1}) {
      if (side < 0) system_.solve(right_side(1), infinity, dz);
      for (Index j = 0; j < form_.proper; ++j)
        (!form_.linear || form_.side[j] == side ? at_.z : rest)[j] += dz[j];
    }

    form_.slacks_at(at_.z, at_.s);
    Vec drawn = form_.linear ? Vec::Zero(at_.s.size()) : at_.s;
    form_.add_rows(rest, drawn);
    at_.lambda = cone_response(form_, drawn, Wanted::all);
    const Vec gradient = gradient_at(at_.z);
    for (Index k = 0; k < form_.scalars(); ++k) {
      const auto [j, a, b] = form_.slacks[k];
      at_.lambda[k] = form_.side[j] * gradient[j] / a;
      if (bound_count_[j] > 1) at_.lambda[k] = std::max(at_.lambda[k], 0.0);
    }
    return std::isfinite(at_.z.sum());
  }

  /// Minus the gradient at the centre, in the variables of one side. Where a bound could take up a
  /// distant entry, it is cut short. The other side has the pull of its cones.
  Vec right_side(double side) const {
    Vec rhs = -gradient_at(centre_);
    std::vector<double> sizes(form_.size());
    for (Index j = 0; j < form_.size(); ++j) {
      if (form_.side[j] != side) rhs[j] = 0;
      sizes[j] = std::abs(rhs[j]);
    }
    const double most = distant * quantile(std::move(sizes), 0.5);
    for (Index k = 0; k < form_.bounds; ++k) {
      const auto [j, a, b] = form_.slacks[k];
      if (a * centre_[j] + b == 0 && -side * a * rhs[j] > most) rhs[j] = -side * a * most;
    }
    for (Index j = 0; j < form_.size(); ++j) rhs[j] += form_.side[j] != side ? to_tips_[j] : 0;
    return rhs;
  }

  PrimalDual move_inside(double weight, double margin) {
    const PrimalDual shift{shift_for(1), shift_for(-1)};
    PrimalDual size = shift;
    if (size.primal == 0) size.primal = size.dual > 0 ? size.dual / weight : 1;
    if (size.dual == 0) size.dual = size.primal * weight;
    size = {margin * size.primal, margin * size.dual};

    std::vector<double> products;
    for (Index k = 0; k < form_.scalars(); ++k) {
      const double side = form_.side[form_.slacks[k].j];
      at_.s[k] = is_entropy(k) ? std::max(at_.s[k], form_.middle[k] / 10)
                               : std::max(at_.s[k], 0.0) + size.of(side);
      at_.lambda[k] = std::max(at_.lambda[k], 0.0) + size.of(-side);
      products.push_back(at_.s[k] * at_.lambda[k]);
    }
    const double most =
        distant * std::min(quantile(std::move(products), 0.1), distant * size.primal * size.dual);
    for (Index k = 0; k < form_.scalars(); ++k) {
      const double side = form_.side[form_.slacks[k].j];
      double& s = at_.s[k];
      double& lambda = at_.lambda[k];
      (s / size.of(side) > lambda / size.of(-side) ? lambda : s) *=
          std::min(1.0, most / (s * lambda));
      lambda += form_.logarithm[k] / s;
    }
    for (const StandardForm::Cone& cone : form_.cones) {
      cone.barrier->move_inside(size.of(cone.side), cone.of(at_.s));
      const double for_logarithm =
          cone.shape.logarithm > 0 ? cone.shape.logarithm / at_.s[cone.first] : 0;
      cone.barrier->move_inside(size.of(-cone.side) + for_logarithm, cone.of(at_.lambda));
    }
    return size;
  }

  /// How far to move the slacks and multipliers of the primal or the dual: by their worst violation
  /// or their typical size. It is 0 if nothing shows their units.
  double shift_for(double side) const {
    std::vector<double> moves, values;
    double worst = 0;
    for (const StandardForm::Cone& cone : form_.cones) {
      for (const double value : cone.of(cone.side == side ? at_.s : at_.lambda))
        moves.push_back(std::abs(value));
    }
    for (Index k = 0; k < form_.scalars(); ++k) {
      const auto [j, a, b] = form_.slacks[k];
      const bool own = form_.side[j] == side;
      const double value = own ? at_.s[k] : at_.lambda[k];
      values.push_back(std::abs(value));
      moves.push_back(std::abs(own ? at_.z[j] - centre_[j] : value));
      worst = std::max(worst, -value);
    }
    // With curvature, the multipliers of the bounds only mirror the weight, and cannot correct it.
    for (Index j = 0; j < form_.proper && !form_.linear; ++j) {
      if (form_.side[j] == side && bound_count_[j] == 0) moves.push_back(std::abs(at_.z[j]));
    }
    // The median alone is all but 0 if the solution decays exponentially, as in a control problem.
    const double mean = std::reduce(moves.begin(), moves.end()) / static_cast<double>(moves.size());
    double shift = std::max({1.5 * worst, quantile(std::move(moves), 0.5), mean / 10});
    if (shift == 0) shift = quantile(std::move(values), 0.25);
    if (shift > 0) return shift;
    for (Index j = 0; j < form_.size(); ++j) {
      shift = std::max(shift, form_.side[j] == side ? std::abs(at_.z[j]) : 0);
    }
    return shift;
  }

  const StandardForm& form_;
  NewtonMatrix& matrix_;
  NewtonSystem& system_;
  InteriorIterate& at_;
  /// The point of the box nearest to 0. Bounded variables are drawn to it.
  Vec centre_;
  /// The force of the cones there.
  Vec to_tips_;
  Vec bound_count_;
  Vec curvature_ = form_.curvature;
};

}  // namespace saddle::detail
