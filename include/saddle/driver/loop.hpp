#pragma once

#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/any_function.hpp>
#include <saddle/driver/certifier.hpp>
#include <saddle/driver/model.hpp>
#include <saddle/driver/rays.hpp>
#include <saddle/driver/restarter.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>
#include <utility>

namespace saddle::detail {

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

/// A method as the loop sees it.
template <class Scalar>
class AnyMethod {
 public:
  AnyMethod() = default;
  AnyMethod(const AnyMethod&) = delete;
  AnyMethod& operator=(const AnyMethod&) = delete;
  virtual ~AnyMethod() = default;

  virtual void step() = 0;
  /// Copies the iterate into the point.
  virtual void read(Point<Scalar>& point) const = 0;
  virtual void restart(const Vector<Scalar>& x, const Vector<Scalar>& y, double primal_weight) = 0;
};

/// `balance(method, weight)` puts a new primal weight into the method's parameters.
template <class Method, class Balance>
class MethodView final : public AnyMethod<ScalarOf<Method>> {
  using Scalar = ScalarOf<Method>;

 public:
  MethodView(Method& method, Balance balance) : method_(method), balance_(std::move(balance)) {}

  void step() override { method_.step(); }
  void read(Point<Scalar>& point) const override {
    point.x = method_.x();
    point.y = method_.y();
  }
  void restart(const Vector<Scalar>& x, const Vector<Scalar>& y, double primal_weight) override {
    balance_(method_, primal_weight);
    method_.reset(x, y);
  }

 private:
  Method& method_;
  Balance balance_;
};

/// All that a run needs besides its problem and its method.
template <class Scalar>
struct Run {
  const BasicOptions<Scalar>& options;
  Model<Scalar>& model;
  AnyRestartRule restart = {};
  /// The first primal weight, and afterwards the last.
  double weight = 1;
  Stopwatch stopwatch = {};
  /// The iterations of an earlier stage, which reports count in.
  Index earlier_iterations = 0;
  /// The iterations that the weight has had to settle, in runs like this one. Epochs start as long.
  Index age = 0;
  /// Afterwards, where another run should start.
  Vector<Scalar> x = {}, y = {};
};

/// The one loop: it steps a method, and now and then checks the iterate, reports it and restarts.
/// The result is in the units of the problem given, not yet the user's.
template <class Scalar>
class Loop {
 public:
  Loop(const AnyProblem<Scalar>& problem, AnyMethod<Scalar>& method, Run<Scalar>& run)
      : problem_(problem),
        method_(method),
        run_(run),
        options_(run.options),
        certifier_(problem, run.model, run.options.tolerance),
        restarter_(problem, run.restart, run.weight, run.age),
        rays_(problem) {}

  BasicResult<Scalar> solve() && {
    method_.read(point_);
    std::optional<Status> status = check();
    while (!status) {
      if (!leap()) iterate();
      status = check();
    }
    return conclude(*status);
  }

 private:
  /// A check costs about as much as five iterations. Early ones come sooner, to find the weight.
  Index interval() const {
    if (options_.check_interval > 0) return options_.check_interval;
    return std::clamp<Index>((run_.age + state_.iterations) / 4, 10, 64);
  }

  /// Lets the model make the next iterations on a part of the problem, unless the user has asked
  /// for checks at even intervals.
  bool leap() {
    if (options_.check_interval > 0) return false;
    const BasicOptions<Scalar> rest{.tolerance = options_.tolerance,
                                    .max_iterations = options_.max_iterations - state_.iterations,
                                    .time_limit = options_.time_limit - run_.stopwatch.seconds(),
                                    .method = options_.method,
                                    .threads = options_.threads,
                                    .interrupt = options_.interrupt};
    const auto [iterations, solved] = run_.model.leap(point_, run_.weight, state_, rest);
    state_.iterations += iterations;
    leapt_ = leapt_ || iterations > 0;
    check_thoroughly_ = solved;
    return iterations > 0;
  }

  void iterate() {
    if (leapt_) restarter_.begin_at(point_, run_.weight, state_.iterations);
    if (std::exchange(leapt_, false) || restarter_.due(point_, state_.iterations)) {
      run_.weight = restarter_.weight();
      method_.restart(restarter_.x(), restarter_.y(), run_.weight);
      ++state_.restarts;
    }
    advance();
    std::swap(point_, previous_);
    method_.read(point_);
  }

  /// Steps until the next check. Ranks must stop together, so they look at limits only there.
  void advance() {
    const Index end =
        state_.iterations + std::min(interval(), options_.max_iterations - state_.iterations);
    const bool alone = !problem_.K.ranks().distributed();
    while (state_.iterations < end) {
      method_.step();
      ++state_.iterations;
      if (alone && (interrupted() || out_of_time())) return;
    }
  }

  bool interrupted() const { return options_.interrupt != nullptr && options_.interrupt->load(); }
  bool out_of_time() const {
    return options_.time_limit < infinity && run_.stopwatch.seconds() >= options_.time_limit;
  }

  std::optional<Status> check() {
    const Ranks& ranks = problem_.K.ranks();
    if (!std::isfinite(point_.x.squaredNorm() + problem_.K.dual_norm(point_.y))) {
      return Status::numerical_error;
    }
    // A watcher gets a fresh bound each time the count of iterations doubles.
    const bool watched = ranks.any(options_.keep_history || options_.callback);
    const bool refresh = watched && state_.iterations >= 2 * refreshed_;
    if (refresh) refreshed_ = state_.iterations;
    static_cast<Certificate&>(state_) = review(point_, true, refresh || check_thoroughly_);
    if (!certifier_.optimal()) improve(false);
    const bool go_on = publish();

    if (certifier_.optimal()) return Status::optimal;
    if (const auto proof = find_ray()) return proof;
    if (ranks.any(!go_on || interrupted())) return Status::interrupted;
    if (state_.iterations >= options_.max_iterations) return Status::iteration_limit;
    if (ranks.any(out_of_time())) return Status::time_limit;
    return std::nullopt;
  }

  /// A start or a long average can lie outside the domains, so the point is first put inside.
  Certificate review(Point<Scalar>& point, bool anchor, bool thorough) {
    problem_.f.project_domain(point.x, point.Kty);
    point.x.swap(point.Kty);
    problem_.g_star.project_domain(point.y, point.Kx);
    point.y.swap(point.Kx);
    problem_.K.evaluate(point, anchor);
    return certifier_.review(point, state_.iterations, run_.weight, thorough);
  }

  void improve(bool last) {
    const auto offer = [&](Point<Scalar>& candidate) {
      review(candidate, false, true);
      return certifier_.optimal();
    };
    run_.model.improve(point_, state_, last, offer);
  }

  Record record() const {
    Record now = state_;
    now.iterations += run_.earlier_iterations;
    now.seconds = run_.stopwatch.seconds();
    return now;
  }

  /// Tells the history and the callback. Returns whether to go on.
  bool publish() {
    if (options_.keep_history) result_.history.push_back(record());
    if (!options_.callback) return true;
    shown_x_ = point_.x;
    shown_y_ = point_.y;
    run_.model.to_user(shown_x_, shown_y_);
    return options_.callback({record(), shown_x_, shown_y_});
  }

  /// Without a solution the iterates run off along a ray, which both their latest move and their
  /// direction from the origin tend to.
  std::optional<Status> find_ray() {
    if (run_.model.gap_only || state_.iterations < next_ray_search_) return std::nullopt;
    next_ray_search_ = state_.iterations + state_.iterations / 16;
    for (const double since : {1.0, 0.0}) {
      if (!certifier_.primal_feasible()) {
        combine(1, point_.y, -since, previous_.y, previous_.Kx);
        if (rays_.proves_infeasible(previous_.Kx, point_)) return Status::infeasible;
      }
      if (!certifier_.dual_feasible() && !problem_.f.linearised()) {
        combine(1, point_.x, -since, previous_.x, previous_.Kty);
        if (!rays_.proves_dual_infeasible(previous_.Kty, point_)) continue;
        return certifier_.primal_feasible() ? Status::unbounded : Status::infeasible_or_unbounded;
      }
    }
    return std::nullopt;
  }

  BasicResult<Scalar> conclude(Status status) {
    const bool limited = status == Status::iteration_limit || status == Status::time_limit ||
                         status == Status::interrupted;
    if (limited) certifier_.review(point_, state_.iterations, run_.weight, true);
    if (certifier_.optimal()) {
      status = Status::optimal;
      improve(true);
    } else if (!limited && status != Status::numerical_error) {
      result_.ray = rays_.ray();
    }
    static_cast<Record&>(result_) = record();
    certifier_.report(result_);
    if (result_.x.size() == 0) result_.x.setZero(problem_.K.cols());
    result_.status = status;
    // A run that was cut short is best resumed from its last iterate.
    run_.x = limited && status != Status::optimal ? std::move(point_.x) : result_.x;
    run_.y = limited && status != Status::optimal ? std::move(point_.y) : result_.y;
    return std::move(result_);
  }

  const AnyProblem<Scalar>& problem_;
  AnyMethod<Scalar>& method_;
  Run<Scalar>& run_;
  const BasicOptions<Scalar>& options_;
  Certifier<Scalar> certifier_;
  Restarter<Scalar> restarter_;
  Rays<Scalar> rays_;

  Record state_;
  Point<Scalar> point_, previous_;
  Vector<Scalar> shown_x_, shown_y_;
  Index refreshed_ = 0, next_ray_search_ = 1;
  bool leapt_ = false, check_thoroughly_ = false;
  BasicResult<Scalar> result_;
};

}  // namespace saddle::detail
