// A function, an operator and a schedule of one's own, with no base class. Together they find the
// rising sequence nearest to some data: min |x - data|^2 / 2 subject to x[i + 1] - x[i] >= 0.

#include <saddle/saddle.hpp>

#include <iostream>

namespace {

using In = Eigen::Ref<const Eigen::VectorXd>;
using Out = Eigen::Ref<Eigen::VectorXd>;

/// f(x) = |x - data|^2 / 2. Only the prox is required.
struct Misfit {
  Eigen::VectorXd data;

  void prox(In v, double step, Out out) const { out = (v + step * data) / (1 + step); }
  double value(In x) const { return (x - data).squaredNorm() / 2; }
};

/// (K x)[i] = x[i + 1] - x[i].
struct Rises {
  using Scalar = double;
  Eigen::Index points;

  Eigen::Index rows() const { return points - 1; }
  Eigen::Index cols() const { return points; }
  void apply(In x, Out out) const { out = x.tail(rows()) - x.head(rows()); }
  void apply_adjoint(In y, Out out) const {
    out.setZero();
    out.tail(rows()) += y;
    out.head(rows()) -= y;
  }
};

/// The harmonic schedule at half its pace: rho grows only at every second step.
struct HalfPace {
  saddle::StepParameters operator()(Eigen::Index k, const saddle::ProblemConstants& problem) const {
    const Eigen::Index stage = k / 2;
    const double rho = 1.0 + static_cast<double>(stage);
    const double beta = 0.5 / (rho * problem.norm * problem.norm);
    return {.tau = 1 / rho, .rho = rho, .beta = beta, .eta = rho / 2};
  }
};

}  // namespace

int main() {
  Eigen::VectorXd data(6);
  data << 1, 3, 2, 4, 6, 5;
  const auto problem =
      saddle::composite_problem(Misfit{data}, saddle::NonNegative{}, Rises{data.size()});

  saddle::Algorithm1 solver{problem, HalfPace{}};
  const auto result = solver.solve({.tolerance = 1e-8}, saddle::AdaptiveRestart{});

  std::cout << to_string(result.status) << " after " << result.iterations << " iterations:";
  for (const double entry : result.x) std::cout << ' ' << entry;
  std::cout << '\n';
  return result.status == saddle::Status::optimal ? 0 : 1;
}
