// The experiments of section 5 of Tran-Dinh and Zhu's paper. `paper EXPERIMENT` prints the
// convergence of every variant as CSV; paper.py runs them all and draws the figures.

#include <saddle/saddle.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <exception>
#include <functional>
#include <iostream>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "support/instances.hpp"

namespace {

using Eigen::VectorXd;
using saddle::Index;
using saddle::Method;
using saddle::instances::LadSetup;

double seconds_of(const auto& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Runs variants from one start for one number of iterations. Measuring is not on their clocks.
struct Experiment {
  VectorXd x0, y0;
  Index iterations;
  std::function<double(const VectorXd& x, const VectorXd& y)> error;

  /// A method as published. Its clock includes `make`, which copies or factorises K.
  void plain(const std::string& family, const std::string& variant, const auto& make) const {
    std::optional<decltype(make())> method;
    double seconds = seconds_of([&] { method.emplace(make()).reset(x0, y0); });
    for (Index k = 0; k < iterations;) {
      const Index next = std::min(iterations, k + 1 + k / 25);
      seconds += seconds_of([&] {
        for (; k < next; ++k) method->step();
      });
      print(family, variant, k, seconds, method->x(), method->y());
    }
  }

  /// saddle::solve, whose clock includes its scaling and its checks.
  void restarted(const auto& problem, Method method) const {
    struct Sample {
      saddle::Record record;
      VectorXd x, y;
    };
    std::vector<Sample> samples;
    const auto keep = [&](const saddle::Progress& now) {
      if (now.iterations > 0) samples.push_back({now, now.x, now.y});
      return true;
    };
    const saddle::Result result = saddle::solve(problem, {.tolerance = 1e-10,
                                                          .max_iterations = iterations,
                                                          .method = method,
                                                          .x0 = x0,
                                                          .y0 = y0,
                                                          .callback = keep});
    // The answer may be a vertex that crossover found from the last iterate.
    const std::string name(to_string(method));
    for (const auto& [record, x, y] : samples) {
      if (record.iterations < result.iterations)
        print("restarted", name, record.iterations, record.seconds, x, y);
    }
    print("restarted", name, result.iterations, result.seconds, result.x, result.y);
  }

  void print(const std::string& family, const std::string& variant, Index k, double seconds,
             const VectorXd& x, const VectorXd& y) const {
    std::cout << family << ',' << variant << ',' << k << ',' << seconds << ',' << error(x, y)
              << '\n';
  }
};

/// The paper's multiples of a parameter, with their labels.
using Multiples = std::vector<std::pair<std::string, double>>;

void chambolle_pock(const Experiment& run, const auto& problem, const Multiples& multiples,
                    double weight, bool accelerated) {
  for (const bool averaged : {true, false}) {
    for (const auto& multiple : multiples) {
      run.plain(averaged ? "CP average" : "CP last", multiple.first, [&] {
        return saddle::ChambollePock(problem, {.primal_weight = multiple.second * weight,
                                               .averaged = averaged,
                                               .accelerated = accelerated});
      });
    }
  }
}

void algorithm1(const Experiment& run, const auto& problem, double rho0, double gamma) {
  for (const int c : {1, 2}) {
    const saddle::HarmonicSchedule schedule{rho0, gamma, static_cast<double>(c)};
    run.plain("Algorithm 1", "c = " + std::to_string(c),
              [&] { return saddle::Algorithm1(problem, schedule); });
  }
}

void general_lad(const Experiment& run, const auto& problem, const saddle::Result& best) {
  const double norm = problem.K.norm_bound();
  constexpr double gamma = 0.999;
  const double rho0 = 5 * std::sqrt(gamma / (1 - gamma)) * best.y.norm() / (norm * best.x.norm());
  algorithm1(run, problem, rho0, gamma);
  chambolle_pock(run, problem, {{"0.1 rho0", 0.1}, {"rho0", 1}, {"10 rho0", 10}}, rho0 * norm,
                 false);
  run.plain("CP last", "usual steps", [&] { return saddle::ChambollePock(problem); });
  for (const auto& multiple : Multiples{{"0.5 rho0", 0.5}, {"10 rho0", 10}, {"30 rho0", 30}}) {
    run.plain("ADMM average", multiple.first, [&] {
      return saddle::Admm(problem, {.rho = multiple.second * rho0, .averaged = true});
    });
  }
  run.restarted(problem, Method::algorithm1);
}

void strongly_convex_lad(const Experiment& run, const auto& problem) {
  const saddle::NesterovSchedule allowed{.gamma = 0.999};
  const saddle::NesterovSchedule larger{
      .rho0 = 5 * allowed.largest_rho0({problem.K.norm_bound(), problem.f.strong_convexity()}),
      .gamma = allowed.gamma,
      .allow_large_rho0 = true};
  run.plain("Algorithm 2", "case 1", [&] { return saddle::Algorithm2(problem, allowed); });
  run.plain("Algorithm 2", "case 1 with 5 rho0",
            [&] { return saddle::Algorithm2(problem, larger); });
  run.plain("Algorithm 2", "case 2 with c = 4", [&] {
    return saddle::Algorithm2(problem, saddle::QuadraticSchedule{.gamma = 0.75, .c = 4});
  });
  chambolle_pock(run, problem, {{"0.01 rho", 0.01}, {"0.75 rho", 0.75}, {"rho", 1}, {"5 rho", 5}},
                 1, true);
  run.restarted(problem, Method::algorithm2);
}

/// A solution certified to 1e-10. Its last digits come with a fixed primal weight, since by then x
/// may stand still and say nothing about the weight.
saddle::Result reference(const auto& problem) {
  const saddle::Result near = saddle::solve(problem, {.tolerance = 1e-7});
  saddle::Halpern method(problem, {.primal_weight = near.y.norm() / near.x.norm()});
  saddle::Result best =
      method.solve({.tolerance = 1e-10, .max_iterations = 100'000, .x0 = near.x, .y0 = near.y},
                   saddle::AdaptiveRestart{});
  if (best.status != saddle::Status::optimal || best.test != saddle::OptimalityTest::gap) {
    throw std::runtime_error("the reference optimum could not be certified to 1e-10");
  }
  std::cerr << "the optimum is " << best.objective << ", certified to " << best.error << '\n';
  return best;
}

void lad(LadSetup setup, bool strongly_convex) {
  const auto data = saddle::instances::paper_lad({.setup = setup, .correlated = strongly_convex});
  const saddle::ElasticNet f{data.l1, data.l2};
  const auto problem = saddle::composite_problem(
      f, saddle::shifted(saddle::L1Norm{}, data.b),
      saddle::with_norm(data.K, saddle::instances::spectral_norm(data.K)));

  const saddle::Result best = reference(problem);
  const auto residual = [&](const VectorXd& x, const VectorXd& /*y*/) {
    const double objective = f.value(x) + (data.K * x - data.b).lpNorm<1>();
    return (objective - best.lower_bound) / std::max(1.0, best.objective);
  };
  const Experiment run{VectorXd::Zero(data.K.cols()), VectorXd::Zero(data.K.rows()), 5000,
                       residual};
  strongly_convex ? strongly_convex_lad(run, problem) : general_lad(run, problem, best);
  run.restarted(problem, Method::halpern);
}

void game(double accuracy) {
  const Eigen::SparseMatrix<double> K = saddle::instances::paper_game();
  const auto problem =
      saddle::min_max_problem(saddle::Simplex{}, saddle::Simplex{}, saddle::with_norm(K, 1.0));
  const double row_share = 1 / static_cast<double>(K.rows());
  const double column_share = 1 / static_cast<double>(K.cols());

  const auto gap = [&](const VectorXd& x, const VectorXd& y) {
    return (K * x).maxCoeff() - (K.transpose() * y).minCoeff();
  };
  const Experiment run{
      VectorXd::Constant(K.cols(), column_share), VectorXd::Constant(K.rows(), row_share),
      std::lround(4 / accuracy * std::sqrt((1 - row_share) * (1 - column_share))), gap};
  // The threads start here, and not on the first variant's clock.
  saddle::solve(problem);
  algorithm1(run, problem, 1, 0.5);
  const double mu = accuracy / (2 * (1 - row_share));
  for (const auto& multiple : Multiples{{"mu / 5", 0.2}, {"mu", 1}, {"5 mu", 5}}) {
    run.plain("smoothing", multiple.first,
              [&] { return saddle::NesterovSmoothing(problem, {.mu = multiple.second * mu}); });
  }
  run.plain("CP last", "usual steps", [&] { return saddle::ChambollePock(problem); });
  run.restarted(problem, Method::algorithm1);
  run.restarted(problem, Method::halpern);
}

}  // namespace

int main(int argc, char** argv) try {
  const std::map<std::string, void (*)()> experiments{
      {"lad-text", [] { lad(LadSetup::text, false); }},
      {"lad-scripts", [] { lad(LadSetup::scripts, false); }},
      {"elastic-text", [] { lad(LadSetup::text, true); }},
      {"elastic-scripts", [] { lad(LadSetup::scripts, true); }},
      {"game-1e-3", [] { game(1e-3); }},
      {"game-1e-4", [] { game(1e-4); }}};
  if (argc != 2 || !experiments.contains(argv[1])) {
    std::cerr << "usage: paper EXPERIMENT, which is one of\n";
    for (const auto& experiment : experiments) std::cerr << "  " << experiment.first << '\n';
    return 2;
  }
  std::cout << "family,variant,iterations,seconds,error\n";
  experiments.at(argv[1])();
} catch (const std::exception& error) {
  std::cerr << "paper: " << error.what() << '\n';
  return 1;
}
