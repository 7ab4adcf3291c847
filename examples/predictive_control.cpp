// Steers a cart to the origin, with limits on its force and its speed. At each step it plans
//   min 1/2 sum (|state_t|^2 + force_t^2)   subject to   state_{t+1} = A state_t + B force_t,
// applies the first force, and plans again. After the first plan, no step allocates.

#include <saddle/saddle.hpp>

#include <cmath>
#include <iostream>

int main() {
  constexpr Eigen::Index horizon = 30;
  constexpr double most_force = 0.5;
  constexpr double most_speed = 1.5;
  const Eigen::Matrix2d A{{1, 1}, {0, 1}};  // The state is position and speed.
  const Eigen::Vector2d B{0.5, 1};

  // The variables are state, force, state, force, ..., state.
  constexpr Eigen::Index n = 3 * horizon + 2;
  Eigen::MatrixXd dynamics = Eigen::MatrixXd::Zero(2 * horizon, n);
  for (Eigen::Index t = 0; t < horizon; ++t)
    dynamics.block<2, 5>(2 * t, 3 * t) << A, B, -Eigen::Matrix2d::Identity();
  Eigen::VectorXd upper = Eigen::Vector3d(saddle::infinity, most_speed, most_force)
                              .replicate(horizon + 1, 1)
                              .topRows(n);
  Eigen::VectorXd lower = -upper;

  saddle::QuadraticProgram program;
  program.P = Eigen::MatrixXd::Identity(n, n).sparseView();
  program.c.setZero(n);
  program.A = dynamics.sparseView();
  program.row_lower = program.row_upper.setZero(2 * horizon);
  program.lower = lower;
  program.upper = upper;
  saddle::ProgramSolver planner(program);

  // Where no limit is met, the best force is that of Riccati's recursion, -gain * state.
  Eigen::Matrix2d P = Eigen::Matrix2d::Identity();
  Eigen::RowVector2d gain;
  for (Eigen::Index t = 0; t < horizon; ++t) {
    gain = B.transpose() * P * A / (1 + B.dot(P * B));
    P = Eigen::Matrix2d::Identity() + A.transpose() * P * (A - B * gain);
  }

  Eigen::Vector2d state{10, 0};
  for (int step = 0; step < 16; ++step) {
    lower.head<2>() = upper.head<2>() = state;
    planner.set_bounds(lower, upper);
    const auto& plan = planner.solve();
    const double force = plan.x[2];
    std::cout << "position " << state[0] << ", speed " << state[1] << ", force " << force << ": "
              << to_string(plan.status) << " in " << std::round(1e6 * plan.seconds) << " us\n";
    if (plan.status != saddle::Status::optimal) return 1;
    if (state.norm() < 0.3 && std::abs(force + gain.dot(state)) > 1e-9) return 1;
    state = A * state + force * B;
  }
  std::cout << "near the origin, the plans agree with Riccati's recursion\n";
  return state.norm() < 0.01 ? 0 : 1;
}
