#include <saddle/functions/detail/piecewise.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/functions/simplex.hpp>
#include <saddle/operators/norm.hpp>

#include "baselines.hpp"
#include "runs.hpp"

namespace saddle::benchmarks {
namespace {

using Eigen::VectorXd;

/// Steps until the method passes or the time is up, and counts only the time of the steps.
Reply watch(auto& method, const auto& passes, double limit) {
  Reply reply;
  do {
    const detail::Stopwatch stopwatch;
    method.step();
    reply.seconds += stopwatch.seconds();
    ++reply.summary.iterations;
  } while (reply.seconds <= limit && !passes(reply.summary.iterations));
  return reply;
}

/// X followed by `count` columns of ones.
template <class Matrix>
Matrix with_ones(const Eigen::Map<const Matrix>& X, Index count) {
  Matrix K(X.rows(), X.cols() + count);
  K.leftCols(X.cols()) = X;
  K.rightCols(count) = Eigen::MatrixXd::Ones(X.rows(), count).sparseView();
  return K;
}

detail::Piecewise<double> loss_of(const StoredProblem& problem) {
  const VectorXd b = problem.vector("b");
  const std::string& kind = problem.kind();
  const double q = problem.number("quantile");
  const double cost = problem.number("cost");
  return {b.size(), [&](Index i) -> Pieces {
            const double lower = b[i] > 0 ? -cost : 0;
            if (kind == "svm") return {b[i], lower, lower + cost};
            if (kind == "logistic") return {0, lower, lower + cost, cost, 0, true};
            if (kind == "lasso") return {.breakpoint = b[i], .curvature = 1};
            return {b[i], -2 * q, 2 * (1 - q)};
          }};
}

auto plain_loop(const auto& K, auto f, auto g_star, double step) {
  const double norm = operator_norm(K);
  return PlainChambollePock(K, std::move(f), std::move(g_star), 1 / (step * norm), step / norm);
}

Reply run_plain_game(const StoredProblem& problem, const Request& request) {
  const auto A = problem.sparse();
  auto loop = plain_loop(A, Simplex(), Simplex(), request.setting / 100);
  const double gap = problem.number("accuracy");
  const auto passes = [&](Index) { return loop.Kx.maxCoeff() - loop.Kty.minCoeff() <= gap; };
  Reply reply = watch(loop, passes, request.limit);
  reply.answer = joined(loop.x, loop.y);
  return reply;
}

}  // namespace

Reply run_plain_loop(const StoredProblem& problem, const Request& request) {
  if (problem.kind() == "game") return run_plain_game(problem, request);
  const detail::Piecewise<double> loss = loss_of(problem);
  const detail::PiecewiseConjugate<double> g_star(loss);
  const double goal = request.optimum * (1 + problem.number("accuracy"));
  return problem.with_matrix([&](const auto& X) {
    const auto K = with_ones(X, static_cast<Index>(problem.number("intercept")));
    VectorXd penalised = VectorXd::Zero(K.cols());
    penalised.head(X.cols()).setOnes();
    const double l2 = problem.kind() == "svm" ? 1 : problem.number("l2");
    const ElasticNet f(VectorXd(problem.number("l1") * penalised), VectorXd(l2 * penalised));
    auto loop = plain_loop(K, f, g_star, request.setting);
    const auto passes = [&](Index) {
      return f.value(loop.x) + g_star.conjugate_value(loop.Kx) <= goal;
    };
    Reply reply = watch(loop, passes, request.limit);
    reply.answer = loop.x;
    return reply;
  });
}

Reply run_regret_matching(const StoredProblem& problem, const Request& request) {
  constexpr Index steps_between_checks = 32;
  const auto A = problem.sparse();
  RegretMatching method(A);
  VectorXd answer;
  const auto solves = [&, gap = problem.number("accuracy")](const VectorXd& x, const VectorXd& y) {
    answer = joined(x, y);
    return VectorXd(A * x).maxCoeff() - VectorXd(A.transpose() * y).minCoeff() <= gap;
  };
  const auto passes = [&](Index steps) {
    return steps % steps_between_checks == 0 &&
           (solves(method.columns.strategy, method.rows.strategy) ||
            solves(method.columns.average, method.rows.average));
  };
  Reply reply = watch(method, passes, request.limit);
  reply.answer = answer;
  return reply;
}

}  // namespace saddle::benchmarks
