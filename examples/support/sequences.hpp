#pragma once

// Sequences of programs as a controller or a trader meets them, for the tests and the benchmark of
// ProgramSolver. A member is a seed, which draws the sizes and the data.

#include <saddle/models/program_solver.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <cmath>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "support/instances.hpp"

namespace saddle::sequences {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using instances::Random;

template <class Program>
struct Sequence {
  std::string name;
  /// Whether these change, as the vectors always may.
  bool new_matrix = false, new_hessian = false;
  std::vector<Program> steps = {};
};

using Quadratic = Sequence<QuadraticProgram>;
using Conic = Sequence<ConeProgram>;

/// Gives the solver the numbers of a step.
template <class Program>
void load(const Sequence<Program>& sequence, const Program& step, ProgramSolver<Program>& solver) {
  if (sequence.new_matrix) solver.set_matrix(step.A);
  if (sequence.new_hessian) solver.set_hessian(step.P);
  solver.set_cost(step.c);
  if constexpr (requires { step.b; }) {
    solver.set_right_side(step.b);
  } else {
    solver.set_bounds(step.lower, step.upper);
    solver.set_row_bounds(step.row_lower, step.row_upper);
  }
}

inline Index between(Random& random, Index least, Index most) {
  return least + static_cast<Index>(random.uniform() * static_cast<double>(most - least + 1));
}

/// Masses on springs, pushed by bounded forces, whose positions are bounded too. The loop is
/// closed, with a little noise and now and then a kick. If the dynamics change, the springs stiffen
/// as they stretch.
class Control {
 public:
  /// The horizon is so many times the usual one.
  Control(std::uint32_t member, bool condensed, bool changing, Index stretch = 1)
      : random_(member), condensed_(condensed), changing_(changing) {
    horizon_ *= stretch;
  }

  Quadratic sequence(int length) {
    Quadratic all{std::string(condensed_ ? "condensed" : "sparse") + " control, " +
                      (changing_ ? "changing" : "fixed"),
                  changing_, changing_ && condensed_};
    for (int k = 0; k < length; ++k) {
      if (k % 25 == 0)
        state_.tail(masses_) += 0.6 * random_.normal(masses_, 1).array().tanh().matrix();
      linearise();
      const auto& step =
          all.steps.emplace_back(condensed_ ? condensed_program() : sparse_program());
      const auto plan = solve_quadratic_program(step);
      const VectorXd force = plan.x.segment(condensed_ ? 0 : states_, inputs_);
      state_ = plan.status == Status::optimal ? VectorXd(A_ * state_ + B_ * force) : state_ / 2;
      state_.tail(masses_) += 0.005 * random_.normal(masses_, 1);
    }
    return all;
  }

 private:
  static constexpr double step_ = 0.25, most_force = 0.3, most_position = 0.8, force_cost = 0.1;

  void linearise() {
    MatrixXd springs = MatrixXd::Zero(masses_, masses_);
    for (Index k = 0; k < masses_; ++k) {
      springs(k, k) = -2 - (changing_ ? state_[k] * state_[k] : 0);
      if (k > 0) springs(k, k - 1) = springs(k - 1, k) = 1;
    }
    A_.setIdentity(states_, states_);
    A_.bottomLeftCorner(masses_, masses_) = step_ * springs;
    A_.topRows(masses_) += step_ * A_.bottomRows(masses_);
    B_.setZero(states_, inputs_);
    for (Index k = 0; k < inputs_; ++k) {
      B_(masses_ + 2 * k, k) = step_;
      B_(2 * k, k) = step_ * step_;
    }
  }

  /// In the forces alone.
  QuadraticProgram condensed_program() const {
    const Index n = horizon_ * inputs_;
    MatrixXd response = MatrixXd::Zero(states_, n);
    MatrixXd P = force_cost * MatrixXd::Identity(n, n);
    MatrixXd positions(horizon_ * masses_, n);
    VectorXd drift = state_;
    VectorXd drifts(positions.rows());
    VectorXd c = VectorXd::Zero(n);
    for (Index t = 0; t < horizon_; ++t) {
      response = A_ * response;
      response.middleCols(t * inputs_, inputs_) = B_;
      drift = A_ * drift;
      P += response.transpose() * response;
      c += response.transpose() * drift;
      positions.middleRows(t * masses_, masses_) = response.topRows(masses_);
      drifts.segment(t * masses_, masses_) = drift.head(masses_);
    }
    const VectorXd most = VectorXd::Constant(n, most_force);
    return {{positions.sparseView(), c, 0, -most_position - drifts.array(),
             most_position - drifts.array(), -most, most},
            P.sparseView()};
  }

  /// In each state and force, by turns. The first state is fixed by its bounds.
  QuadraticProgram sparse_program() const {
    const Index width = states_ + inputs_;
    const Index n = horizon_ * width + states_;
    MatrixXd dynamics = MatrixXd::Zero(horizon_ * states_, n);
    VectorXd weights = VectorXd::Ones(n);
    VectorXd upper = VectorXd::Constant(n, infinity);
    for (Index t = 0; t < horizon_; ++t) {
      dynamics.block(t * states_, t * width, states_, width + states_) << A_, B_,
          -MatrixXd::Identity(states_, states_);
      weights.segment(t * width + states_, inputs_).setConstant(force_cost);
      upper.segment(t * width + states_, inputs_).setConstant(most_force);
      upper.segment((t + 1) * width, masses_).setConstant(most_position);
    }
    VectorXd lower = -upper;
    lower.head(states_) = upper.head(states_) = state_;
    const VectorXd zero = VectorXd::Zero(dynamics.rows());
    return {{dynamics.sparseView(), VectorXd::Zero(n), 0, zero, zero, lower, upper},
            MatrixXd(weights.asDiagonal()).sparseView()};
  }

  Random random_;
  bool condensed_, changing_;
  Index masses_ = between(random_, 4, 7), horizon_ = between(random_, 12, 20);
  Index states_ = 2 * masses_, inputs_ = (masses_ + 1) / 2;
  VectorXd state_ = VectorXd::Zero(states_);
  MatrixXd A_, B_;
};

/// A matrix whose entries each swing at their own rate, as a Jacobian's do.
inline auto swinging(Random& random, Index rows, Index cols) {
  return [phase = MatrixXd(3 * random.normal(rows, cols)),
          rate = MatrixXd(0.02 * random.normal(rows, cols))](int k) {
    return MatrixXd((phase + k * rate).array().sin());
  };
}

/// Bounded joint speeds that follow tasks in least squares, hold a foot still, and keep clear of
/// obstacles.
inline Quadratic inverse_kinematics(std::uint32_t member, int length) {
  Random random(member);
  const Index joints = between(random, 24, 36);
  constexpr Index tasks = 18, foot = 6, obstacles = 8;
  const auto jacobian = swinging(random, tasks, joints + 1);
  const auto rows = swinging(random, foot + obstacles, joints);
  VectorXd upper = VectorXd::Constant(foot + obstacles, 0.3);
  VectorXd lower = VectorXd::Constant(foot + obstacles, -infinity);
  lower.head(foot) = upper.head(foot).setZero();
  const VectorXd most = VectorXd::Constant(joints, 0.25);
  Quadratic all{"inverse kinematics", true, true};
  for (int k = 0; k < length; ++k) {
    const MatrixXd J = jacobian(k).leftCols(joints);
    const MatrixXd P = J.transpose() * J + 1e-3 * MatrixXd::Identity(joints, joints);
    all.steps.push_back({{rows(k).sparseView(), -J.transpose() * jacobian(k).col(joints), 0, lower,
                          upper, -most, most},
                         P.sparseView()});
  }
  return all;
}

/// The least variance of a long portfolio, as the weight of its return grows.
inline Quadratic frontier(std::uint32_t member, int length) {
  Random random(member);
  const Index assets = between(random, 60, 100);
  const MatrixXd loadings = 0.1 * random.normal(assets, 5);
  MatrixXd covariance = loadings * loadings.transpose();
  covariance.diagonal().array() += 0.01 + 0.02 * random.normal(assets, 1).array().square();
  const VectorXd returns = 0.05 * random.normal(assets, 1);
  const VectorXd one = VectorXd::Ones(1);
  Quadratic all{"portfolio frontier"};
  for (int k = 0; k < length; ++k) {
    all.steps.push_back(
        {{MatrixXd::Ones(1, assets).sparseView(), -std::pow(1e3, 1.0 * k / length) / 1e3 * returns,
          0, one, one, VectorXd::Zero(assets), VectorXd::Constant(assets, 0.2)},
         covariance.sparseView()});
  }
  return all;
}

/// The least forces at some contacts, each in its cone of friction, that come near a swaying wrench
/// and bear the weight.
inline Conic contact_forces(std::uint32_t member, int length) {
  Random random(member);
  const Index contacts = between(random, 4, 8);
  const Index n = 3 * contacts;
  constexpr double friction = 0.5;
  const MatrixXd places = 0.3 * random.normal(3, contacts);
  // Each force has its normal part first.
  MatrixXd wrench(6, n);
  MatrixXd A = MatrixXd::Zero(1 + n, n);
  std::vector<Cone> cones{Cone::zero(1)};
  for (Index k = 0; k < contacts; ++k) {
    const Eigen::Vector3d p = places.col(k);
    wrench.middleCols(3 * k, 3) << Eigen::Matrix3d::Identity(),
        Eigen::Matrix3d{{0, -p[2], p[1]}, {p[2], 0, -p[0]}, {-p[1], p[0], 0}};
    A.block(1 + 3 * k, 3 * k, 3, 3) = Eigen::Vector3d(-friction, -1, -1).asDiagonal();
    cones.push_back(Cone::second_order(3));
  }
  A.row(0) = wrench.row(0);
  const MatrixXd P = wrench.transpose() * wrench + 1e-2 * MatrixXd::Identity(n, n);
  const auto sway = swinging(random, 6, 1);
  Conic all{"contact forces"};
  for (int k = 0; k < length; ++k) {
    all.steps.push_back({P.sparseView(), -wrench.transpose() * (40 * sway(3 * k)), A.sparseView(),
                         (100 + 10 * sway(3 * k)(0)) * VectorXd::Unit(1 + n, 0), cones});
  }
  return all;
}

/// Every family but the last.
inline std::vector<Quadratic> quadratic_families(std::uint32_t member, int length) {
  std::vector<Quadratic> all;
  for (const bool condensed : {true, false}) {
    for (const bool changing : {false, true})
      all.push_back(Control(member, condensed, changing).sequence(length));
  }
  all.push_back(inverse_kinematics(member, length));
  all.push_back(frontier(member, length));
  return all;
}

}  // namespace saddle::sequences
