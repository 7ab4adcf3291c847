#pragma once

#include <saddle/core/types.hpp>
#include <saddle/stages/interior/factorisation.hpp>
#include <saddle/stages/interior/interior_method.hpp>
#include <saddle/stages/stage.hpp>

#include <cmath>
#include <cstdint>
#include <memory>
#include <utility>

namespace saddle::detail {

/// The runs of the interior-point method on one problem, a step at a time. Its constants were tuned
/// on the property test and on half of the programs of benchmarks/programs.
template <class Scalar>
class InteriorTries {
 public:
  /// Borrows the first three. The first try is with the `analysed` method, and is the only
  /// one if that `sifts`. The start has this error.
  InteriorTries(const Transform<Scalar>& transform, const Factorisation<Scalar>& form,
                const Context<Scalar>& context, std::unique_ptr<InteriorMethod> analysed,
                bool sifts, const Point<Scalar>& start, double error)
      : transform_(transform),
        form_(form),
        context_(context),
        method_(std::move(analysed)),
        has_cones_(method_->has_cones()),
        sifts_(sifts),
        best_(start),
        best_error_(error),
        centre_(start.x.template cast<double>()) {
    if (!method_->start(form.variables_of(start))) method_.reset();
    if (method_ && method_->started_warm()) try_ = Try::warm;
  }

  bool has_cones() const { return has_cones_; }

  /// A few steps, or one near the end. After the last try it jumps back to the best iterate.
  Outcome<Scalar> advance(Iterate<Scalar>& iterate, const Standing& now) {
    while (true) {
      if (method_ && step(now)) {
        if (seeks_ray()) return ray();
        const Index steps = 1 + unchecked_steps(now);
        form_.read(method_->point(), trial_);
        if (!(trial_.x.norm() + trial_.y.norm() < far_away<Scalar>)) {
          method_.reset();
          return {.iterations = steps};
        }
        std::swap<Point<Scalar>>(iterate, iterate.previous);
        std::swap<Point<Scalar>>(iterate, trial_);
        return {.move = Move::newton_step, .iterations = steps, .bounded = !method_->runs_off()};
      }
      // A coarse answer does not end the first try, since a later one is centred.
      if (!seeks_ray() && best() && !(try_ <= Try::first && best().coarse)) return {Move::finished};
      if (try_ == Try::natural_units || sifts_) break;
      if (context_.deadline.passed()) return {};
      start_next(now);
    }
    static_cast<Point<Scalar>&>(iterate) = std::move(best_);
    return {Move::jump};
  }

  /// After the check of a step, notes its error. Near the end it returns the point on the optimal
  /// face, and perhaps a second one if that has failed.
  const Point<Scalar>* face(const Point<Scalar>& iterate, const Standing& now, int round) {
    if (round == 0) {
      if (now.error < best_error_) {
        best_ = iterate;
        best_error_ = now.error;
        centre_ = method_->point();
      }
      // At this share of the first gap the active bounds show, whatever the objective's size.
      if (!(method_->gap() <= 10 * enough(now) || method_->progress() < 1e-14)) return nullptr;
      idle_faces_ += method_->idle_steps() > 0 || method_->gap() <= enough(now) / 1000 ? 1 : 0;
    } else if (round > 1 || !method_->has_second_face() ||
               (best() && !(method_->has_cones() && best().provisional()))) {
      return nullptr;
    }
    form_.read(method_->on_face(round == 1), trial_);
    transform_.problem().evaluate(trial_);
    return &trial_;
  }

 private:
  /// In their order.
  enum class Try : std::uint8_t {
    /// From the iterate, which may mislead it. It has little patience.
    warm,
    first,
    dual_ray,
    primal_ray,
    /// Data far from 0 leave it few digits, unless it measures from a point near the solution.
    centred,
    /// A scaling that ignores the user's units is misled by entries that span many orders in every
    /// row, as monomials and kernels do.
    users_units,
    natural_units,
  };

  const Finding& best() const { return context_.certifier.best(); }
  bool seeks_ray() const { return try_ == Try::dual_ray || try_ == Try::primal_ray; }

  double enough(const Standing& now) const {
    if (best().coarse || !std::isfinite(now.objective)) return now.goal.tolerance;
    return now.goal.tolerance * std::abs(now.objective) + now.goal.absolute_tolerance;
  }

  /// There is no method afterwards if that try does not apply.
  void start_next(const Standing& now) {
    try_ = static_cast<Try>(static_cast<int>(try_) + 1);
    steps_ = idle_faces_ = 0;
    failed_ = false;
    // The cold start can use the analysis of the warm one.
    if (try_ != Try::first || !method_) {
      method_.reset();
      method_ = make_method(now);
    }
    const auto fits = [&](const FactorCost& cost) {
      return form_.fits(cost, context_.options.memory_limit);
    };
    if (method_ && seeks_ray() && !(fits(method_->least_cost()) && fits(method_->analyse())))
      method_.reset();
    if (method_ && !method_->start({})) method_.reset();
  }

  std::unique_ptr<InteriorMethod> make_method(const Standing& now) const {
    const bool may_lack_solution = !transform_.problem().finite_gap && !best().coarse;
    switch (try_) {
      case Try::first:
        return form_.method(Sought::solution, Units::equilibrated);
      case Try::dual_ray:
        if (!may_lack_solution || now.best_objective < infinity) return nullptr;
        return form_.method(Sought::proof_of_infeasibility, Units::equilibrated);
      case Try::primal_ray:
        if (!may_lack_solution || now.best_bound > -infinity || context_.certifier.has_primal_ray())
          return nullptr;
        return form_.method(Sought::unbounded_direction, Units::equilibrated);
      case Try::centred:
        return form_.method(Sought::solution, Units::equilibrated, nullptr, centre_);
      case Try::users_units:
        if (transform_.scaling() == nullptr) return nullptr;
        return form_.method(Sought::solution, Units::equilibrated, transform_.scaling());
      default:
        return form_.method(Sought::solution, Units::natural);
    }
  }

  /// Returns false once the try can gain no more.
  bool step(const Standing& now) {
    constexpr int most_steps = 300, most_idle_faces = 12;
    const int most_idle_steps = try_ == Try::warm ? 8 : 20;
    // Without bounds the gap is 0 from the start, and the first steps only refine.
    constexpr int least_steps = 8;
    // No digit is left once the gap has fallen to this share of its first value; but an objective
    // that tends to 0 keeps it significant, however far it has fallen.
    const double least_progress = method_->gap() > enough(now) ? 1e-50 : 1e-25;
    const bool over = failed_ || steps_ >= most_steps || method_->idle_steps() > most_idle_steps ||
                      idle_faces_ >= most_idle_faces ||
                      (seeks_ray() && !(method_->progress() > 1e-18)) ||
                      (steps_ > least_steps && method_->progress() < least_progress);
    ++steps_;
    return !over && method_->step();
  }

  /// To check a point can cost more than a step. So the steps go on while they work, until the gap
  /// is nearly small enough or has fallen so far that the objective may have changed.
  Index unchecked_steps(const Standing& now) {
    const double goal = std::max(10 * enough(now), method_->gap() / 1e4);
    Index steps = 0;
    for (; method_->may_skip_check() && method_->gap() > goal && method_->idle_steps() < 3 &&
           steps + 1 < now.iterations_left;
         ++steps) {
      failed_ = !step(now);
      if (failed_) break;
    }
    return steps;
  }

  /// The active bounds of a ray show once the gap has fallen to a millionth.
  Outcome<Scalar> ray() {
    form_.read(method_->progress() < 1e-6 ? method_->on_face(false) : method_->point(), trial_);
    return {.move = try_ == Try::dual_ray ? Move::dual_ray : Move::primal_ray,
            .iterations = 1,
            .point = &trial_};
  }

  const Transform<Scalar>& transform_;
  const Factorisation<Scalar>& form_;
  const Context<Scalar>& context_;
  Try try_ = Try::first;
  std::unique_ptr<InteriorMethod> method_;
  bool has_cones_, sifts_;
  int steps_ = 0;
  bool failed_ = false;
  /// Those that came without progress, or from a gap that was already far below the tolerance.
  int idle_faces_ = 0;
  Point<Scalar> trial_, best_;
  double best_error_;
  /// The best point in the method's variables.
  Vector<double> centre_;
};

}  // namespace saddle::detail
