#pragma once

#include <saddle/core/any_function.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/interior/barrier.hpp>
#include <saddle/stages/interior/direction_refiner.hpp>
#include <saddle/stages/interior/interior_method.hpp>
#include <saddle/stages/interior/kkt_residuals.hpp>
#include <saddle/stages/interior/newton_matrix.hpp>
#include <saddle/stages/interior/newton_system.hpp>
#include <saddle/stages/interior/optimal_face.hpp>
#include <saddle/stages/interior/standard_form.hpp>
#include <saddle/stages/interior/starting_point.hpp>
#include <saddle/stages/interior/warm_start.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>

namespace saddle::detail {

/// A proximal primal-dual interior-point method for a StandardForm, with Mehrotra's predictor and
/// corrector (1992) and Gondzio's centrality correctors (1996). With the slacks A z + b, it solves
///
///   M z + cost + side * A^T (entropy * (log s + 1) - lambda) = 0,
///   A z + b - s = 0,
///   s o lambda = logarithm + mu,   as mu falls to 0,
///
/// where ConeBarrier says what the last means for a cone. Its constants were tuned on the property
/// test, and on half of each public set of programs.
class InteriorPoint final : public InteriorMethod {
  using Vec = Vector<double>;

 public:
  /// The form came from the user's by the `reduction`, if there is one.
  InteriorPoint(StandardForm form, std::unique_ptr<ReducedForm> reduction, const Deadline& deadline)
      : form_(std::move(form)),
        reduction_(std::move(reduction)),
        deadline_(deadline),
        barrier_(form_, at_),
        only_second_order_(std::ranges::all_of(
            form_.cones, [](const auto& cone) { return cone.shape.second_order(); })) {}

  FactorCost least_cost() const override { return NewtonMatrix::least_cost(form_); }
  FactorCost analyse() override {
    if (!system_)
      system_.emplace(matrix_.emplace(form_).matrix(), form_.side, has_cones(), deadline_);
    FactorCost cost = system_->cost();
    for (const StandardForm::Cone& cone : form_.cones) cost.factorise += cone.barrier->cost();
    cost.bytes += least_cost().bytes;
    return cost;
  }

  bool start(const Vec& iterate) override {
    const FactorCost cost = analyse();
    StartingPoint starting_point(form_, *matrix_, *system_, at_);
    const std::optional<PrimalDual> size = starting_point.find(margin_);
    if (!size) return false;
    size_ = first_size_ = *size;
    least_weight_ = starting_point.least_weight();
    // The dearer a factorisation is beside a solve, the more solves it is worth.
    const double solves = cost.factorise / cost.solve;
    correctors_ = solves > 40 ? 3 : solves > 8 ? 2 : 1;
    d_ = at_;
    face_.emplace(form_);
    measure();
    first_ = errors_;
    warm_ = iterate.size() > 0 && form_.slack_count() == form_.bounds &&
            start_warm(form_, iterate, size_.dual / size_.primal, mu(), at_);
    if (warm_) measure();
    least_ = errors_;
    idle_steps_ = steps_taken_ = 0;
    return true;
  }

  bool step() override {
    if (!linearise()) return false;
    std::optional<PrimalDual> steps;
    for (bool first = true; !steps; first = factorised_ = false) {
      if (!factorise()) return false;
      if (!first) residuals_.measure(form_, at_);
      steps = predict_and_correct(first);
    }
    if (!std::isfinite(d_.z.sum() + d_.lambda.sum())) return false;
    if (!(steps->primal + steps->dual > 0)) return false;
    face_->follow(at_, d_);
    move(steps_ = *steps);
    measure();
    if (++steps_taken_ <= 6 && started_too_small()) {
      margin_ *= 100;
      shift_ = least_shift;
      return start({});
    }
    return std::isfinite(errors_.gap) && !looks_infeasible(1) && !looks_infeasible(-1);
  }

  bool started_warm() const override { return warm_; }
  Vec point() const override { return original(at_.z, at_.lambda); }
  /// With cones, the first is only made to meet its equations. A quadratic program's second has a
  /// tail that decays.
  Vec on_face(bool second) override {
    if (steps_taken_ == 0) return point();
    // The factors of the last point would lead out of the cones.
    if (has_cones() && !(linearise() && factorise())) return point();
    if (has_cones() && (reduction_ || !second)) return on_equations(second);
    const Tail tail = second && !has_cones() ? Tail::decays : Tail::vanishes;
    return form_.original(face_->project(at_, residuals_, curvature_, *system_, tail));
  }
  bool has_second_face() const override {
    if (reduction_) return form_.size() > 0 && form_.side.minCoeff() != form_.side.maxCoeff();
    return has_cones() ? form_.bounds > 0 : !form_.linear && form_.slack_count() == form_.bounds;
  }
  bool has_cones() const override { return !form_.cones.empty(); }
  bool may_skip_check() const override {
    return has_cones() || (form_.linear && form_.slack_count() == form_.bounds && !runs_off());
  }
  bool runs_off() const override {
    return std::max(size_.primal / first_size_.primal, size_.dual / first_size_.dual) > 1e4;
  }
  double gap() const override { return errors_.gap; }
  double progress() const override { return first_.gap > 0 ? errors_.gap / first_.gap : 0; }
  int idle_steps() const override { return idle_steps_; }

 private:
  struct Errors {
    PrimalDual residual;
    double gap = 0;
  };

  /// A direction may leave this share of the present error in its equations.
  static constexpr double forcing = 1e-2;
  /// Mehrotra's second-order term counts in full after an affine step of at least this length.
  /// After a shorter one it would be larger than what it corrects.
  static constexpr double trusted_step = 0.25;
  /// A step this long needs no centrality corrector.
  static constexpr double long_step = 0.9;
  static constexpr double least_centring = 1e-6;
  /// The range of the share of the way to the boundary that a step goes.
  static constexpr double least_share = 0.99, most_share = 0.9995;
  static constexpr double least_shift = 1e-15, most_shift = 1e-13;

  Vec original(const Vec& z, const Vec& lambda) const {
    if (!reduction_) return form_.original(z);
    return reduction_->restored(form_.original(z), form_.original_multipliers(lambda));
  }

  /// The variables of semidefinite cones have met their own constraints already, and move only if
  /// that is asked for.
  Vec on_equations(bool move_all) {
    trial_ = {Vec::Zero(form_.size()), Vec::Zero(form_.slack_count()),
              Vec::Zero(form_.slack_count())};
    refiner_.refine(*system_, size_, KktResiduals::epsilon, Gcr::usual, trial_);
    trial_.z += at_.z;
    trial_.lambda += at_.lambda;
    for (const StandardForm::Cone& cone : form_.cones) {
      if (move_all || cone.shape.storage == Storage::none) continue;
      for (const ConeRows::Term& term : cone.terms) trial_.z[term.j] = at_.z[term.j];
    }
    return original(trial_.z, trial_.lambda);
  }

  double mu() const { return errors_.gap / std::max(barrier_.degree(), 1.0); }
  double relative_gap() const {
    return std::min(errors_.gap / absolute_dot(form_.cost, at_.z), 1.0);
  }

  void measure() {
    residuals_.measure(form_, at_);
    errors_ = {residuals_.largest, barrier_.gap(at_, {})};
    ++idle_steps_;
    for (const auto& [now, least] : {std::pair{errors_.gap, &least_.gap},
                                     {errors_.residual.primal, &least_.residual.primal},
                                     {errors_.residual.dual, &least_.residual.dual}}) {
      if (!(now < *least / 2)) continue;
      *least = now;
      idle_steps_ = 0;
    }
  }

  /// Along a curved boundary, a start that is too small takes many short steps to grow. One that is
  /// too large costs digits, so a semidefinite program finds its own by trial.
  bool started_too_small() const {
    const auto stays = [&](double side) {
      return steps_.of(side) < 0.5 && errors_.residual.of(side) > 1e-6 * first_.residual.of(side);
    };
    return form_.semidefinite && margin_ < 1e4 && stays(1) && stays(-1);
  }

  /// The residual of a side stays, while the other side runs off.
  bool looks_infeasible(double side) const {
    const double residual = errors_.residual.of(side);
    return residual > 1e-3 * first_.residual.of(side) && residual > 1e-9 * size_.of(side) &&
           size_.of(-side) > 1e10 * first_size_.of(-side);
  }

  /// The mean size of the variables on each side.
  void measure_sizes() {
    PrimalDual sum;
    PrimalDual count;
    for (Index j = 0; j < form_.proper; ++j) {
      sum.of(form_.side[j]) += std::abs(at_.z[j]);
      count.of(form_.side[j]) += 1;
    }
    for (const StandardForm::Cone& cone : form_.cones) {
      if (cone.shape.storage == Storage::none) continue;
      for (const double entry : cone.of(at_.lambda)) sum.of(-cone.side) += std::abs(entry);
      count.of(-cone.side) += static_cast<double>(cone.size());
    }
    for (const double side : {1, -1}) {
      if (count.of(side) == 0) continue;
      size_.of(side) = std::max(sum.of(side) / count.of(side), 1e-3 * first_size_.of(side));
    }
  }

  /// The step to the boundary of a cone is an estimate, and if it was too long it is halved.
  bool linearise() {
    if (factorised_) return true;
    for (int retreats = 0; !matrix_->linearise(at_.s, at_.lambda, curvature_ = form_.curvature);
         ++retreats) {
      if (retreats == 3) return false;
      steps_ = {steps_.primal / 2, steps_.dual / 2};
      move({-steps_.primal, -steps_.dual});
      measure();
    }
    diagonal_.setZero(form_.size());
    barrier_.linearise(diagonal_, curvature_);
    diagonal_ += curvature_;
    if (form_.slack_count() > 0) measure_sizes();
    return true;
  }

  bool factorise() {
    if (factorised_) return true;
    const double weight = std::max(size_.dual / size_.primal, least_weight_);
    const Vec local = has_cones() ? residuals_.local_units(form_, size_.dual) : Vec();
    return factorised_ = system_->factorise(diagonal_, weight, form_.proper, local, shift_);
  }

  /// Newton's direction for `target_`. Returns false if the system must be factorised again.
  bool find_direction(InteriorIterate& d) {
    const Vec& slack_error = d.s = residuals_.slack;
    barrier_.respond(target_, slack_error, d.lambda, Wanted::rows_of_A);
    right_side_ = -residuals_.stationarity;
    form_.add_cone_columns(1, d.lambda, right_side_);
    for (Index k = 0; k < form_.scalars(); ++k) {
      const auto [j, a, b] = form_.slacks[k];
      const double entropy = form_.entropy[k];
      const double bend = entropy > 0 ? entropy * slack_error[k] / at_.s[k] : 0;
      right_side_[j] += form_.side[j] * a * (d.lambda[k] - bend);
    }
    // An error in the solution becomes the next residual, which must fall along with the gap.
    const double error =
        system_->norm(residuals_.stationarity) + mu() / std::sqrt(size_.primal * size_.dual);
    const bool solved = system_->solve(right_side_, forcing * error, d.z);
    d.z.tail(form_.size() - form_.proper).setZero();
    form_.add_rows(d.z, d.s);
    barrier_.respond(target_, d.s, d.lambda);
    return solved;
  }

  /// Finds `d_` and returns its steps, or nothing if the system must be factorised again. On
  /// its `first` try, a semidefinite program may ask for that with the other shift.
  std::optional<PrimalDual> predict_and_correct(bool first) {
    barrier_.aim(0, target_);
    if (!find_direction(d_)) return {};
    const PrimalDual affine = steps_along(d_, 1);
    if (form_.slack_count() == 0) return affine;

    const double power = has_cones() ? std::max(3 * affine.least() * affine.least(), 2.0) : 3;
    const double sigma =
        clamp(std::pow(barrier_.gap(d_, affine) / errors_.gap, power), least_centring, 1);
    const double goal = mu() > 0 ? sigma * mu() : 0;
    if (reduction_) residuals_.hold_back(form_, size_, relative_gap() / 100, sigma);
    barrier_.aim(goal, target_);
    barrier_.correct(std::min(affine.least() / trusted_step, 1.0), d_, target_);
    if (!find_direction(d_)) return {};
    for (int k = 0; k < correctors_ && correct_centrality(goal); ++k) continue;
    if (!has_cones()) return steps_along(d_, clamp(1 - sigma, least_share, most_share));
    const double share = 1e-3 * clamp(mu() / (size_.primal * size_.dual), 1e-8, 1);
    // A degenerate semidefinite program has many directions that its factors miss. Each step of
    // refinement keeps a whole direction, so a large one gets no more than others.
    const bool patient = form_.semidefinite && form_.slack_count() < 20'000;
    const bool refined = refiner_.refine(*system_, size_, share,
                                         patient ? Gcr::Effort{30, 8} : Gcr::Effort{12, 4}, d_);
    if (refined || !first || !form_.semidefinite) return steps_in_cones(sigma);
    shift_ = shift_ == least_shift ? most_shift : least_shift;
    return {};
  }

  /// The steps keep further from a curved boundary, the more so the shorter they are (Toh, Todd and
  /// Tutuncu, 1999). Unequal ones leave second-order cones far from the central path.
  PrimalDual steps_in_cones(double sigma) const {
    PrimalDual steps = barrier_.longest_steps(d_, 2);
    double share = 0.9 + 0.09 * std::min(steps.least(), 1.0);
    if (only_second_order_) {
      steps = {steps.least(), steps.least()};
      share = clamp(1 - sigma, share, most_share);
    }
    return {std::min(share * steps.primal, 1.0), std::min(share * steps.dual, 1.0)};
  }

  /// This share of the way to the boundary. The two steps differ even where curvature couples the
  /// sides: the residual that this leaves costs fewer iterations than the shorter step would.
  PrimalDual steps_along(const InteriorIterate& d, double share) const {
    const auto [primal, dual] = barrier_.longest_steps(d, 2);
    return {std::min(share * primal, 1.0), std::min(share * dual, 1.0)};
  }

  /// Brings the products that a longer step would give within a factor of 10 of mu. Returns whether
  /// that lengthens the step, and leaves `d_` alone if not. It moves only those of bounds.
  bool correct_centrality(double mu) {
    const double in_cones = barrier_.degree() - static_cast<double>(form_.scalars());
    if (2 * static_cast<double>(form_.bounds) <= in_cones) return false;
    const PrimalDual now = steps_along(d_, 1);
    if (now.least() > long_step) return false;
    const auto longer = [](double t) { return std::min(1.5 * t + 0.1, 1.0); };
    for (Index k = 0; k < form_.bounds; ++k) {
      const double product = barrier_.product_after(k, d_, {longer(now.primal), longer(now.dual)});
      target_[k] += std::max(clamp(product, mu / 10, 10 * mu) - product, -10 * mu);
    }
    if (!find_direction(trial_)) return false;
    const PrimalDual next = steps_along(trial_, 1);
    if (!(next.primal * next.dual > 1.02 * now.primal * now.dual)) return false;
    std::swap(d_, trial_);
    return true;
  }

  void move(PrimalDual steps) {
    for (Index j = 0; j < form_.size(); ++j) at_.z[j] += steps.of(form_.side[j]) * d_.z[j];
    const auto move_slack = [&](Index k, double side) {
      at_.s[k] += steps.of(side) * d_.s[k];
      at_.lambda[k] += steps.of(-side) * d_.lambda[k];
    };
    for (Index k = 0; k < form_.scalars(); ++k) move_slack(k, form_.side[form_.slacks[k].j]);
    for (const StandardForm::Cone& cone : form_.cones) {
      for (Index k = 0; k < cone.size(); ++k) move_slack(cone.first + k, cone.side);
    }
  }

  StandardForm form_;
  std::unique_ptr<ReducedForm> reduction_;
  Deadline deadline_;
  std::optional<NewtonMatrix> matrix_;
  std::optional<NewtonSystem> system_;
  /// The point, its direction, and a direction that may replace that one.
  InteriorIterate at_, d_, trial_;
  /// Those last taken along it.
  PrimalDual steps_;
  Barrier barrier_;
  bool only_second_order_;
  std::optional<OptimalFace> face_;
  /// By this factor the start lies further inside than it would without cones.
  double margin_ = has_cones() ? 10 : 1;
  bool warm_ = false;
  int steps_taken_ = 0;
  int correctors_ = 0;
  /// The rounding of a Schur complement is a share of its diagonal. The factors are best with a
  /// shift by about as much, but a degenerate program needs more.
  double shift_ = form_.semidefinite ? least_shift : 0;
  /// Whether the factors are those of this point.
  bool factorised_ = false;

  /// Their ratio is the primal weight of the proximal term.
  PrimalDual size_, first_size_;
  double least_weight_ = 0;

  KktResiduals residuals_;
  DirectionRefiner refiner_{form_, at_, residuals_, barrier_};
  Errors errors_, first_, least_;
  int idle_steps_ = 0;

  /// That of the Newton matrix, and its part that does not come from bounds.
  Vec diagonal_, curvature_;
  /// What the complementary products should change by.
  Vec target_;
  Vec right_side_;
};

}  // namespace saddle::detail
