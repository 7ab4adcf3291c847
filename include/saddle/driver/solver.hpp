#pragma once

#include <saddle/certify/verify.hpp>
#include <saddle/core/conjugate.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/driver/game_plan.hpp>
#include <saddle/driver/grid_plan.hpp>
#include <saddle/driver/plain_run.hpp>
#include <saddle/driver/plans.hpp>
#include <saddle/driver/restart.hpp>
#include <saddle/driver/run.hpp>

#include <optional>
#include <type_traits>
#include <utility>

namespace saddle {
namespace detail {

template <class GStar>
inline constexpr bool is_conjugate_of_pieces = false;
template <HasPieces G>
inline constexpr bool is_conjugate_of_pieces<Conjugate<G>> = true;

template <class Rule>
bool is_default_rule([[maybe_unused]] const Rule& rule) {
  if constexpr (std::is_same_v<Rule, AdaptiveRestart>) {
    constexpr AdaptiveRestart usual;
    return rule.sufficient == usual.sufficient && rule.necessary == usual.necessary &&
           rule.overdue == usual.overdue;
  }
  return false;
}

}  // namespace detail

/// Solves a problem with nothing to tune, and solves it again cheaply after a change to f or g: the
/// scaling or whitening, the working copy of K, its norm and the last solution are all kept. A copy
/// keeps only the last solution, and may run side by side with the original.
template <class F, class GStar, class Operator>
class Solver {
 public:
  using Scalar = ScalarOf<Operator>;

  explicit Solver(Problem<F, GStar, Operator> problem) : problem_(std::move(problem)) {}

  const Problem<F, GStar, Operator>& problem() const { return problem_; }

  /// Each of these throws InvalidArgument if the function does not fit the size of K.
  void set_f(F f) {
    detail::check_size(f, problem_.K.cols());
    problem_.f = std::move(f);
  }
  void set_g_star(GStar g_star) {
    detail::check_size(g_star, problem_.K.rows());
    problem_.g_star = std::move(g_star);
  }
  template <class G>
  void set_g(G g) {
    set_g_star(conjugate(std::move(g)));
  }

  /// Starts from the options' x0 and y0, or else from the last solution. Otherwise see `solve`.
  template <RestartRule Rule = AdaptiveRestart>
  BasicResult<Scalar> solve(const BasicOptions<Scalar>& options = {}, Rule rule = {}) {
    const auto& [f, g_star, K] = problem_;
    const bool automatic = options.method == Method::automatic && detail::is_default_rule(rule);
    const auto special = [&](detail::Run<Scalar>& run) { return run_special_plan(run, automatic); };
    return detail::run_plans<Operator, Scalar>(
        detail::FunctionView<Scalar, F>(f), detail::FunctionView<Scalar, GStar>(g_star), K,
        MixedStrategies<F> && MixedStrategies<GStar>, special, kept_, options, std::move(rule));
  }

 private:
  /// Runs the plan for a fit, a game or a grid, and returns whether the problem is one. A grid has
  /// its own method and restarts, so both must be left `automatic`.
  bool run_special_plan([[maybe_unused]] detail::Run<Scalar>& run,
                        [[maybe_unused]] bool automatic) {
    [[maybe_unused]] const auto& [f, g_star, K] = problem_;
    constexpr bool matrix = std::is_same_v<Scalar, double> &&
                            (detail::DenseMatrix<Operator> || detail::SparseMatrix<Operator>);
    if constexpr (matrix && HasPieces<F> && detail::is_conjugate_of_pieces<GStar>) {
      const auto of_f = [&h = f](Index j) { return h.pieces_at(j); };
      const auto of_g = [&h = g_star.inner()](Index i) { return h.pieces_at(i); };
      return detail::run_as_fit({of_f}, {of_g}, K, kept_, run);
    } else if constexpr (matrix && MixedStrategies<F> && MixedStrategies<GStar>) {
      const bool game = f.total() == 1 && g_star.total() == 1;
      if (game) detail::game_plan(K, run);
      return game;
    } else if constexpr (detail::OnGrid<F, GStar, Operator>) {
      const auto grid = automatic ? detail::as_grid_problem(f, g_star, K) : std::nullopt;
      if (grid) detail::grid_plan(*grid, run);
      return grid.has_value();
    }
    return false;
  }

  Problem<F, GStar, Operator> problem_;
  detail::Kept<Scalar> kept_;
};

/// Solves a problem with nothing to tune: the method, scaling, steps and restarts are automatic.
///
/// The result has the best x and y found, whatever its status, and is `optimal` only if they pass
/// `verify`. Bad options throw InvalidArgument. `rule` says when the method restarts.
template <class F, class GStar, class Operator, RestartRule Rule = AdaptiveRestart>
BasicResult<ScalarOf<Operator>> solve(const Problem<F, GStar, Operator>& problem,
                                      const BasicOptions<ScalarOf<Operator>>& options = {},
                                      Rule rule = {}) {
  return Solver(problem).solve(options, std::move(rule));
}

}  // namespace saddle
