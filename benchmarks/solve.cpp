// The time to 1e-6 on the paper's LAD instance, against a plain Chambolle-Pock loop; and a warm
// path of penalties against cold solves.

#include <saddle/driver/solver.hpp>
#include <saddle/functions/all.hpp>
#include <saddle/models/regression.hpp>

#include <cmath>
#include <cstdlib>
#include <iostream>
#include <string>
#include <vector>

#include "plain_loop.hpp"
#include "support/instances.hpp"
#include "timing.hpp"

namespace saddle::benchmarks {
namespace {

Index certified(const Summary& summary) {
  if (summary.status == Status::optimal) return summary.iterations;
  std::cerr << "a solve ended with " << to_string(summary.status) << '\n';
  std::abort();
}

/// The loop is charged for neither |K| nor its checks, and knows the optimum.
class PlainRuns {
 public:
  PlainRuns(const instances::Lad& lad, double optimum)
      : lad_(lad), norm_(instances::spectral_norm(lad.K)), goal_(optimum * (1 + 1e-6)) {}

  /// The iterations until the last iterate is within 1e-6, or `most`.
  Index iterations(double dual_step, Index most) const {
    auto loop = with_step(dual_step);
    Index count = 0;
    for (; count < most && loop.objective() > goal_; ++count) loop.step();
    return count;
  }

  double seconds_per_iteration() const {
    auto loop = with_step(1);
    return seconds_for([&] { loop.step(); });
  }

 private:
  PlainLoop<Eigen::MatrixXd> with_step(double dual_step) const {
    return {lad_.K, {.b = lad_.b, .l1 = lad_.l1}, 0.999 / (dual_step * norm_), dual_step / norm_};
  }

  const instances::Lad& lad_;
  double norm_, goal_;
};

void compare_with_plain_loop() {
  const instances::Lad lad = instances::paper_lad();
  const auto problem = composite_problem(L1Norm{lad.l1}, shifted(L1Norm{}, lad.b), lad.K);
  const PlainRuns plain(lad, solve(problem, {.tolerance = 1e-9}).objective);

  constexpr Index most = 20'000;
  const Index usual = plain.iterations(1, most);
  Index best = usual;
  int best_decade = 0;
  for (int decade = 4; decade >= -2; --decade) {
    const Index count = plain.iterations(std::pow(10.0, decade), best);
    if (count < best) best_decade = decade;
    best = count;
  }
  const double step = plain.seconds_per_iteration();

  heading({"Run", "Iterations", "Time", "Usual steps / this", "Best steps / this"});
  const std::string over = usual == most ? "over " : "";
  const auto report = [&](const std::string& name, Index iterations, double seconds) {
    row({name, std::to_string(iterations), milliseconds(seconds),
         over + times(static_cast<double>(usual) * step / seconds),
         times(static_cast<double>(best) * step / seconds)});
  };
  row({"Plain loop, usual steps", over + std::to_string(usual),
       over + milliseconds(static_cast<double>(usual) * step), "", ""});
  report("Plain loop, dual step 1e" + std::to_string(best_decade) + " / ‖K‖", best,
         static_cast<double>(best) * step);
  const auto measure = [&](const std::string& name, auto run) {
    report(name, certified(run()), seconds_for([&] { run(); }));
  };
  for (const int threads : {1, 2}) {
    const std::string on = threads == 1 ? ", 1 thread" : ", 2 threads";
    measure("`solve`" + on, [&] { return solve(problem, {.threads = threads}); });
    measure("`solve` with Algorithm 1" + on,
            [&] { return solve(problem, {.method = Method::algorithm1, .threads = threads}); });
    measure("`fit_regression`" + on, [&] {
      return fit_regression(lad.K, lad.b, {.l1 = lad.l1, .intercept = false}, {.threads = threads});
    });
  }
}

/// Twenty L1 penalties, falling evenly in logarithms from the least one that makes every
/// coefficient 0 to a hundredth of it.
void compare_path(Index rows, Index cols) {
  instances::Random random(1);
  instances::Lad lad = instances::paper_lad({.correlated = true, .rows = rows, .cols = cols});
  for (double& b : lad.b) b += random.normal() / std::sqrt(-std::log(random.uniform()));
  const double most = (lad.K.transpose() * lad.b.cwiseSign()).cwiseAbs().maxCoeff();
  std::vector<double> penalties(20);
  for (int k = 0; double& l1 : penalties) l1 = most * std::pow(0.01, k++ / 19.0);

  const auto cold = [&] {
    for (const double l1 : penalties) certified(fit_regression(lad.K, lad.b, {.l1 = l1}));
  };
  const auto warm = [&] {
    Regression model(lad.K, lad.b);
    for (const double l1 : penalties) {
      model.set_penalties(l1);
      certified(model.fit());
    }
  };
  const double cold_seconds = seconds_for(cold, 3);
  const double warm_seconds = seconds_for(warm, 3);
  row({std::to_string(rows) + " x " + std::to_string(cols), milliseconds(cold_seconds),
       milliseconds(warm_seconds), times(warm_seconds / cold_seconds)});
}

}  // namespace
}  // namespace saddle::benchmarks

int main() {
  using namespace saddle::benchmarks;
  compare_with_plain_loop();
  heading({"Table", "20 cold fits", "Warm path", "Warm / cold"});
  compare_path(100'000, 50);
  compare_path(10'000, 200);
  compare_path(1000, 200);
}
