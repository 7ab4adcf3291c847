#pragma once

// Every plan. Each lists its attempts, with when they are made; and each attempt lists its stages,
// of which the first that is due takes the turn. No type of f or g enters here.

#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/driver/cache.hpp>
#include <saddle/driver/descent_search.hpp>
#include <saddle/driver/fit_setup.hpp>
#include <saddle/driver/in_place_search.hpp>
#include <saddle/driver/loop.hpp>
#include <saddle/driver/reach.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/driver/verified_search.hpp>
#include <saddle/methods/block_pdhg.hpp>
#include <saddle/methods/fused_pdhg.hpp>
#include <saddle/stages/active_set/active_set_stage.hpp>
#include <saddle/stages/active_set/fit_active_set.hpp>
#include <saddle/stages/active_set/game_active_set.hpp>
#include <saddle/stages/active_set/sampling.hpp>
#include <saddle/stages/first_order/automatic_method.hpp>
#include <saddle/stages/first_order/block_first_order.hpp>
#include <saddle/stages/first_order/block_restarts.hpp>
#include <saddle/stages/first_order/diagonal_steps.hpp>
#include <saddle/stages/first_order/dual_restart.hpp>
#include <saddle/stages/interior/interior_stage.hpp>
#include <saddle/stages/margins.hpp>
#include <saddle/stages/newton/second_order.hpp>
#include <saddle/transforms/denoising.hpp>
#include <saddle/transforms/games/centred_game.hpp>
#include <saddle/transforms/regularised.hpp>
#include <saddle/transforms/scaling/equilibrated.hpp>

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <utility>

namespace saddle::detail {

template <class Scalar>
auto unfinished(const Run<Scalar>& run) {
  return [&run] { return run.unfinished(); };
}

/// The first-order stage of a search, with the method that is asked for.
template <bool smooth_term = false, class Scalar>
std::unique_ptr<Stage<Scalar>> first_order(const VerifiedSearch<Scalar>& search, Method asked,
                                           std::unique_ptr<Steps<Scalar>> steps = nullptr) {
  if (search.problem.f.linearised() &&
      (asked == Method::algorithm2 || asked == Method::chambolle_pock)) {
    throw InvalidArgument(
        "Options: method is " + std::string(to_string(asked)) +
        ", but must be auto, halpern or algorithm1 with a smooth term, or interior-point");
  }
  // A later attempt may have lost the strong convexity, and takes Algorithm 1.
  require(asked != Method::algorithm2 || suits_algorithm2(search.problem) || search.run.ending,
          "algorithm2", "the strong convexity of f", search.problem.f.strong_convexity(),
          "be positive: f must be strongly convex (algorithm1 takes any f)");
  return automatic_first_order<smooth_term>(search.problem, search.iterate.weight, asked,
                                            search.run.options, search.run.rule, std::move(steps));
}

/// The plan for any problem, on its equilibrated K.
template <Reach reach, class Scalar>
void general_plan(EquilibratedOperator<Scalar>& K, Run<Scalar>& run) {
  if (!reach.interior_point && run.options.method == Method::interior_point)
    refuse_interior_point();
  const Certifier<Scalar>& certifier = run.certifier;
  const Equilibrated<Scalar> equilibrated(K, certifier.problem());
  const Context<Scalar> context = context_of(run);
  bool paused = false;

  const auto minimise = [&] {
    VerifiedSearch<Scalar> search(equilibrated, run, equilibrated.enter(run.point, K.weight));
    search.may_pause = !paused;
    // Steps in place count towards the turn of the interior-point method.
    search.now.work = static_cast<double>(std::exchange(run.work_in_place, 0));
    run_stages(search, {stage<DualRestart<Scalar>>(search.problem, search.iterate.weight),
                        stage<InteriorStage<Scalar>, reach.interior_point>(equilibrated, context),
                        first_order<reach.smooth_term>(
                            search, run.options.method,
                            diagonal_steps<reach.diagonal_steps>(equilibrated, context))});
    if (search.now.iterations > 0 && run.options.primal_weight == 0)
      K.weight = search.iterate.weight;
    paused = search.paused();
  };

  // It seeks a feasible point of ordinary size, or a proof that there is none. If that decides the
  // status, only a limit ends it.
  const auto regularise = [&] {
    const Regularised<Scalar> regularised(equilibrated, feasibility_weight(equilibrated.problem()));
    const bool decides = certifier.has_primal_ray() && !certifier.has_feasible_point();
    const Index trial = std::max(run.budget.iterations, tuning::least_feasibility_trial);
    const std::string method = run.budget.summary.method;
    VerifiedSearch<Scalar> search(regularised, run, regularised.start(),
                                  decides ? unlimited : trial);
    run_stages(search, {stage<DualRestart<Scalar>>(search.problem, search.iterate.weight),
                        stage<InteriorStage<Scalar>, reach.interior_point>(regularised, context),
                        first_order(search, Method::halpern)});
    run.budget.summary.method = method;
    if (run.ending == Ending::done ? !certifier.has_ray() : run.unfinished()) {
      run.ending = Ending::stalled;
    }
  };

  // A feasible point from before a ray was found may be far along it.
  const auto found_ray = [&] { return run.ending == Ending::done && certifier.has_primal_ray(); };
  const auto feasibility_in_doubt = [&] {
    return found_ray() || (run.ending == Ending::stalled && !certifier.has_feasible_point());
  };
  const auto may_resume = [&] { return paused && run.unfinished() && !certifier.has_ray(); };
  const auto resume = [&] {
    run_plan(run.budget, {{unfinished(run), minimise}, {found_ray, regularise}});
  };
  run_plan(run.budget,
           {{unfinished(run), minimise}, {feasibility_in_doubt, regularise}, {may_resume, resume}});
  if (certifier.has_ray()) K.weight = 0;
}

/// The same for the user's K, with the equilibration that the cache holds if it serves.
template <Reach reach, class Operator, class Scalar>
void general_plan(const Operator& K, Cache<EquilibratedOperator<Scalar>>& cache, Run<Scalar>& run) {
  const UserProblem<Scalar>& user = run.certifier.problem();
  if (run.ends_in_set_up()) return;
  if (!cache.kept || !cache.kept->serves(user, run.options.scale)) {
    cache = {};
    cache.kept = std::make_shared<EquilibratedOperator<Scalar>>(
        equilibrate(K, user, run.budget.threads, run.budget.deadline, run.options.scale));
  }
  cache.kept->sweep.set_threads(run.budget.threads);
  if (!run.ends_in_set_up()) general_plan<reach>(*cache.kept, run);
}

/// The plan for an entrywise loss with an elastic net: regression, SVMs, and any problem of that
/// form.
template <FitReach reach, class Real>
void fit_plan(const Fit<Real>& fit, const FitScales<Real>& scales,
              Cache<PreparedTable<Real>>& cache, Run<Real>& run) {
  FitSetup<Real> setup(fit, scales, cache, run);
  const Context<Real> context = context_of(run);

  const auto smooth_with_l1 = [&] { return DescentSearch<Real>::suits(fit, run.options); };
  const auto descend = [&] {
    if constexpr (reach.curved_loss) {
      auto newton = std::make_unique<ProximalNewton<Real>>(
          fit, run.point.x, setup.smooth_fit_cost(), context.threads, context.deadline);
      DescentSearch<Real> search(fit, *newton, run);
      run_stages<Real>(search, {std::move(newton)});
    }
  };

  const auto whiten = [&] {
    if (run.ends_in_set_up()) return;
    const WhitenedFit<Real> whitened = setup.transform();
    if (run.ends_in_set_up()) return;
    const Index most = setup.most_iterations();
    VerifiedSearch<Real> search(whitened, run, start_or_sample(whitened, run.point, context), most);
    run_stages(search,
               {stage<Margins<Real>>(whitened),
                stage<SecondOrder<AugmentedLagrangian<Real>>, reach.ridge>(whitened, context),
                stage<SecondOrder<FitInteriorPoint<Real>>>(whitened, context),
                stage<InteriorStage<Real>>(whitened, context),
                stage<ActiveSetStage<FitActiveSet<Real>>>(whitened.iterated, context),
                first_order(search, run.options.method)});
  };

  const auto can_improve = [&] { return run.unfinished() && setup.can_improve(); };
  const auto whiten_again = [&] {
    setup.improve();
    whiten();
  };
  run_plan(run.budget, {{smooth_with_l1, descend},
                        {unfinished(run), whiten},
                        {.when = can_improve, .what = whiten_again, .repeats = true}});
}

/// The plan for a fit that comes through `solve`. Whitening can hurt, as when separable classes
/// leave few rows that matter. So if the fit is slow, the `general` plan has a turn from the same
/// start.
template <FitReach reach, class Real>
void fit_or_general_plan(const Fit<Real>& fit, Cache<PreparedTable<Real>>& cache,
                         FunctionRef<void()> general, Run<Real>& run) {
  const FitScales<Real> scales(fit);
  const Start<Real> start = run.point;
  bool slow = false;
  const auto as_fit = [&] { fit_plan<reach>(fit, scales, cache, run); };
  const auto general_from_start = [&] {
    slow = true;
    Start<Real> reached = std::exchange(run.point, start);
    general();
    if (run.unfinished()) run.point = std::move(reached);
  };
  const auto out_of_turn = [&] {
    return run.unfinished() && run.ending == Ending::iteration_limit;
  };
  const auto still_slow = [&] { return slow && run.unfinished(); };
  run_plan(run.budget, {{unfinished(run), as_fit, tuning::turn},
                        {out_of_turn, general_from_start, tuning::turn},
                        {still_slow, as_fit}});
  // A smoothed fit that gives up may be far out, where no term has any curvature.
  if (run.unfinished() && fit.smoothed) run.point = start;
}

/// The plan for a matrix game. Extreme payoffs are clipped first, and put back if those moves turn
/// out to be played.
template <class Payoffs, class Real>
void game_plan(const Payoffs& A, Run<Real>& run) {
  const PayoffSurvey survey(A);
  const Context<Real> context = context_of(run);
  bool clipped = false;
  const auto play = [&] {
    const CentredGame<Real> game(A, clipped ? survey.range : survey.playable(), context.threads,
                                 survey, run.certifier.problem());
    clipped = game.approximate();
    VerifiedSearch<Real> search(game, run, game.enter(run.point));
    run_stages(search, {stage<InteriorStage<Real>>(game, context),
                        stage<ActiveSetStage<GameActiveSet<Real>>>(game.iterated, context),
                        first_order(search, run.options.method)});
  };
  const auto clipped_in_vain = [&] { return clipped && run.unfinished(); };
  run_plan(run.budget, {{unfinished(run), play}, {clipped_in_vain, play}});
}

/// The plan that iterates in place, with a step for each block. On a `grid`, if there is one, its
/// kernel is faster. `guess` is empty, or an x that may be the answer.
template <bool interior_point, class Scalar>
void in_place_plan(const BlockProblem<Scalar>& problem,
                   const std::optional<GridProblem<Scalar>>& grid, Run<Scalar>& run,
                   Vector<Scalar> guess = {}) {
  const Context<Scalar> context = context_of(run);
  problem.K.set_deadline(context.deadline);
  const bool automatic = run.options.method == Method::automatic;
  const bool fused = grid && automatic;
  const BlockLayout<Scalar> blocks =
      fused ? blocks_of(*grid) : measure_blocks(problem, run.options.scale);
  if (!blocks.norms.allFinite()) return;
  problem.K.set_norm(blocks.norms.norm());
  std::unique_ptr<InPlaceMethod<Scalar>> method;
  if (fused) {
    method = std::make_unique<FusedPdhg<Scalar>>(*grid, grid->team(context.threads));
  } else {
    method = std::make_unique<BlockPdhg<Scalar>>(problem, blocks, context.threads);
  }
  PdhgSteps steps;
  const UserProblem<Scalar>& user = run.certifier.problem();
  const Untransformed<Scalar> plain({user.f().h, user.g().h, problem.K}, user);
  InPlaceSearch<Scalar> search(plain.problem(), blocks, *method, steps, run, std::move(guess));
  run_stages(search,
             {stage<InteriorHandOver<Scalar>, interior_point>(plain, context),
              automatic ? stage<BlockFirstOrder<Scalar>>(problem, blocks, *method, steps, context)
                        : stage<BlockRestarts<Scalar>>(problem, blocks, steps, context)});
  run.work_in_place = run.budget.iterations;
}

/// That plan has its own weights, and takes no named method but the paper's.
template <class Scalar>
bool suits_blocks(const BasicOptions<Scalar>& options, double strong_convexity) {
  const bool paper = options.method == Method::algorithm1 ||
                     (options.method == Method::algorithm2 && strong_convexity > 0);
  return options.primal_weight == 0 &&
         (options.method == Method::automatic || (paper && options.scale));
}

/// Runs it if the problem is large, and K is an operator or g has several kinds of term.
template <bool interior_point, class F, class GStar, class Operator, class Scalar>
void block_plan([[maybe_unused]] const Problem<F, GStar, Operator>& given,
                [[maybe_unused]] Run<Scalar>& run) {
  if constexpr (has_blocks<F, GStar, Operator>) {
    const auto& [f, g_star, K] = given;
    const bool large =
        K.rows() > 0 && K.cols() > 0 && K.rows() + K.cols() >= tuning::least_block_size;
    if (!large || !suits_blocks(run.options, strong_convexity(f)) || run.certifier.problem().game())
      return;
    // A matrix with constraints is a cone program, for which equilibration and restarts do more.
    constexpr bool matrix = DenseMatrix<Operator> || SparseMatrix<Operator>;
    if (matrix && !has_full_domain(run.certifier.problem().g(), K.rows())) return;
    std::optional<GridProblem<Scalar>> grid;
    if constexpr (OnGrid<F, GStar, Operator>) {
      if (K.cols() >= tuning::least_fused_size) grid = as_grid_problem(f, g_star, K);
    }
    in_place_plan<interior_point, Scalar>({f, g_star, K, run.budget.threads}, grid, run);
  }
}

/// The plan for denoising: in place if the picture is large, and then translated. Both try a flat
/// picture first.
template <class Scalar>
void picture_plan(const Denoising<Scalar>& picture, Run<Scalar>& run) {
  const auto grid = as_grid_problem(picture.loss, picture.duals, picture.K);
  const auto large = [&] {
    return grid && suits_blocks(run.options, picture.loss.strong_convexity());
  };
  const auto in_place = [&] {
    if (run.point.x.size() == 0) run.point.x = picture.pixels;
    in_place_plan<true, Scalar>({picture.loss, picture.duals, picture.K, run.budget.threads}, grid,
                                run, picture.flattened(picture.pixels));
  };
  const auto translate = [&] {
    const TranslatedPicture<Scalar> translated(picture, run.budget.threads);
    const Context<Scalar> context = context_of(run);
    VerifiedSearch<Scalar> search(translated, run, translated.enter(run.point));
    search.offer(translated.flat(search.iterate.y));
    run_stages(search, {stage<InteriorStage<Scalar>>(translated, context),
                        first_order(search, picture.method(run.options.method))});
  };
  run_plan(run.budget, {{large, in_place}, {unfinished(run), translate}});
}

/// The plan for linear and quadratic programs. If the answer of the reduced program fails on the
/// whole one, the run goes on there.
template <Reach reach, class Presolved, class Scalar>
void program_plan(const SparseOperator<Scalar>& A, const Presolved& presolved, Run<Scalar>& run) {
  const auto general = [](const SparseOperator<Scalar>& K, Run<Scalar>& its_run) {
    Cache<EquilibratedOperator<Scalar>> cache;
    general_plan<reach>(K, cache, its_run);
  };
  const auto suits = [&] { return presolved.suits(run.options); };
  const auto reduced = [&] { presolved.attempt(general, run); };
  const auto whole = [&] { general(A, run); };
  run_plan(run.budget, {{suits, reduced}, {unfinished(run), whole}});
}

/// The plan of `solve`. `special` runs that for a fit, a game or blocks, if the problem is one.
template <class Scalar>
void solve_plan(FunctionRef<void()> special, FunctionRef<void()> general, Run<Scalar>& run) {
  run_plan(run.budget, {{unfinished(run), special}, {unfinished(run), general}});
}

/// The plan of a method's own `solve`: its steps from where it stands, on the problem as it is.
/// `balance(method, weight)` puts a primal weight into its parameters, unless it is Unbalanced.
template <class Method, class Scalar, class Balance>
void plain_plan(Method& method, const Sweep<Scalar>& K, Balance balance, Run<Scalar>& run) {
  const UserProblem<Scalar>& user = run.certifier.problem();
  const Untransformed<Scalar> problem({user.f().h, user.g().h, K}, user);
  const auto iterate = [&] {
    VerifiedSearch<Scalar> search(problem, run, iterate_at(method.x(), method.y()));
    search.now.jumped = !std::is_same_v<Balance, Unbalanced>;
    const double fixed_weight = search.now.jumped ? run.options.primal_weight : 0;
    const auto make = [&](const AnyProblem<Scalar>&) { return erase_method(method, balance); };
    run_stages(search,
               {stage<DualRestart<Scalar>>(search.problem, search.iterate.weight),
                stage<FirstOrder<Scalar>>(search.problem, Method::name, make,
                                          run.options.check_interval, fixed_weight, run.rule)});
  };
  // As x runs off along a ray, its violations vanish or y runs off too.
  const auto ray_lacks_a_point = [&] {
    return run.ending == Ending::done && run.certifier.has_primal_ray() &&
           !run.certifier.has_feasible_point();
  };
  run_plan(run.budget, {{unfinished(run), iterate}, {ray_lacks_a_point, iterate}});
}

SADDLE_INSTANCE(class FitSetup<double>);
SADDLE_INSTANCE(class ActiveSetStage<FitActiveSet<double>>);
SADDLE_INSTANCE(Iterate<double> start_or_sample(const WhitenedFit<double>&, const Start<double>&,
                                                const Context<double>&));
SADDLE_PLAN_INSTANCE(void fit_plan<FitReach{}>(const Fit<double>&, const FitScales<double>&,
                                               Cache<PreparedTable<double>>&, Run<double>&));
SADDLE_PLAN_INSTANCE(void general_plan<Reach{}>(EquilibratedOperator<double>&, Run<double>&));
SADDLE_PLAN_INSTANCE(void general_plan<Reach{}>(const DenseOperator<double>&,
                                                Cache<EquilibratedOperator<double>>&,
                                                Run<double>&));
SADDLE_PLAN_INSTANCE(void general_plan<Reach{}>(const SparseOperator<double>&,
                                                Cache<EquilibratedOperator<double>>&,
                                                Run<double>&));
SADDLE_PLAN_INSTANCE(void fit_or_general_plan<FitReach{}>(const Fit<double>&,
                                                          Cache<PreparedTable<double>>&,
                                                          FunctionRef<void()>, Run<double>&));
SADDLE_PLAN_INSTANCE(void picture_plan(const Denoising<double>&, Run<double>&));
SADDLE_PLAN_INSTANCE(void game_plan(const DenseOperator<double>&, Run<double>&));
SADDLE_PLAN_INSTANCE(void game_plan(const SparseOperator<double>&, Run<double>&));
SADDLE_PLAN_INSTANCE(void in_place_plan<true>(const BlockProblem<double>&,
                                              const std::optional<GridProblem<double>>&,
                                              Run<double>&, Vector<double>));

}  // namespace saddle::detail
