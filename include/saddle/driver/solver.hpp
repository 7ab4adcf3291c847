#pragma once

#include <saddle/certify/verify.hpp>
#include <saddle/core/conjugate.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/driver/all_stages.hpp>
#include <saddle/driver/plain_run.hpp>
#include <saddle/driver/restart.hpp>
#include <saddle/driver/run.hpp>
#include <saddle/functions/dynamic.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/methods/constrained.hpp>
#include <saddle/transforms/smooth/with_tangent.hpp>

#include <concepts>
#include <optional>
#include <type_traits>
#include <utility>

namespace saddle {
namespace detail {

template <class GStar>
inline constexpr bool is_conjugate_of_pieces = false;
template <HasPieces G>
inline constexpr bool is_conjugate_of_pieces<Conjugate<G>> = true;

}  // namespace detail

/// Solves a problem with nothing to tune, and solves it again cheaply after a change to f or g: the
/// scaling or whitening, the working copy of K, its norm and the last solution are all kept. A copy
/// keeps only the last solution, and may run side by side with the original.
template <class F, class GStar, class Operator, class Psi = Zero>
class Solver {
 public:
  using Scalar = ScalarOf<Operator>;

  explicit Solver(Problem<F, GStar, Operator> problem) : problem_(std::move(problem)) {}
  explicit Solver(ConstrainedProblem<F, Psi, GStar, Operator> problem)
      : problem_(std::move(problem.without_psi)), psi_(std::move(problem.psi)) {}

  /// Without any smooth term.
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
  void set_smooth_term(Psi psi) {
    detail::check_smooth<Scalar>("Solver", psi, problem_.K.cols());
    psi_ = std::move(psi);
  }
  /// For a K of the same kind and size, or the same matrix with new values. Only the last solution
  /// is kept. See as_operator for who owns K.
  template <class M>
  void set_K(M&& K) {
    Operator next = as_operator(std::forward<M>(K));
    detail::require_size("Solver", "a column of K", next.rows(), problem_.K.rows());
    detail::require_size("Solver", "a row of K", next.cols(), problem_.K.cols());
    problem_.K = detail::make_problem("Solver", problem_.f, problem_.g_star, std::move(next)).K;
    equilibrated_ = {};
    table_ = {};
  }

  /// Starts from the options' x0 and y0, or else from the last solution. Otherwise see `solve`.
  template <RestartRule Rule = AdaptiveRestart>
  BasicResult<Scalar> solve(const BasicOptions<Scalar>& options = {}, Rule rule = {}) {
    if constexpr (smooth) {
      return run_on(detail::SmoothView(problem_, psi_).erased, options, std::move(rule), false);
    } else {
      const bool usual_restarts = detail::is_default_rule(rule);
      const detail::ProblemView user(problem_.f, problem_.g_star, problem_.K);
      return run_on(user.erased(), options, std::move(rule), usual_restarts);
    }
  }

 private:
  static constexpr bool smooth = !std::same_as<Psi, Zero>;
  static constexpr bool matrix = std::is_same_v<Scalar, double> &&
                                 (detail::DenseMatrix<Operator> || detail::SparseMatrix<Operator>);
  static constexpr auto reach =
      detail::or_precompiled<Scalar>(detail::reach_of<F, GStar, Operator, Psi>);

  BasicResult<Scalar> run_on(const detail::UserProblem<Scalar>& user,
                             const BasicOptions<Scalar>& options, detail::AnyRestartRule rule,
                             [[maybe_unused]] bool usual_restarts) {
    const Operator& K = problem_.K;
    // A large problem has no room for spare vectors, and hardly notices an allocation.
    std::optional<detail::VectorPool<Scalar>> pool;
    if (K.rows() + K.cols() <= detail::tuning::largest_pooled) pool.emplace(K.cols(), K.rows());
    const typename detail::VectorPool<Scalar>::Use use(pool ? &*pool : nullptr);
    detail::Run<Scalar> run(user, options, K.cols(), K.rows(), std::move(rule));
    run.resume(last_);
    const auto general = [&] { detail::general_plan<reach>(K, equilibrated_, run); };
    const auto special = [&] {
      if constexpr (!smooth) {
        const bool empty = K.cols() == 0 || !user.ranks().any(K.rows() > 0);
        if (!empty) special_plan(general, usual_restarts, run);
      }
    };
    detail::solve_plan(special, general, run);
    BasicResult<Scalar> result = run.finish();
    last_ = std::move(run.point);
    return result;
  }

  /// Runs the plan for a fit, a game or blocks, if the problem is one.
  void special_plan([[maybe_unused]] detail::FunctionRef<void()> general,
                    [[maybe_unused]] bool usual_restarts,
                    [[maybe_unused]] detail::Run<Scalar>& run) {
    using namespace detail;
    [[maybe_unused]] const auto& [f, g_star, K] = problem_;
    if constexpr (Dynamic<F> || Dynamic<GStar>) {
      dynamic_plan(f, g_star, general, usual_restarts, run);
    } else if constexpr (matrix && HasPieces<F> && is_conjugate_of_pieces<GStar>) {
      using G = std::remove_cvref_t<decltype(g_star.inner())>;
      plan_fit<fit_reach_of<F, G>>([&h = f](Index j) { return h.pieces_at(j); },
                                   [&h = g_star.inner()](Index i) { return h.pieces_at(i); },
                                   general, run);
    } else if constexpr (matrix && MixedStrategies<F> && MixedStrategies<GStar>) {
      plan_game(run);
    } else if (usual_restarts) {
      block_plan<reach.interior_point>(problem_, run);
    }
  }

  /// The same choice, made at run time.
  void dynamic_plan(const DynamicFunction& f, const DynamicFunction& g_star,
                    [[maybe_unused]] detail::FunctionRef<void()> general, bool usual_restarts,
                    detail::Run<Scalar>& run) {
    const auto of_f = f.side(false);
    const auto of_g = g_star.side(true);
    if constexpr (matrix) {
      if (of_f.abilities().pieces && of_g.abilities().pieces) {
        return plan_fit<detail::FitReach{}>([&](Index j) { return of_f.pieces_at(j); },
                                            [&](Index i) { return of_g.pieces_at(i); }, general,
                                            run);
      }
      if (run.certifier.problem().game()) return plan_game(run);
      if (of_g.abilities().separable || !of_g.abilities().several_terms) return;
    }
    if (usual_restarts && of_f.abilities().values && of_g.abilities().values)
      detail::block_plan<reach.interior_point>(problem_, run);
  }

  template <detail::FitReach fit_reach>
  void plan_fit(detail::FunctionRef<Pieces(Index)> of_f, detail::FunctionRef<Pieces(Index)> of_g,
                detail::FunctionRef<void()> general, detail::Run<Scalar>& run) {
    using namespace detail;
    const auto fit =
        run.options.scale ? as_fit(of_f, of_g, Table<Scalar>(problem_.K)) : std::nullopt;
    if (fit) fit_or_general_plan<or_precompiled<Scalar>(fit_reach)>(*fit, table_, general, run);
  }

  void plan_game(detail::Run<Scalar>& run) {
    using detail::strategy_total;
    if (run.options.scale && strategy_total(problem_.f) == 1 &&
        strategy_total(problem_.g_star) == 1)
      detail::game_plan(problem_.K, run);
  }

  Problem<F, GStar, Operator> problem_;
  Psi psi_ = {};
  // What one solve leaves for the next.
  detail::Cache<detail::EquilibratedOperator<Scalar>> equilibrated_;
  detail::Cache<detail::PreparedTable<Scalar>> table_;
  detail::Start<Scalar> last_;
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
