#pragma once

#include <saddle/certify/demands.hpp>
#include <saddle/certify/ending.hpp>
#include <saddle/certify/hint.hpp>
#include <saddle/certify/pair_values.hpp>
#include <saddle/certify/rays.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/certify/verify.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>

namespace saddle::detail {

/// The one maker of a status. It holds the user's own problem, tests whatever it is offered on
/// that, and keeps the best point, the best bound and any ray. All vectors are in the user's units.
template <class Scalar>
class Certifier {
  using Vec = Vector<Scalar>;
  using Work = Recycled<Scalar>;

 public:
  /// Borrows the problem, whose K has this size. Of the options it reads the two tolerances
  /// and `stop`.
  Certifier(const UserProblem<Scalar>& problem, Index rows, Index cols,
            const BasicOptions<Scalar>& options, int threads)
      : problem_(problem),
        rows_(rows),
        cols_(cols),
        options_{.tolerance = options.tolerance,
                 .threads = threads,
                 .absolute_tolerance = options.absolute_tolerance,
                 .stop = options.stop} {}

  const UserProblem<Scalar>& problem() const { return problem_; }
  double tolerance() const { return options_.tolerance; }
  int threads() const { return options_.threads; }

  bool empty() const { return !best_; }
  /// Of the best point.
  const Finding& best() const { return best_ ? best_->finding : nothing_; }
  /// Whether that point is optimal, or has converged and an estimate will do.
  bool answered() const { return best() || (best().converged && options_.stop == Stop::estimate); }
  void accept_estimate() { options_.stop = Stop::estimate; }
  bool has_feasible_point() const { return least_feasible_.has_value(); }
  bool has_primal_ray() const { return primal_ray_.has_value(); }
  bool has_ray() const { return primal_ray_ || dual_ray_; }
  bool has_bound() const { return bound_ > -infinity; }
  /// The y of the best bound, which is empty while there is none.
  const Vec& bound_y() const { return bound_y_; }
  /// Whether it has proved that there is no solution, and why.
  bool proves_no_solution() const { return dual_ray_ || (primal_ray_ && least_feasible_); }

  /// Tests a candidate, after undoing any rounding that has left it outside the domains.
  Finding offer(Work x, Work y) {
    // A projection that mixes the entries would spoil their zeros, so it is the last resort.
    const Term<Scalar> f = problem_.f();
    if (f.h.separable() || !(f.value(x) < infinity)) x = f.project(x);
    const Term<Scalar> g_star = problem_.g().conjugate();
    if (g_star.value(y) == infinity) y = g_star.project(y);
    Finding finding = test(x, y);
    return keep({std::move(finding), std::move(x), std::move(y)});
  }

  /// The same for a start, in which an empty vector stands for 0.
  void offer_start(const Vec& x, const Vec& y) {
    offer(x.size() > 0 ? Work(x) : zeros<Scalar>(cols_),
          y.size() > 0 ? Work(y) : zeros<Scalar>(rows_));
  }

  /// Keeps the bound of a candidate, and not the candidate.
  void offer_bound(const Vec& x, const Vec& y) { keep_bound(test(x, y).lower_bound, y); }

  /// Like `offer`, where there is no room for a copy. It takes the vectors only if they pass or are
  /// the `last`, and returns whether it has.
  bool offer_in_place(PairEvaluator<Scalar>& problem, Vec& x, Vec& y, bool last) {
    std::optional<Finding> finding = verify_feasible(problem.values(x, y), options_);
    if (!last && !(finding && *finding)) return false;
    if (!finding) finding = test(x, y);
    if (empty() || rank(*finding) <= rank(best()))
      best_ = {std::move(*finding), std::move(x), std::move(y)};
    return true;
  }

  /// Like `offer`, by the short test of a program. It keeps the point only if that passes, and
  /// returns whether it has.
  template <class Test>
  bool offer_kkt_point(Test& test, const Vec& x, const Vec& y) {
    std::optional<Finding> finding = test(x, y, options_);
    if (finding) best_ = {std::move(*finding), x, y};
    return finding.has_value();
  }

  /// Tests whether a direction of y proves the problem infeasible.
  bool offer_dual_ray(Work ray) {
    rescale(1 / problem_.g().largest(ray), ray, ray);
    const double margin = infeasibility(problem_, ray, cols_, options_.threads);
    if (!(margin > 0)) return false;
    least_violation_ = margin / problem_.g().sum(magnitudes(ray).sum());
    dual_ray_ = std::move(ray /= problem_.g().largest(ray));
    return true;
  }

  /// Tests whether the objective falls for ever along a direction of x.
  bool offer_primal_ray(Work ray) {
    rescale(1 / largest_entry(ray), ray, ray);
    const auto proves = [&] {
      return proves_dual_infeasible(problem_, ray, rows_, options_.threads);
    };
    if (!proves()) {
      if (!problem_.f().h.linearised()) return false;
      problem_.f().h.refine_ray(ray);
      if (!proves()) return false;
    }
    primal_ray_ = std::move(ray /= largest_entry(ray));
    return true;
  }

  /// Gives a result its status and hint, the best point with its certificate, and any ray.
  /// The vectors move there.
  void finish(Ending ending, BasicResult<Scalar>& result) {
    if (empty()) offer_start({}, {});
    if (primal_ray_ && least_feasible_) {
      best_->finding = test(*least_feasible_, best_->y);
      best_->x = std::move(*least_feasible_);
    } else if (best() && best().objective > 0 && best().objective <= best().rounding) {
      try_minimiser_of_f();
    } else if (best() ? best().test == OptimalityTest::gap && best().lower_bound < nearly_bound()
                      : best().lower_bound < bound_) {
      offer(best_->x, bound_y_);
    }
    Answer& answer = *best_;
    static_cast<Certificate&>(result) = answer.finding;
    result.status = status(ending);
    result.hint.clear();
    append_hint(result.status, ending, result.hint);
    if (has_ray()) {
      result.ray = std::move(dual_ray_ ? *dual_ray_ : *primal_ray_);
      result.error = infinity;
      if (!dual_ray_) result.lower_bound = -infinity;
    } else if (result.status != Status::numerical_error) {
      const double most = answer.finding.feasible ? result.objective : infinity;
      if (result.lower_bound < nearly_bound()) result.lower_bound = std::min(bound_, most);
    }
    result.x = std::move(answer.x);
    result.y = std::move(answer.y);
  }

 private:
  struct Answer {
    Finding finding;
    Work x, y;
  };

  Finding test(const Vec& x, const Vec& y) {
    if (!demands_) demands_.emplace(problem_, rows_, cols_, options_.threads);
    return verify(problem_, *demands_, x, y, options_);
  }

  /// At an optimum of 0, what is left of f may be the last digit of x beside a kink.
  void try_minimiser_of_f() {
    const Term<Scalar> f = problem_.f();
    if (f.h.linearised() || !(f.value(best_->x) > 0)) return;
    Work x = f.prox(best_->x, far_away<Scalar>);
    if (f.value(x) == 0) offer(std::move(x), best_->y);
  }

  /// The bounds from one y differ in their last digits, since x prices its violations.
  double nearly_bound() const {
    return bound_ - negligible<Scalar> * options_.tolerance * std::abs(bound_);
  }

  bool keep_bound(double bound, const Vec& y) {
    if (!(bound > bound_)) return false;
    bound_ = bound;
    bound_y_ = y;
    return true;
  }

  Finding keep(Answer answer) {
    if (keep_bound(answer.finding.lower_bound, answer.y)) {
      if (best_) withdraw_if_refuted(*best_);
    } else {
      withdraw_if_refuted(answer);
    }
    Finding finding = answer.finding;
    if (finding.feasible) keep_if_smallest(answer.x);
    if (empty() || rank(finding) <= rank(best())) best_ = std::move(answer);
    return finding;
  }

  /// Size is counted in digits. In a norm, an entry that must be huge would hide all the others.
  void keep_if_smallest(const Vec& x) {
    const double digits = sum_of(x.size(), [&](Index j) { return std::log1p(std::abs(x[j])); });
    if (least_feasible_ && !(digits < least_digits_)) return;
    least_feasible_ = x;
    least_digits_ = digits;
  }

  /// With a poor y, a point may pass for an optimum of 0 although the best y so far refutes that.
  void withdraw_if_refuted(Answer& answer) {
    const Finding& first = answer.finding;
    const bool zero = first && std::min(first.gap, first.rounding) > std::abs(first.objective) / 2;
    if (!zero || problem_.game() || !refutes_zero(bound_, first.objective)) return;
    Finding second = test(answer.x, bound_y_);
    if (second || !refutes_zero(second.lower_bound, second.objective)) return;
    answer.finding = std::move(second);
    answer.y = bound_y_;
  }

  /// Lower is better. An optimal point is better with a bound, and if it is not provisional. Any
  /// other is better if it has converged or is feasible, and then by its error if that is small, or
  /// else its objective, and last by its gap.
  static std::tuple<int, double, double, double> rank(const Finding& v) {
    const double error = std::isnan(v.error) ? infinity : v.error;
    if (v.status == Status::numerical_error) return {-1, 0, 0, 0};
    if (!v)
      return {v.converged  ? 4
              : v.feasible ? 5
                           : 6,
              v.feasible ? std::min(error, 0.1) : error, v.objective,
              std::isnan(v.gap) ? infinity : v.gap};
    return {(v.dual_feasible ? 0 : 2) + (v.provisional() ? 1 : 0), v.provisional() ? v.gap : error,
            0, 0};
  }

  Status status(Ending ending) const {
    if (dual_ray_) return Status::infeasible;
    if (primal_ray_ && least_feasible_) return Status::unbounded;
    const bool limit = is_limit(ending);
    if (primal_ray_) return limit ? Status::infeasible_or_unbounded : Status::inaccurate;
    if (ending == Ending::not_finite && !best()) return Status::numerical_error;
    if (answered() && best().status == Status::inaccurate) return Status::converged;
    // With no tolerance, a limit is there to make a run of that length, which it reports.
    const bool fixed_length = limit && options_.tolerance == 0 && best().rounding > 0;
    if (!limit || (best().status != Status::inaccurate && !fixed_length)) return best().status;
    if (ending == Ending::iteration_limit) return Status::iteration_limit;
    return ending == Ending::time_limit ? Status::time_limit : Status::interrupted;
  }

  void append_hint(Status status, Ending ending, std::string& out) const {
    if (status == Status::optimal) return;
    if (dual_ray_) return append_conflict(problem_.g(), *dual_ray_, least_violation_, out);
    if (primal_ray_)
      return append_descent(problem_.f(), *primal_ray_, has_feasible_point(), ending, out);
    if (status == Status::converged)
      return append(
          out, "the residuals and the estimated gap meet the tolerance, but no bound proves it");
    if (status == best().status) return append_obstacle(best().obstacle, best(), out);
    if (status == Status::numerical_error)
      return append(out,
                    "an iterate is not finite; check each prox and operator, or scale the data");
    append_limit(best(), best().feasible, ending, out);
  }

  const UserProblem<Scalar>& problem_;
  Index rows_, cols_;
  BasicOptions<Scalar> options_;
  /// Found at the first whole test, which a grid may never need.
  std::optional<Demands<Scalar>> demands_;
  Finding nothing_;

  std::optional<Answer> best_;
  /// The greatest lower bound so far, and its y.
  double bound_ = -infinity;
  Work bound_y_;
  /// The smallest x so far that meets the constraints.
  std::optional<Work> least_feasible_;
  double least_digits_ = infinity;
  std::optional<Work> dual_ray_, primal_ray_;
  /// What the dual ray proves of the largest violation.
  double least_violation_ = 0;
};

/// Returns whether a lower bound exceeds its upper one, and then says so in the summary. That needs
/// no ray.
bool report_crossing(std::string_view noun, const VectorLike auto& lower,
                     const VectorLike auto& upper, Summary& summary) {
  for (Index i = 0; i < lower.size(); ++i) {
    if (lower[i] <= upper[i]) continue;
    summary.status = Status::infeasible;
    summary.hint.clear();
    append(summary.hint, "the lower bound of ", noun, " ", i, " exceeds its upper bound by ",
           lower[i] - upper[i]);
    return true;
  }
  return false;
}

SADDLE_INSTANCE(class Certifier<double>);

}  // namespace saddle::detail
