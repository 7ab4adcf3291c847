#include <saddle/operators/diagonal.hpp>
#include <saddle/operators/finite_differences.hpp>
#include <saddle/operators/norm.hpp>
#include <saddle/operators/stack.hpp>
#include <saddle/operators/with_norm.hpp>

#include <cmath>
#include <concepts>

#include "operators/same_map.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

/// The estimate is not below the norm, but for rounding. Its margin is at most 1.2%.
void check_estimate(double estimate, double norm) {
  CHECK(estimate >= norm * (1 - 1e-12));
  CHECK(estimate <= norm * 1.012);
}

}  // namespace

TEST_CASE("the norm of [1 10; 0 1] is 5 + sqrt(26), though its eigenvalues are 1") {
  CHECK(operator_norm(Eigen::MatrixXd{{1, 10}, {0, 1}}) ==
        Approx(5 + std::sqrt(26)).epsilon(1e-12));
}

TEST_CASE("the norm of [1 -1] is sqrt(2), though it sends a vector of ones to 0") {
  CHECK(operator_norm(Eigen::MatrixXd{{1, -1}}) == Approx(std::sqrt(2)).epsilon(1e-12));
}

TEMPLATE_TEST_CASE("the norm estimate does not stop low on a crowded spectrum", "", float, double) {
  Vector<TestType> steps(900);
  for (Index i = 0; i < 900; ++i) steps[i] = static_cast<TestType>(i + 1) / 900;
  check_estimate(operator_norm(DiagonalOperator{steps}), 1);

  using D = FiniteDifferences<TestType>;
  for (const D& K : {D{1000}, D{40, 30}, D{9, 10, 11}}) {
    check_estimate(operator_norm(K), K.norm_bound());
  }
}

TEMPLATE_TEST_CASE("the norm estimate finds one value that stands above 20,000 equal ones", "",
                   float, double) {
  for (const Index place : {0, 777, 19999}) {
    for (const double top : {1.0, 1.0625, 2.0}) {
      CAPTURE(place, top);
      Vector<TestType> diagonal = Vector<TestType>::Ones(20000);
      diagonal[place] = static_cast<TestType>(top);
      check_estimate(operator_norm(DiagonalOperator{diagonal}), top);
    }
  }
}

TEST_CASE("the norm estimate is within 1% above the norm, for any shape and scale") {
  for (const Index rows : {1, 7, 60}) {
    for (const Index cols : {2, 9, 40}) {
      CAPTURE(rows, cols);
      const Eigen::MatrixXd A = whole_matrix(rows, cols, static_cast<unsigned>(rows + cols));
      const double estimate = operator_norm(A);
      CHECK(norm_is_below(A, estimate * (1 + 1e-9)));
      CHECK_FALSE(norm_is_below(A, estimate / 1.01));
      for (const double scale : {1e-100, 1e100}) {
        const Eigen::MatrixXd scaled = scale * A;
        CHECK(operator_norm(scaled) / scale == Approx(estimate).epsilon(0.01));
      }
    }
  }
}

TEST_CASE("the norm of a zero or empty matrix is 0, and NaN gives no finite norm") {
  CHECK(operator_norm(Eigen::MatrixXd{{0, 0}, {0, 0}}) == 0);
  CHECK(operator_norm(Eigen::MatrixXd(0, 3)) == 0);
  CHECK(operator_norm(Eigen::MatrixXd{{1, std::nan("")}}) == infinity);
}

TEST_CASE("with_norm supplies a bound and leaves the operator as it is") {
  const Eigen::MatrixXd A{{3, 4}};
  const auto K = with_norm(A, 5);
  STATIC_REQUIRE(std::derived_from<decltype(K), OperatorOf<const Eigen::MatrixXd&>>);
  CHECK(K.norm_bound() == 5);
  CHECK(with_norm(K, 6).norm_bound() == 6);
  CHECK(with_norm(IdentityOperator{2}, 3).norm_bound() == 3);

  const auto twice = vstack(K, K);
  CHECK(twice.norm_bound() == Approx(std::sqrt(50)));
  check_same_map(twice, Eigen::MatrixXd{{3, 4}, {3, 4}});

  CHECK_THROWS_WITH(with_norm(A, -1),
                    "with_norm: the norm is -1, but must be finite and at least 0");
  CHECK_THROWS_WITH(with_norm(A, std::nan("")), ContainsSubstring("the norm is NaN"));
}

}  // namespace saddle::test
