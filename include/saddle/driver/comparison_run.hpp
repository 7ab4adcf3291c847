#pragma once

// `compare`, on a problem with its types erased.

#include <saddle/certify/domain.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/comparison.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/product_count.hpp>
#include <saddle/stages/first_order/automatic_method.hpp>
#include <saddle/sweep/sweep.hpp>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

namespace saddle::detail {

/// |y - y0| / |x - x0|, which balances the two terms of the methods' bounds, or 1 if either is 0.
/// An empty start is 0.
template <class Scalar>
double weight_towards(const BasicResult<Scalar>& answer, const BasicOptions<Scalar>& start,
                      const Ranks& ranks) {
  const auto squared_distance = [](Vector<Scalar> v, const Vector<Scalar>& from) {
    if (from.size() > 0) combine(1, v, -1, from, v);
    return absolute_dot(v, v);
  };
  const double weight = std::sqrt(ranks.sum(squared_distance(answer.y, start.y0)) /
                                  squared_distance(answer.x, start.x0));
  return std::isnormal(weight) ? weight : 1;
}

/// Runs `solve` and then the plain methods on one problem.
template <class Scalar>
class ComparisonRun {
  using Vec = Vector<Scalar>;
  using Check = Comparison::Check;
  using Trace = Comparison::Trace;

 public:
  /// `solve`, or a model that calls it, with x as in the problem.
  using Solve = FunctionRef<BasicResult<Scalar>(const BasicOptions<Scalar>&)>;

  /// Borrows the problem and the options.
  ComparisonRun(const UserProblem<Scalar>& problem, Sweep<Scalar> K,
                const BasicOptions<Scalar>& options)
      : problem_(problem), K_(std::move(K)), options_(options) {}

  Comparison run(Solve solve) {
    check_options(options_, K_.cols(), K_.rows());
    K_.set_threads(options_.threads);
    x0_ = options_.x0.size() > 0 ? options_.x0 : Vec(Vec::Zero(K_.cols()));
    y0_ = options_.y0.size() > 0 ? options_.y0 : Vec(Vec::Zero(K_.rows()));
    const Check start = measure(x0_, {});
    if (std::isnan(start.objective)) {
      throw InvalidArgument("compare: f or g has no value, but both need one to measure errors by");
    }

    Trace automatic{"solve"};
    BasicResult<Scalar> answer = traced(solve, automatic);
    if (!has_solution(answer.status)) return {.status = answer.status};
    const Index limit = iteration_limit(answer.iterations);
    refine(solve, answer);
    set_targets(answer, start);
    if (automatic.status != Status::interrupted) run_plain_methods(limit);
    found_.traces.push_back(std::move(automatic));
    set_errors();
    return std::move(found_);
  }

 private:
  static bool has_solution(Status status) {
    return status != Status::infeasible && status != Status::unbounded &&
           status != Status::infeasible_or_unbounded && status != Status::numerical_error;
  }
  static bool solved(Status status) {
    return status == Status::optimal || status == Status::converged;
  }

  /// Adds the objective and the absolute violation at x to a record of work.
  Check measure(const Vec& x, Check check) const {
    const ProductCount uncharged;
    const Nearest<Scalar> inside(problem_.f(), x);
    Vec Kx(K_.rows());
    K_.apply_exactly(inside.point, Kx);
    const Nearest<Scalar> r(problem_.g(), Kx);
    combine(1, Kx, -1, r.point, Kx);
    check.objective = inside.value + r.value;
    check.violation = problem_.g().largest(Kx);
    return check;
  }

  double error_of(const Check& check) const {
    const double error = std::abs(check.objective - found_.optimum) / found_.scale;
    return std::isnan(error) ? infinity : std::max(error, check.violation / row_size_);
  }

  /// `solve` as the user would call it, less the time that its iterates take to measure.
  BasicResult<Scalar> traced(Solve solve, Trace& trace) const {
    double uncharged = 0;
    const auto note = [&](const Record& work, const Vec& x) {
      const Stopwatch measuring;
      trace.checks.push_back(
          measure(x, {work.iterations, work.products, work.seconds - uncharged}));
      uncharged += measuring.seconds();
    };
    BasicOptions<Scalar> watched = options_;
    watched.callback = [&](const BasicProgress<Scalar>& now) {
      note(now, now.x);
      return !options_.callback || options_.callback(now);
    };
    BasicResult<Scalar> answer = solve(watched);
    if (has_solution(answer.status)) note(answer, answer.x);
    trace.status = answer.status;
    return answer;
  }

  /// An error near the tolerance can be measured only from an optimum that is known better.
  void refine(Solve solve, BasicResult<Scalar>& answer) const {
    BasicOptions<Scalar> finer = options_;
    finer.tolerance /= 100;
    if (!solved(answer.status) || answer.error <= finer.tolerance) return;
    finer.max_iterations = std::min(finer.max_iterations, 1000 + 4 * answer.iterations);
    finer.callback = {};
    finer.verbose = false;
    BasicResult<Scalar> better = solve(finer);
    if (!has_solution(better.status) || !(better.error < answer.error)) return;
    better.status = answer.status;
    answer = std::move(better);
  }

  /// Unless the user has set one: ten times the iterations of `solve`, but at least some seconds'
  /// worth, since a few of its steps may do the work of thousands.
  Index iteration_limit(Index of_solve) const {
    if (options_.max_iterations != BasicOptions<Scalar>().max_iterations) {
      return options_.max_iterations;
    }
    const auto rows = static_cast<double>(K_.rows());
    const auto cols = static_cast<double>(K_.cols());
    const Listing entries = K_.listing();
    const double product = entries.kind == Listing::Kind::hidden ? rows * cols : entries.count;
    const double each = K_.sum(product + 10 * (rows + cols));
    const auto least = static_cast<Index>(std::clamp(1e10 / each, 1e3, 1e5));
    return std::min(std::max(10 * of_solve, least), options_.max_iterations);
  }

  void set_targets(const BasicResult<Scalar>& answer, const Check& start) {
    found_.status = answer.status;
    found_.optimum = measure(answer.x, {}).objective;
    found_.primal_weight = weight_towards(answer, options_, K_.ranks());

    const double size = std::abs(found_.optimum);
    const double distance = std::abs(start.objective - found_.optimum);
    const bool distant = distance > 100 * size && distance < infinity;
    const bool zero = !std::isnormal(size) || (distant && size <= few_ulps<Scalar> * distance) ||
                      (solved(answer.status) && size <= 2 * (answer.gap + answer.rounding));
    found_.scale = !zero ? size : distant ? distance : 1;

    const Vec terms = problem_.multiply(answer.x, answer.y, options_.threads).row_terms;
    const double largest = problem_.g().largest(terms);
    row_size_ = std::isnormal(largest) ? largest : 1;

    const double finest = std::max<double>(options_.tolerance, few_ulps<Scalar>);
    for (double power = 100; 1 / power > 1.01 * finest; power *= 10) {
      found_.accuracies.push_back(1 / power);
    }
    found_.accuracies.push_back(finest);
  }

  void run_plain_methods(Index limit) {
    K_.set_deadline({options_.time_limit, options_.interrupt});
    const ProductCount count;
    const double norm = K_.norm();
    const Check setup{0, count.total(), K_.deadline().stopwatch.seconds()};

    const Problem<ErasedPolicy<Scalar>, ErasedPolicy<Scalar>, Sweep<Scalar>> plain{
        {&problem_.f().h}, {&problem_.g().h}, K_};
    const double weight = found_.primal_weight;
    const double mu = plain.f.strong_convexity();
    const auto add = [&](const char* name, auto method) {
      method.reset(x0_, y0_);
      const auto step = [&]() -> const Vec& {
        method.step();
        return method.x();
      };
      found_.traces.push_back(iterate(name, step, setup, limit));
    };
    add("algorithm1", Algorithm1(plain, balanced_schedule(weight, norm)));
    if (mu > 0) add("algorithm2", Algorithm2(plain, balanced_schedule(weight, norm, mu)));
    add("chambolle-pock", ChambollePock(plain, {.primal_weight = weight}));
    add("chambolle-pock-averaged",
        ChambollePock(plain, {.primal_weight = weight, .averaged = true}));
    if (mu > 0) {
      add("chambolle-pock-accelerated",
          ChambollePock(plain, {.primal_weight = weight, .accelerated = true}));
    }
  }

  /// Each method is charged the `work` of finding |K|. Its checks are 5% apart.
  Trace iterate(std::string name, FunctionRef<const Vec&()> step, Check work, Index limit) const {
    K_.set_deadline({options_.time_limit - work.seconds, options_.interrupt});
    Trace trace{std::move(name), Status::iteration_limit, {measure(x0_, work)}};
    // The margin allows for a better optimum from a later method.
    const double enough = solved(found_.status) ? 0.9 * found_.accuracies.back() : -1;
    while (error_of(trace.checks.back()) > enough) {
      if (work.iterations == limit) return trace;
      if (K_.expired()) {
        trace.status =
            K_.any(K_.deadline().interrupted()) ? Status::interrupted : Status::time_limit;
        return trace;
      }
      const Index next = std::min(work.iterations + 1 + work.iterations / 20, limit);
      const ProductCount count;
      const Stopwatch stopwatch;
      const Vec* x = &step();
      while (++work.iterations < next && !K_.expired()) x = &step();
      work.seconds += stopwatch.seconds();
      work.products += count.total();
      trace.checks.push_back(measure(*x, work));
    }
    trace.status.reset();
    return trace;
  }

  /// Takes the errors from the least objective of any feasible point.
  void set_errors() {
    for (const Trace& trace : found_.traces) {
      for (const Check& check : trace.checks) {
        if (check.violation == 0) found_.optimum = std::min(found_.optimum, check.objective);
      }
    }
    for (Trace& trace : found_.traces) {
      for (Check& check : trace.checks) {
        check.error = error_of(check);
        check.violation /= row_size_;
      }
    }
  }

  const UserProblem<Scalar>& problem_;
  Sweep<Scalar> K_;
  const BasicOptions<Scalar>& options_;
  Vec x0_, y0_;
  /// The largest entry of |K| |x*|.
  double row_size_ = 1;
  Comparison found_;
};

/// K is the problem's operator, as it stands.
template <class Scalar>
Comparison run_comparison(const UserProblem<Scalar>& problem, const Sweep<Scalar>& K,
                          typename ComparisonRun<Scalar>::Solve solve,
                          const BasicOptions<Scalar>& options) {
  return ComparisonRun<Scalar>(problem, K, options).run(solve);
}

SADDLE_INSTANCE(Comparison run_comparison(const UserProblem<double>&, const Sweep<double>&,
                                          ComparisonRun<double>::Solve, const Options&));

/// `compare`, with a model's own call in place of `solve`.
template <class F, class GStar, class Operator, class Scalar = ScalarOf<Operator>>
Comparison compare_with(const Problem<F, GStar, Operator>& problem, const auto& solve,
                        const BasicOptions<Scalar>& options) {
  const ProblemView user(problem.f, problem.g_star, problem.K);
  return run_comparison<Scalar>(user.erased(), make_sweep(problem.K, options.threads), solve,
                                options);
}

}  // namespace saddle::detail
