#pragma once

#include <saddle/certify/allowance.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/snapping.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace saddle::detail {

/// The best answer so far, by the word of `verify`. Candidates come in the coordinates that are
/// iterated, and are judged and kept in the user's.
template <class Scalar>
class Incumbent {
  using Vec = Vector<Scalar>;

 public:
  /// The options are those for `verify`.
  explicit Incumbent(BasicOptions<Scalar> options) : options_(std::move(options)) {}

  /// Says whose coordinates the next candidates are in. It borrows the transform.
  void follow(const Transform<Scalar>& transform) { transform_ = &transform; }

  struct Answer {
    Verdict verdict;
    Vec x, y;
  };

  bool empty() const { return best_.x.size() == 0; }
  const Verdict& verdict() const { return best_.verdict; }
  /// Whether the best answer has a violation that is small only beside its row's terms.
  bool loose() const { return loose(best_.verdict); }
  Answer take() { return std::move(best_); }
  void replace(Answer answer) { best_ = std::move(answer); }

  Answer judge(const Vec& x, const Vec& y) {
    Answer answer{{}, x, y};
    answer.verdict = transform_->restore(answer.x, answer.y, options_);
    return answer;
  }

  /// Verifies a candidate, and keeps it unless it is worse.
  Verdict consider(const Vec& x, const Vec& y) {
    Answer answer = judge(x, y);
    if (std::isnan(bound_size_) && answer.verdict.violation > 0) bound_size_ = bound_size(y.size());
    return keep(transform_->user(), std::move(answer));
  }

  /// The same for a point in the user's own units, of a problem without constraints.
  Verdict consider(const UserProblem<Scalar>& user, const Start<Scalar>& point) {
    return keep(user, {verify(user, point.x, point.y, options_), point.x, point.y});
  }

  /// The same, but if tiny entries may be what fails, it also tries the candidate without them. The
  /// rows depend only on x and the columns only on y, so both are searched at once. `x` becomes the
  /// version that served the rows.
  Verdict consider_snapped(Vec& x, const Vec& y, bool needs_bound, bool thorough = false) {
    const auto rows_fail = [&](const Verdict& v) { return v.primal_residual > options_.tolerance; };
    const auto columns_fail = [&](const Verdict& v) {
      return needs_bound ? v.lower_bound == -infinity
                         : v.dual_residual > column_share * options_.tolerance;
    };
    Verdict verdict = consider(x, y);
    const auto done = [&] { return verdict && !(needs_bound && columns_fail(verdict)); };
    if (done() || verdict.status == Status::numerical_error) return verdict;

    const AnyProblem<Scalar>& problem = transform_->problem();
    // Beside an objective of 0, any tiny entry may keep the gap open.
    const bool no_scale = thorough || 2 * verdict.gap >= std::abs(verdict.objective) ||
                          (problem.gap_scale > 0 && verdict.error > 0.1);
    Versions xs(x, problem.f_term(), rows_fail(verdict) || no_scale);
    Versions ys(y, problem.g_term(), columns_fail(verdict) || no_scale);
    while (!done() && !problem.K.expired()) {
      const bool new_x = xs.advance();
      if (const bool new_y = ys.advance(); !new_x && !new_y) break;
      verdict = consider(xs.current(), ys.current());
      xs.note(!rows_fail(verdict));
      ys.note(!columns_fail(verdict));
    }
    if (xs.served()) x = Vec(xs.current());
    return verdict;
  }

 private:
  /// Goes through the snapped versions of a vector, and ends on the mildest that served.
  class Versions {
   public:
    Versions(const Vec& v, const Term<Scalar>& h, bool needed)
        : original_(v), versions_(v, h), searching_(needed) {}

    const Vec& current() const { return searching_ ? trial_ : served_ ? kept_ : original_; }
    bool served() const { return served_; }

    /// Returns whether `current` has changed to something worth a trial.
    bool advance() {
      if (!searching_) return false;
      searching_ = !(served_ && !last_served_) && versions_.next(trial_);
      return searching_ || (served_ && !last_served_);
    }
    void note(bool serves) {
      if (!searching_) return;
      last_served_ = serves;
      served_ = served_ || serves;
      if (serves) kept_ = trial_;
    }

   private:
    const Vec& original_;
    Snapping<Scalar> versions_;
    Vec trial_, kept_;
    bool searching_;
    bool served_ = false;
    bool last_served_ = false;
  };

  Verdict keep(const UserProblem<Scalar>& user, Answer answer) {
    if (answer.verdict.lower_bound > bound_) {
      bound_ = answer.verdict.lower_bound;
      bound_y_ = answer.y;
      withdraw_if_refuted(user, best_);
    } else {
      withdraw_if_refuted(user, answer);
    }
    Verdict verdict = answer.verdict;
    if (empty() || rank(verdict) <= rank(best_.verdict)) best_ = std::move(answer);
    return verdict;
  }

  /// With a poor y, a point may pass as an exact fit although the best y so far refutes that.
  void withdraw_if_refuted(const UserProblem<Scalar>& user, Answer& answer) const {
    const Verdict& v = answer.verdict;
    const bool exact_fit = v && std::min(v.gap, v.rounding) > std::abs(v.objective) / 2;
    if (!exact_fit || user.game() || !refutes_exact_fit(bound_, v.objective)) return;
    Verdict second = verify(user, answer.x, bound_y_, options_);
    if (second || !refutes_exact_fit(second.lower_bound, second.objective)) return;
    answer.verdict = std::move(second);
    answer.y = bound_y_;
  }

  /// (1 + |b|) / sqrt(rows), where b is the point of the domain of g nearest to 0. Violations
  /// within the tolerance of this pass the usual test of norms, as in PDLP and SCS.
  double bound_size(Index rows) const {
    const Term<Scalar> g = transform_->user().g();
    return (1 + g.norm(g.project(Vec::Zero(rows)))) / std::sqrt(g.sum(static_cast<double>(rows)));
  }

  bool loose(const Verdict& v) const {
    return v.primal_residual > 64 * few_ulps<Scalar> &&
           v.violation > options_.tolerance * bound_size_;
  }

  /// Lower is better. An optimal answer is better if it is not loose, has a bound, and needs no
  /// allowance.
  std::tuple<int, double, double> rank(const Verdict& v) const {
    const double error = std::isnan(v.error) ? infinity : v.error;
    if (v.status == Status::numerical_error) return {-1, 0, 0};
    if (!v) return {8, error, v.objective};
    return {(loose(v) ? 4 : 0) + (v.lower_bound > -infinity ? 0 : 2) + (v.rounding > 0 ? 1 : 0),
            v.rounding > 0 ? v.gap : error, 0};
  }

  BasicOptions<Scalar> options_;
  const Transform<Scalar>* transform_ = nullptr;
  Answer best_;
  /// The greatest positive lower bound that `verify` has given, and its y.
  double bound_ = 0;
  Vec bound_y_;
  double bound_size_ = unknown;
};

}  // namespace saddle::detail
