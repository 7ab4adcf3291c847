#pragma once

// Hands each problem to the library.

#include <saddle/saddle.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <string>

#include "properties/games.hpp"
#include "properties/judge.hpp"
#include "properties/policies.hpp"

namespace properties {

inline saddle::Options run_options() { return {.max_iterations = 20'000, .threads = 1}; }

inline Reals reals(const Eigen::VectorXd& v) { return {v.begin(), v.end()}; }

inline Answer answer_of(const saddle::Summary& summary, const Eigen::VectorXd& x) {
  std::string stages;
  for (const auto& stage : summary.stages) stages += ' ' + stage.name;
  return {std::string(to_string(summary.status)),
          summary.iterations,
          summary.objective,
          summary.lower_bound,
          reals(x),
          {},
          summary.hint,
          stages};
}

inline Eigen::SparseMatrix<double> sparse(const Eigen::MatrixXd& K) { return K.sparseView(0, 0); }

inline auto matrix_free(const Eigen::MatrixXd& K) {
  return saddle::lambda_operator(
      K.rows(), K.cols(), [&K](In x, Out out) { out.noalias() = K * x; },
      [&K](In y, Out out) { out.noalias() = K.transpose() * y; });
}

template <class P>
Answer run_solve(const Instance& p) {
  const auto solve = [&](const auto& K) {
    const saddle::Result result = saddle::solve(
        saddle::composite_problem(side_function<P>(p.f), side_function<P>(p.g), K), run_options());
    return answer_of(result, result.x);
  };
  if (p.storage == Storage::dense) return solve(p.K);
  return p.storage == Storage::sparse ? solve(sparse(p.K)) : solve(matrix_free(p.K));
}

/// P is the smooth term. K is always sparse, so that this `solve` compiles once.
inline Answer run_smooth_solve(const Instance& p) {
  const saddle::Result result = saddle::solve(
      saddle::composite_problem(side_function<Policy<true>>(p.f), saddle::Quadratic(p.P),
                                side_function<Policy<true>>(p.g), sparse(p.K)),
      run_options());
  return answer_of(result, result.x);
}

inline Answer run_program(const Instance& p) {
  const double sense = p.maximise ? -1 : 1;
  const saddle::LinearProgram lp{.A = sparse(p.K),
                                 .c = sense * gather(p.f, &Entry::slope),
                                 .c0 = sense * p.constant,
                                 .row_lower = gather(p.g, &Entry::lower),
                                 .row_upper = gather(p.g, &Entry::upper),
                                 .lower = gather(p.f, &Entry::lower),
                                 .upper = gather(p.f, &Entry::upper),
                                 .maximise = p.maximise};
  const auto solution = p.call == Call::linear_program
                            ? saddle::solve_linear_program(lp, run_options())
                            : saddle::solve_quadratic_program(
                                  saddle::QuadraticProgram{lp, sparse(sense * p.P)}, run_options());
  Answer answer = answer_of(solution, solution.x);
  answer.objective *= sense;
  if (p.maximise) answer.bound = -solution.upper_bound;
  return answer;
}

inline Answer answer_of(const Instance& p, const saddle::LinearFit& fit) {
  Answer answer = answer_of(fit, fit.coefficients);
  if (p.has_intercept()) answer.x.insert(answer.x.begin(), fit.intercept);
  return answer;
}

/// The model's loss is in b - fit, so its quantile is 1 - level.
inline Answer run_regression(const Instance& p) {
  const Eigen::MatrixXd X = p.K.rightCols(p.features());
  const Eigen::VectorXd b = gather(p.g, &Entry::shift);
  saddle::RegressionSettings settings{.quantile = 1 - p.g[0].level,
                                      .l1 = p.f.back().weight,
                                      .l2 = p.f.back().curvature,
                                      .intercept = p.has_intercept(),
                                      .weights = gather(p.g, &Entry::weight) / 2};
  if (settings.weights.isOnes(0)) settings.weights.resize(0);
  return answer_of(p, p.storage == Storage::sparse
                          ? saddle::fit_regression(sparse(X), b, settings, run_options())
                          : saddle::fit_regression(X, b, settings, run_options()));
}

/// For a model whose objective is that of the instance divided by `unit`.
inline Answer in_units(Answer answer, double unit) {
  answer.objective *= unit;
  answer.bound *= unit;
  return answer;
}

inline Answer run_svm(const Instance& p) {
  const Eigen::VectorXd labels = p.K.col(0);
  const Eigen::MatrixXd X = labels.asDiagonal() * p.K.rightCols(p.K.cols() - 1);
  const double unit = p.features() > 0 ? p.f.back().curvature : 1;
  const Eigen::VectorXd costs = gather(p.g, &Entry::weight);
  const saddle::SvmSettings settings{.cost = costs.maxCoeff() / unit};
  const saddle::SvmWeights weights{.rows = costs / costs.maxCoeff()};
  const auto fit = [&](const auto& table) {
    return weights.rows.isOnes(0)
               ? saddle::fit_svm(table, labels, settings, run_options())
               : saddle::fit_weighted_svm(table, labels, settings, weights, run_options());
  };
  return in_units(answer_of(p, p.storage == Storage::sparse ? fit(sparse(X)) : fit(X)), unit);
}

inline Answer run_denoise(const Instance& p) {
  const Eigen::MatrixXd image =
      gather(p.f, &Entry::shift).reshaped(p.image_rows, p.K.cols() / p.image_rows);
  const bool squared = p.f[0].curvature > 0;
  const double unit = squared ? p.f[0].curvature : p.f[0].weight;
  const saddle::DenoiseSettings settings{
      .weight = p.g[0].weight / unit,
      .loss = squared ? saddle::DenoiseLoss::l2 : saddle::DenoiseLoss::l1};
  const auto result = saddle::denoise(image, settings, run_options());
  return in_units(answer_of(result, result.image.reshaped()), unit);
}

inline Answer run(Call door, const Instance& p) {
  if (door == Call::linear_program || door == Call::quadratic_program) return run_program(p);
  if (door == Call::regression) return run_regression(p);
  if (door == Call::svm) return run_svm(p);
  if (door == Call::denoise) return run_denoise(p);
  if (p.P.size() > 0) return run_smooth_solve(p);
  const bool coupled =
      std::ranges::any_of(p.f, &Entry::joined) || std::ranges::any_of(p.g, &Entry::joined);
  return coupled ? run_solve<Policy<false>>(p) : run_solve<Policy<true>>(p);
}

inline Answer run(Call door, const Game& game) {
  const auto answer = [](const saddle::Summary& summary, const Eigen::VectorXd& x,
                         const Eigen::VectorXd& y) {
    Answer strategies = answer_of(summary, x);
    strategies.row_strategy = reals(y);
    return strategies;
  };
  const auto play = [&](const auto& A) {
    if (door == Call::game) {
      const auto solution = saddle::solve_matrix_game(A, run_options());
      return answer(solution, solution.column_strategy, solution.row_strategy);
    }
    const saddle::Result result = saddle::solve(
        saddle::min_max_problem(saddle::Simplex(), saddle::Simplex(), A), run_options());
    return answer(result, result.x, result.y);
  };
  return game.sparse ? play(sparse(game.A)) : play(game.A);
}

}  // namespace properties
