#include <saddle/saddle.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

/// Masses in a row between two walls, with springs and this much damping.
Mat chain(Index masses, double damping) {
  Mat A = Mat::Zero(2 * masses, 2 * masses);
  for (Index k = 0; k < masses; ++k) {
    A(k, masses + k) = 1;
    A(masses + k, k) = -2;
    A(masses + k, masses + k) = -damping;
    if (k > 0) A(masses + k, k - 1) = A(masses + k - 1, k) = 1;
  }
  return A;
}

/// The matrix of a linear map from n x n matrices, which are stored whole.
Sparse matrix_of(Index n, auto map) {
  Mat K(map(Mat::Zero(n, n)).size(), n * n);
  for (Index k = 0; k < n * n; ++k) K.col(k) = map(Vec::Unit(n * n, k).reshaped(n, n)).reshaped();
  return sparse_copy(K);
}

TEST_CASE("Lyapunov's inequality gives his equation, or no solution if the chain is unstable") {
  constexpr Index masses = 4, n = 2 * masses;
  const double damping = GENERATE(0.01, -0.01);
  const Mat A = chain(masses, damping);
  const Vec identity = Mat::Identity(n, n).reshaped();
  const Sparse K = matrix_of(n, [&](const Mat& X) -> Mat { return -A.transpose() * X - X * A; });
  const Result found =
      solve(composite_problem(tilted(PsdCone(n), identity), shifted(PsdCone(n), identity), K));
  REQUIRE(found.status == (damping > 0 ? Status::optimal : Status::infeasible));
  CHECK(found.iterations < 2000);
  if (damping > 0) CHECK(distance(K * found.x, identity) < 1e-3);
}

TEST_CASE("the bounded real lemma gives the peak gain of the chain", "[long]") {
  constexpr Index masses = 10, n = 2 * masses;
  constexpr double damping = 0.02;
  const Mat A = chain(masses, damping);
  // The force acts on the first mass and the last is watched. The peak is near a mode.
  double peak = 0;
  for (int k = 0; k < 1000 * masses; ++k) {
    const double step = std::numbers::pi / (masses + 1);
    const double w = 2 * std::sin((1 + k % masses) * step / 2) + 2e-6 * (k / 10.0 - 500);
    std::complex<double> gain = 0;
    for (int mode = 1; mode <= masses; ++mode) {
      gain += 2 * std::sin(mode * step) * std::sin(masses * mode * step) / (masses + 1) /
              std::complex<double>(2 - 2 * std::cos(mode * step) - w * w, damping * w);
    }
    peak = std::max(peak, std::abs(gain));
  }

  // The variables are P, and then the gain.
  Mat K = Mat::Zero((n + 2) * (n + 2), n * n + 1);
  K.leftCols(n * n) = matrix_of(n, [&](const Mat& P) {
    Mat block = Mat::Zero(n + 2, n + 2);
    block.topLeftCorner(n, n) = -A.transpose() * P - P * A;
    block.col(n).head(n) = -P.col(masses);
    block.row(n).head(n) = -P.row(masses);
    return block;
  });
  K(n * (n + 3), n * n) = K((n + 1) * (n + 3), n * n) = 1;
  Mat output = Mat::Zero(n + 2, n + 2);
  output(masses - 1, n + 1) = output(n + 1, masses - 1) = 1;
  const Result found =
      solve(composite_problem(separable_sum(block(PsdCone(n), n * n), block(Linear(Vec{{1.0}}), 1)),
                              shifted(PsdCone(n + 2), Vec(output.reshaped())), sparse_copy(K)));
  REQUIRE(found.status == Status::optimal);
  CHECK(found.objective == Approx(peak).epsilon(3e-6));
}

TEST_CASE("the units of a matrix's rows cost few steps") {
  // The largest eigenvalue of a path is the least t with D (t I - A) D semidefinite.
  constexpr Index n = 12;
  const Vec units = Vec::LinSpaced(n, -GENERATE(0, 7), 7).array().exp();
  const Mat both = units * units.transpose();
  const Mat A = chain(n, 0).bottomLeftCorner(n, n) + 2 * Mat::Identity(n, n);
  const Result found =
      solve(composite_problem(Linear(Vec{{1.0}}),
                              shifted(PsdCone(n), Vec(both.cwiseProduct(A).reshaped())),
                              sparse_copy(both.cwiseProduct(Mat::Identity(n, n)).reshaped())),
            {.method = Method::interior_point});
  REQUIRE(found.status == Status::optimal);
  CHECK(found.objective == Approx(2 * std::cos(std::numbers::pi / (n + 1))).epsilon(2e-6));
  CHECK(found.iterations < 20);
}

TEST_CASE("the relaxation of the largest cut of an odd cycle has its known value in every form") {
  constexpr Index n = 21;
  const double optimum = -n * (1 + std::cos(std::numbers::pi / n)) / 2;
  Mat C = -0.5 * Mat::Identity(n, n);
  for (Index k = 0; k < n; ++k) C(k, (k + 1) % n) = C((k + 1) % n, k) = 0.25;
  const Vec cost = C.reshaped();
  const Sparse diagonal = matrix_of(n, [](const Mat& X) -> Mat { return X.diagonal(); });
  const Sparse stacked = matrix_of(n, [](const Mat& X) -> Mat {
    Mat both(X.rows(), X.cols() + 1);
    both << X, X.diagonal();
    return both;
  });
  const Sparse spread = diagonal.transpose();
  // Too little for a dense block over the entries of the matrix.
  const Options options{.method = Method::interior_point, .memory_limit = 2.2e6};
  const auto check = [&](const Result& found, double sign) {
    CHECK(found.status == Status::optimal);
    CHECK(std::abs(sign * found.objective - optimum) < 1e-4);
  };
  check(solve(composite_problem(tilted(PsdCone(n), cost), Point(1.0), diagonal), options), 1);
  check(solve(composite_problem(Linear(1.0), shifted(PsdCone(n), -cost), spread), options), -1);
  check(solve(composite_problem(Linear(cost),
                                separable_sum(block(PsdCone(n), n * n), block(Point(1.0), n)),
                                stacked),
              options),
        1);
}

TEST_CASE("the largest determinant with a given diagonal is its product") {
  constexpr Index n = 5;
  const Sparse diagonal = matrix_of(n, [](const Mat& X) -> Mat { return X.diagonal(); });
  const Result found =
      solve(composite_problem(NegativeLogDet(n), Point(Vec::LinSpaced(n, 1, 5)), diagonal),
            {.method = Method::interior_point});
  CHECK(found.status == Status::optimal);
  CHECK(std::abs(found.objective + std::log(120)) < 1e-5);
}

TEST_CASE("one triangle of a matrix is refused") {
  const Sparse K =
      matrix_of(3, [](const Mat& X) -> Mat { return X.triangularView<Eigen::Lower>(); });
  CHECK_THROWS_WITH(composite_problem(Zero(), shifted(PsdCone(3), 1.0), K),
                    ContainsSubstring("only the lower triangle"));
}

TEST_CASE("a shift may fill the other triangle") {
  // [x_0 x_1; 1 x_2] is semidefinite.
  const Mat K{{1, 0, 0}, {0, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  const Result found =
      solve(composite_problem(Linear(1.0), shifted(PsdCone(2), Vec{{0, -1, 0, 0}}), K));
  CHECK(found.status == Status::optimal);
  CHECK(std::abs(found.objective - 3) < 1e-5);
}

/// sum exp x_i
struct Exponentials {
  static void prox(In v, double step, Out out) {
    for (Index i = 0; i < v.size(); ++i)
      out[i] = detail::log_omega(v[i] + std::log(step)) - std::log(step);
  }
  static void describe(const Description& h) {
    for (Index i = 0; i < h.size(); ++i) {
      const auto t = h.variable();
      h.linear(t, 1);
      h.add(ExponentialCone(), {h[i], 0 * t + 1, t});
    }
  }
};

TEST_CASE("a user's description may hold any cone") {
  const Mat ones = Mat::Ones(1, 3);
  const Result found = solve(composite_problem(Exponentials(), Point(6.0), ones),
                             {.method = Method::interior_point});
  CHECK(distance(found.x, Vec::Constant(3, 2)) < 1e-4);
}

}  // namespace
}  // namespace saddle::test
