#pragma once

#include <saddle/certify/program_arrays.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/program/active_face.hpp>
#include <saddle/stages/program/kkt_system.hpp>
#include <saddle/stages/program/program_stage.hpp>
#include <saddle/stages/program/slacks.hpp>

#include <algorithm>
#include <cmath>
#include <string_view>

namespace saddle::detail {

/// Mehrotra's method on a kept program, from its last solution. That is moved inside by about as
/// much as it misses the new data (Skajaa, Andersen and Ye, 2013). Without cones it ends on the
/// face that it tends to.
///
/// It has none of InteriorPoint's safeguards, and leaves a hard program to that. In return its
/// pattern holds for any bounds, and it needs no new set-up. Its constants were tuned on the
/// sequences of benchmarks/resolve, and on half of Maros and Meszaros's programs.
template <class Real>
class WarmInteriorPoint final : public ProgramStage<Real> {
  using Vec = Vector<Real>;
  using Cone = typename Slacks<Real>::Cone;

 public:
  /// Borrows all four. There is a `face` unless there are cones.
  WarmInteriorPoint(const ProgramArrays<Real>& program, Slacks<Real>& slacks,
                    KktSystem<Real>& system, ActiveFace<Real>* face)
      : p_(program), slacks_(slacks), system_(system), face_(face), step_(system.size()) {
    for (Vec* v : {&z_, &entries_, &residual_, &diagonals_, &forces_, &moves_})
      v->resize(p_.n + p_.m);
    ray_.y.resize(p_.m);
  }

  std::string_view method() const override { return to_string(Method::interior_point); }
  void begin(const Deadline& deadline, bool warm) override {
    deadline_ = &deadline;
    warm_ = warm;
    steps_ = candidates_ = 0;
    failed_ = false;
  }
  bool due(const Standing& /*now*/) const override {
    return !failed_ && steps_ < most_steps && candidates_ < most_candidates;
  }

  /// Steps until there is something to test.
  Outcome<Real> advance(Iterate<Real>& iterate, const Standing& now) override {
    Outcome<Real> outcome{Move::newton_step, "factorisation"};
    if (steps_ == 0) start(iterate);
    bool feasible = false;
    while (due(now) && outcome.iterations < now.iterations_left) {
      ++steps_;
      ++outcome.iterations;
      failed_ = !step();
      if (failed_) break;
      // At a limit, the last point that met its rows is the one to return.
      const bool meets_rows = errors_.primal <= 1e-7 * sizes_.primal;
      if (meets_rows || !feasible) read(iterate);
      feasible = feasible || meets_rows;
      settled_ = worth_testing(now.goal);
      if (settled_) {
        ++candidates_;
        tiny_gap_ = std::min(tiny_gap_, 1e-6 * slacks_.gap());
        read(iterate);
        // A point off its face may pass, but a step more usually gives the exact one.
        if (face_ != nullptr && !move_to_face(iterate) && candidates_ < 3) continue;
        break;
      }
      if (!runs_off()) continue;
      find_ray();
      outcome.move = Move::dual_ray;
      outcome.point = &ray_;
      break;
    }
    return outcome;
  }

 private:
  static constexpr int most_steps = 50, most_candidates = 8;

  /// The natural size of an entry.
  double unit(Index k) const { return k < p_.n ? system_.units[k] : 1 / system_.units[k]; }
  bool equality(Index k) const { return p_.lower[k] == p_.upper[k]; }

  void read(Point<Real>& point) const {
    point.x = z_.head(p_.n);
    point.y = z_.tail(p_.m);
  }

  void start(const Point<Real>& last) {
    slacks_.find_bounds();
    z_ << last.x.cwiseMax(p_.lower.head(p_.n)).cwiseMin(p_.upper.head(p_.n)), last.y;
    sizes_ = PointSizes(p_, system_.units, z_);
    p_.entries_at(z_.data(), entries_);
    p_.gradient_at(z_.data(), z_.data() + p_.n, forces_.data());
    forces_.head(p_.n) *= -1;
    forces_.tail(p_.m) = last.y;
    for (Index k = 0; k < slacks_.count(); ++k) {
      const auto& b = slacks_.bounds[k];
      slacks_.s[k] = std::max(b.side * (slacks_.value_of(b) - entries_[b.entry]), 0.0);
      const bool active = b.entry >= p_.n || slacks_.s[k] == 0;
      slacks_.lambda[k] = active ? std::max(b.side * forces_[b.entry], 0.0) : 0;
    }
    if (!warm_ || !settled_) {
      for (const Cone& cone : slacks_.cones) {
        for (Vec* v : {&slacks_.s, &slacks_.lambda}) std::ranges::fill(cone.of(*v), 0);
      }
    }
    settled_ = false;
    measure();
    const double miss = std::max(errors_.primal / sizes_.primal, errors_.dual / sizes_.dual);
    // After a kick from rest, the last solution says nothing.
    warm_ = warm_ && miss < 30;
    move_inside(warm_ ? clamp(miss / 10, 1e-3, 1) : clamp(miss, 1, 100));
    measure();
    tiny_gap_ = 1e-14 * slacks_.gap();
    first_error_ = errors_.primal;
  }

  /// By this share of the sizes. A distant bound gets a multiplier as small.
  void move_inside(double share) {
    for (Index k = 0; k < slacks_.count(); ++k) {
      const double own = unit(slacks_.bounds[k].entry);
      const double usual = std::max(share, 1.0) * sizes_.primal * own;
      slacks_.s[k] += share * sizes_.primal * own;
      slacks_.lambda[k] += share * sizes_.dual / own * std::min(1.0, 3 * usual / slacks_.s[k]);
    }
    for (const Cone& cone : slacks_.cones) {
      double own = infinity;
      for (const ConeRows::Term& term : cone.terms) own = std::min(own, unit(term.j));
      for (const auto& [v, margin] :
           {std::pair{&slacks_.s, sizes_.dual / own}, {&slacks_.lambda, sizes_.primal * own}}) {
        const ConeBarrier::Out centre = cone.of(slacks_.target);
        std::ranges::fill(centre, 0);
        cone.barrier->move_inside(share * margin, centre);
        v->segment(cone.first, cone.size()) += slacks_.target.segment(cone.first, cone.size());
      }
    }
  }

  /// The residuals, and their largest entries in natural units. The y of a row with bounds is the
  /// sum of their multipliers.
  void measure() {
    p_.entries_at(z_.data(), entries_);
    forces_.setZero();
    errors_ = {};
    for (Index k = 0; k < slacks_.count(); ++k) {
      const auto& b = slacks_.bounds[k];
      const double bound = slacks_.value_of(b);
      double& error = slacks_.error[k] = b.side * (bound - entries_[b.entry]) - slacks_.s[k];
      if (std::abs(error) <= rounding_tolerance<Real> * std::abs(bound)) error = 0;
      errors_.primal = std::max(errors_.primal, std::abs(error) / unit(b.entry));
      forces_[b.entry] += b.side * slacks_.lambda[k];
    }
    for (Index k = p_.n; k < z_.size(); ++k) {
      if (!equality(k)) z_[k] = forces_[k];
      residual_[k] = equality(k) ? entries_[k] - p_.upper[k] : 0;
    }
    p_.gradient_at(z_.data(), z_.data() + p_.n, residual_.data());
    // x^T P x is the gradient's product with x, less those of c and of A^T y.
    const auto x = z_.head(p_.n);
    objective_ = (x.dot(residual_.head(p_.n) + p_.c) - z_.tail(p_.m).dot(entries_.tail(p_.m))) / 2 +
                 p_.constant;
    for (Index j = 0; j < p_.n; ++j) residual_[j] = equality(j) ? 0 : residual_[j] + forces_[j];
    for (const Cone& cone : slacks_.cones) {
      slacks_.error.segment(cone.first, cone.size()) = -slacks_.s.segment(cone.first, cone.size());
      cone.add_product(z_.data(), cone.of(slacks_.error).data());
      cone.add_adjoint(1, cone.of(slacks_.lambda).data(), residual_.data());
    }
    for (Index k = 0; k < z_.size(); ++k) {
      double& error = k < p_.n ? errors_.dual : errors_.primal;
      error = std::max(error, std::abs(residual_[k]) * system_.units[k]);
    }
  }

  bool factorise() {
    diagonals_.setZero();
    for (Index k = 0; k < slacks_.count(); ++k)
      diagonals_[slacks_.bounds[k].entry] += slacks_.lambda[k] / slacks_.s[k];
    constexpr double rigid = KktSystem<Real>::rigid;
    for (Index k = 0; k < z_.size(); ++k) {
      if (k < p_.n && equality(k)) diagonals_[k] = rigid;
      if (k >= p_.n && !equality(k)) diagonals_[k] = std::min(1 / diagonals_[k], rigid);
    }
    return slacks_.linearise() &&
           system_.factorise(diagonals_, slacks_.hessian, sizes_.weight(), *deadline_);
  }

  bool step() {
    if (!factorise()) return false;
    slacks_.aim(0, 0);
    find_direction(false);
    const double mu = slacks_.mu();
    const double affine = slacks_.longest_step(1);
    const double sigma = mu > 0 ? clamp(std::pow(slacks_.mu(affine) / mu, 3), 1e-6, 1) : 0;
    slacks_.aim(sigma * mu, std::min(4 * affine, 1.0));
    find_direction(face_ == nullptr);
    const double longest = slacks_.longest_step(2);
    const double least_share = slacks_.cones.empty() ? 0.99 : 0.9 + 0.09 * std::min(longest, 1.0);
    const double length = std::min(clamp(1 - sigma, least_share, 0.9995) * longest, 1.0);
    if (!(length > 0) || !std::isfinite(step_.sum())) return false;
    z_ += length * step_.head(z_.size());
    slacks_.move(length);
    measure();
    return true;
  }

  /// Newton's, for the slacks' target. A cone's block loses digits near the boundary.
  void find_direction(bool refine) {
    slacks_.d_s = slacks_.error;
    slacks_.respond();
    forces_.setZero();
    for (Index k = 0; k < slacks_.count(); ++k)
      forces_[slacks_.bounds[k].entry] += slacks_.bounds[k].side * slacks_.d_lambda[k];
    step_.setZero();
    for (Index k = 0; k < z_.size(); ++k)
      step_[k] = -residual_[k] - forces_[k] * (k < p_.n ? 1 : diagonals_[k]);
    for (const Cone& cone : slacks_.cones)
      cone.add_adjoint(-1, cone.of(slacks_.d_lambda).data(), step_.data());
    refine ? system_.solve_and_refine(step_) : system_.solve(step_);

    // A row's move comes from that of its y, which keeps the columns' equations exact.
    for (Index k = 0; k < z_.size(); ++k) {
      if (k < p_.n && equality(k)) step_[k] = 0;
      moves_[k] = k < p_.n ? step_[k] : (step_[k] - forces_[k]) * diagonals_[k];
    }
    for (Index k = 0; k < slacks_.count(); ++k)
      slacks_.d_s[k] -= slacks_.bounds[k].side * moves_[slacks_.bounds[k].entry];
    for (const Cone& cone : slacks_.cones)
      cone.add_product(step_.data(), cone.of(slacks_.d_s).data());
    slacks_.respond();
  }

  /// Whether the rows stay violated while y grows by orders of magnitude.
  bool runs_off() const {
    const double size = z_.tail(p_.m).cwiseQuotient(system_.units.tail(p_.m)).template lpNorm<1>();
    return size > 1e5 * sizes_.dual * static_cast<double>(p_.m) &&
           errors_.primal > 1e-7 * first_error_;
  }

  /// The last move of y tends to a ray. With cones that needs more digits, and as x is free, y
  /// itself is refined until A^T y = 0.
  void find_ray() {
    ray_.y = face_ != nullptr ? step_.segment(p_.n, p_.m) : z_.segment(p_.n, p_.m);
    for (int round = 0; face_ == nullptr && round < 3; ++round) {
      step_.setZero();
      for (Index i = 0; i < p_.m; ++i) p_.A_rows.add(i, -ray_.y[i], step_.data());
      system_.solve(step_);
      ray_.y += step_.segment(p_.n, p_.m);
    }
  }

  /// A face shows long before the tolerance is met.
  bool worth_testing(const Goal& goal) const {
    const double tolerance = face_ != nullptr ? (warm_ ? 1e-3 : 1e-6) : goal.tolerance;
    const double enough = tolerance * std::abs(objective_) + goal.absolute_tolerance;
    const double columns = face_ != nullptr ? tolerance : column_share * tolerance;
    const bool feasible =
        errors_.primal <= tolerance * sizes_.primal && errors_.dual <= columns * sizes_.dual;
    return (feasible && slacks_.gap() <= 0.9 * enough) || slacks_.gap() <= tiny_gap_;
  }

  /// A bound is active if the last step shrank its slack faster than its multiplier. The iterate
  /// stays, and the result is false, if the face does not settle.
  bool move_to_face(Point<Real>& iterate) {
    std::ranges::fill(face_->sides, 0);
    for (Index k = 0; k < slacks_.count(); ++k) {
      const auto [entry, side] = slacks_.bounds[k];
      if (slacks_.d_s[k] * slacks_.lambda[k] < slacks_.d_lambda[k] * slacks_.s[k])
        face_->sides[entry] = side > 0 ? 1 : -1;
    }
    face_->start_at(iterate);
    if (face_->settle(2, *deadline_) < 0) return false;
    for (int k = 0; k < 2; ++k) face_->refine();
    face_->read(iterate);
    return true;
  }

  const ProgramArrays<Real>& p_;
  Slacks<Real>& slacks_;
  KktSystem<Real>& system_;
  ActiveFace<Real>* face_;
  const Deadline* deadline_ = nullptr;
  bool warm_ = false, failed_ = false;
  /// Whether the slacks are near a solution.
  bool settled_ = false;
  int steps_ = 0, candidates_ = 0;
  PointSizes<Real> sizes_, errors_;
  double objective_ = 0, first_error_ = 0;
  /// One that is worth a test whatever the objective, which may tend to 0.
  double tiny_gap_ = 0;

  /// x and y end to end, and their direction.
  Vec z_, step_;
  /// Of the columns and then the equations.
  Vec residual_;
  /// For each entry.
  Vec entries_, diagonals_, forces_, moves_;
  Point<Real> ray_;
};

}  // namespace saddle::detail
