// The long-only portfolio with the least conditional value at risk, the mean of its worst losses,
// among those that reach a mean return:
//   min over x in the simplex of (the sum of the k largest of -R x) / k,   mean(R x) >= target.

#include <saddle/builder.hpp>

#include <cmath>
#include <iostream>
#include <random>

int main() {
  constexpr Eigen::Index scenarios = 200, assets = 8, worst = 10;
  constexpr double target = 0.05;

  // Later assets earn more, and swing more.
  std::mt19937 random(1);
  std::normal_distribution normal;
  Eigen::MatrixXd returns(scenarios, assets);
  for (Eigen::Index j = 0; j < assets; ++j) {
    for (double& r : returns.col(j))
      r = 0.01 * static_cast<double>(j + 1) * (1 + 2 * normal(random));
  }

  saddle::ProblemBuilder p;
  const auto x = p.variable(assets);
  p.add(saddle::SumOfLargest{worst, 1.0 / worst}, -returns * x);
  p.require(x, saddle::Simplex{});
  const auto enough = p.require(sum(returns * x) / scenarios >= target);
  const auto best = p.solve();

  // Rockafellar and Uryasev's linear program, in the weights, a threshold and each loss beyond it.
  saddle::ProblemBuilder lp;
  const auto w = lp.variable(assets), threshold = lp.variable(), beyond = lp.variable(scenarios);
  lp.add(threshold + sum(beyond) / worst);
  lp.require(beyond >= -returns * w - threshold);
  lp.require(vstack(w, beyond) >= 0);
  lp.require(sum(w) == 1);
  lp.require(sum(returns * w) / scenarios >= target);
  const double by_program = lp.solve().objective;

  std::cout << to_string(best.status) << ": weights " << best.value(x).transpose() << '\n'
            << "CVaR " << best.objective << ", and as a linear program " << by_program << '\n'
            << "each further unit of return adds " << best.dual(enough)[0] << " to it\n";
  const bool agree = std::abs(best.objective - by_program) <= 1e-5 * std::abs(by_program);
  return best.status == saddle::Status::optimal && agree ? 0 : 1;
}
