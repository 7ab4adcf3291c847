// The problems of textbook.hpp, as f, g and K or as programs.

#include "builder/by_hand.hpp"

#include <saddle/saddle.hpp>

#include <map>
#include <vector>

namespace saddle::textbook {
namespace {

using Sparse = Eigen::SparseMatrix<double>;

class Triplets {
 public:
  void put(Index row, Index col, const MatrixXd& block) {
    for (Index j = 0; j < block.cols(); ++j) {
      for (Index i = 0; i < block.rows(); ++i) entries_.emplace_back(row + i, col + j, block(i, j));
    }
  }
  void diagonal(Index row, Index col, Index count, double value) {
    for (Index k = 0; k < count; ++k) entries_.emplace_back(row + k, col + k, value);
  }
  /// x_{t+1} - A x_t - B u_t for so many steps, with all the states before the inputs.
  void dynamics(const MatrixXd& A, const MatrixXd& B, Index steps) {
    const Index n = A.rows();
    diagonal(0, n, n * steps, 1);
    for (Index t = 0; t < steps; ++t) {
      put(n * t, n * t, -A);
      put(n * t, n * (steps + 1) + B.cols() * t, -B);
    }
  }
  Sparse matrix(Index rows, Index cols) const {
    Sparse K(rows, cols);
    K.setFromTriplets(entries_.begin(), entries_.end());
    return K;
  }

 private:
  std::vector<Eigen::Triplet<double, Index>> entries_;
};

/// With no cost, free variables, and rows that equal 0.
QuadraticProgram program_on(const Sparse& A) {
  const VectorXd none = VectorXd::Constant(A.cols(), infinity);
  const VectorXd zeros = VectorXd::Zero(A.rows());
  return {{A, VectorXd::Zero(A.cols()), 0, zeros, zeros, -none, none}};
}

Summary predictive_control(const Data& d) { return solve_quadratic_program(control_program(d)); }

/// Each input is the difference of two that are not negative.
Summary least_fuel(const Data& d) {
  const Index states = d.n * (d.m + 1), inputs = 6 * d.m;
  Triplets A;
  A.dynamics(d.A / 0.96, (MatrixXd(d.n, 6) << d.B, -d.B).finished(), d.m);
  QuadraticProgram lp = program_on(A.matrix(d.n * d.m, states + inputs));
  lp.c.tail(inputs) = lp.upper.tail(inputs).setOnes();
  lp.upper.segment(states - d.n, d.n) = lp.lower.tail(inputs + d.n).setZero().head(d.n);
  lp.lower.head(d.n) = lp.upper.head(d.n) = d.b;
  return solve_quadratic_program(lp);
}

Summary robust_smoothing(const Data& d) {
  const Index states = d.n * d.m, inputs = 3 * (d.m - 1), rows = states - d.n;
  Triplets K;
  K.dynamics(d.A, d.B, d.m - 1);
  for (Index t = 0; t < d.m; ++t) K.diagonal(rows + t, d.n * t, 1, 1);
  return solve(composite_problem(
      separable_sum(block(Point{d.b}, d.n), block(Zero{}, rows), block(SquaredL2Norm{}, inputs)),
      separable_sum(block(Point{}, rows), block(shifted(Huber{1}, d.c), d.m)),
      K.matrix(rows + d.m, states + inputs)));
}

/// The variables are one triangle of P.
Summary lyapunov(const Data& d) {
  const Index n = d.n;
  MatrixXd K(n * n, n * (n + 1) / 2);
  VectorXd cost(K.cols());
  for (Index j = 0, k = 0; j < n; ++j) {
    for (Index i = j; i < n; ++i, ++k) {
      MatrixXd PA = MatrixXd::Zero(n, n);
      PA.row(i) = d.A.row(j);
      PA.row(j) = d.A.row(i);
      K.col(k) = -(PA + PA.transpose()).reshaped();
      cost[k] = i == j ? 1 : 0;
    }
  }
  const VectorXd identity = MatrixXd::Identity(n, n).reshaped();
  return solve(
      composite_problem(Linear{cost}, shifted(PsdCone{n}, identity), Sparse(K.sparseView())));
}

Summary markowitz(const Data& d) {
  QuadraticProgram qp = program_on(MatrixXd::Ones(1, d.n).sparseView());
  qp.P = (10 * d.B).sparseView();
  qp.c = -d.c;
  qp.lower.setZero();
  qp.row_lower[0] = qp.row_upper[0] = 1;
  return solve_quadratic_program(qp);
}

Summary value_at_risk(const Data& d) {
  Triplets A;
  A.put(0, 0, d.A);
  A.put(0, d.n, VectorXd::Ones(d.m));
  A.diagonal(0, d.n + 1, d.m, 1);
  A.put(d.m, 0, MatrixXd::Ones(1, d.n));
  A.put(d.m + 1, 0, d.c.transpose());
  QuadraticProgram lp = program_on(A.matrix(d.m + 2, d.n + 1 + d.m));
  lp.c.tail(d.m + 1).setConstant(10 / static_cast<double>(d.m))[0] = 1;
  lp.lower.setZero()[d.n] = -infinity;
  lp.row_lower.tail(2) << 1, 0.09;
  lp.row_upper.setConstant(infinity)[d.m] = 1;
  return solve_quadratic_program(lp);
}

Summary rebalancing(const Data& d) {
  MatrixXd K(d.m + d.n + 1, d.n);
  K << d.A, MatrixXd::Identity(d.n, d.n), MatrixXd::Ones(1, d.n);
  const auto g = separable_sum(block(L2Ball{0.1 * std::sqrt(d.m)}, d.m),
                               block(shifted(L1Norm{0.01}, 1 / static_cast<double>(d.n)), d.n),
                               block(Point{1}, 1));
  return solve(composite_problem(tilted(NonNegative{}, -d.c), g, K));
}

Summary nearest_correlation(const Data& d) {
  Triplets K;
  for (Index i = 0; i < d.n; ++i) K.diagonal(i, i * (d.n + 1), 1, 1);
  return solve(composite_problem(regularized(PsdCone{d.n}, 1, d.A.reshaped()), Point{1},
                                 K.matrix(d.n, d.n * d.n)));
}

Summary elastic_net(const Data& d) {
  return solve(composite_problem(ElasticNet{0.2 * static_cast<double>(d.m), 1},
                                 shifted(SquaredL2Norm{}, d.b), d.A));
}

MatrixXd with_ones(const MatrixXd& A) {
  return (MatrixXd(A.rows(), A.cols() + 1) << A, VectorXd::Ones(A.rows())).finished();
}

Summary quantile_regression(const Data& d) {
  return solve(composite_problem(Zero{}, shifted(Pinball{0.23}, d.b), with_ones(d.A)));
}

Summary support_vectors(const Data& d) {
  VectorXd ridge = VectorXd::Ones(d.n + 1);
  ridge[d.n] = 0;
  return solve(
      composite_problem(SquaredL2Norm{ridge}, scaled_argument(Hinge{}, d.c), with_ones(d.A)));
}

Summary covariance_selection(const Data& d) {
  return solve(composite_problem(tilted(NegativeLogDet{d.n}, 100 * d.B.reshaped()), L1Norm{0.1},
                                 IdentityOperator{d.n * d.n}));
}

Summary maximum_entropy(const Data& d) {
  MatrixXd K(d.m + 1, d.n);
  K << MatrixXd::Ones(1, d.n), d.A;
  return solve(
      composite_problem(NegativeEntropy{}, Point{(VectorXd(d.m + 1) << 1, d.b).finished()}, K));
}

Summary trend_filtering(const Data& d) {
  return solve(
      composite_problem(shifted(SquaredL2Norm{}, d.b), L1Norm{20}, DifferenceOperator{d.n, 2}));
}

Summary monotone_fit(const Data& d) {
  Triplets A, P;
  A.diagonal(0, 0, d.n - 1, -1);
  A.diagonal(0, 1, d.n - 1, 1);
  P.diagonal(0, 0, d.n, 1);
  QuadraticProgram qp = program_on(A.matrix(d.n - 1, d.n));
  qp.P = P.matrix(d.n, d.n);
  qp.c = -d.b - VectorXd::LinSpaced(d.n, 0, 0.1 * static_cast<double>(d.n));
  qp.c0 = qp.c.squaredNorm() / 2;
  qp.row_upper.setConstant(infinity);
  return solve_quadratic_program(qp);
}

Summary sparse_recovery(const Data& d) {
  return solve(composite_problem(L1Norm{}, Point{d.b}, d.A));
}

Summary low_pass_filter(const Data& d) {
  MatrixXd K(2 * d.m, d.n);
  K << d.B, d.A;
  return solve(composite_problem(
      Zero{}, separable_sum(block(LInfNorm{}, d.m), block(Box{0.95, 1.05}, d.m)), K));
}

Summary denoising(const Data& d) {
  return solve(composite_problem(shifted(SquaredL2Norm{}, d.A.reshaped()),
                                 GroupNorm{Groups::strided(2), 0.1}, FiniteDifferences{d.n, d.n}));
}

Summary deblurring(const Data& d) {
  const auto g = separable_sum(block(shifted(SquaredL2Norm{}, d.A.reshaped()), d.A.size()),
                               block(GroupNorm{Groups::strided(2), 0.05}, 2 * d.A.size()));
  return solve(composite_problem(
      Box{0, 1}, g, vstack(Convolution2D{d.B, d.n, d.n}, FiniteDifferences{d.n, d.n})));
}

Summary inpainting(const Data& d) {
  const MaskOperator mask{d.B};
  VectorXd known(mask.rows());
  mask.apply(d.A.reshaped(), known);
  return solve(
      composite_problem(NuclearNorm{d.n, d.n, 0.5}, shifted(SquaredL2Norm{}, known), mask));
}

}  // namespace

QuadraticProgram control_program(const Data& d) {
  const Index states = d.n * (d.m + 1), inputs = 3 * d.m;
  Triplets A, P;
  A.dynamics(d.A, d.B, d.m);
  P.diagonal(0, 0, states, 1);
  P.diagonal(states, states, inputs, 0.1);
  QuadraticProgram qp = program_on(A.matrix(d.n * d.m, states + inputs));
  qp.P = P.matrix(states + inputs, states + inputs);
  qp.lower.head(d.n) = qp.upper.head(d.n) = d.b;
  qp.lower.tail(inputs) = -qp.upper.tail(inputs).setConstant(0.2);
  return qp;
}

Summary solve_by_hand(const std::string& name, const Data& d) {
  static const std::map<std::string, Summary (*)(const Data&)> forms{
      {"predictive_control", predictive_control},
      {"least_fuel", least_fuel},
      {"robust_smoothing", robust_smoothing},
      {"lyapunov", lyapunov},
      {"markowitz", markowitz},
      {"value_at_risk", value_at_risk},
      {"rebalancing", rebalancing},
      {"nearest_correlation", nearest_correlation},
      {"elastic_net", elastic_net},
      {"quantile_regression", quantile_regression},
      {"support_vectors", support_vectors},
      {"covariance_selection", covariance_selection},
      {"maximum_entropy", maximum_entropy},
      {"trend_filtering", trend_filtering},
      {"monotone_fit", monotone_fit},
      {"sparse_recovery", sparse_recovery},
      {"low_pass_filter", low_pass_filter},
      {"denoising", denoising},
      {"deblurring", deblurring},
      {"inpainting", inpainting},
  };
  return forms.at(name)(d);
}

}  // namespace saddle::textbook
