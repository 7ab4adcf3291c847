// Differences of any order, Fourier and wavelet transforms, and complex matrices.

#include <saddle/operators/complex.hpp>
#include <saddle/operators/difference.hpp>
#include <saddle/operators/fourier.hpp>
#include <saddle/operators/wavelet.hpp>

#include <cmath>
#include <complex>
#include <numbers>

#include "operators/same_map.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

/// The unitary transform of a picture, from its definition.
Eigen::MatrixXcd fourier_matrix(Index rows, Index cols) {
  const auto turns = [](Index j, Index k, Index n) {
    return static_cast<double>(j * k % n) / static_cast<double>(n);
  };
  Eigen::MatrixXcd F(rows * cols, rows * cols);
  for (Index k = 0; k < F.rows(); ++k) {
    for (Index j = 0; j < F.cols(); ++j) {
      const double phase = turns(j % rows, k % rows, rows) + turns(j / rows, k / rows, cols);
      F(k, j) = std::polar(1 / std::sqrt(rows * cols), -2 * std::numbers::pi * phase);
    }
  }
  return F;
}

}  // namespace

TEMPLATE_TEST_CASE("differences of each order are those of the order before", "", float, double) {
  Eigen::MatrixXd expected = Eigen::MatrixXd::Identity(7, 7);
  for (Index order = 0; order < 7; ++order) {
    CAPTURE(order);
    check_same_map(DifferenceOperator<TestType>(7, order), expected);
    expected = Eigen::MatrixXd(expected.bottomRows(6 - order) - expected.topRows(6 - order));
  }
  CHECK_THROWS_WITH(DifferenceOperator<TestType>(7, 7), ContainsSubstring("lie in [0, 6]"));
}

TEST_CASE("a complex matrix acts on pairs as it does on complex numbers") {
  Eigen::MatrixXcd A(1, 2);
  A << std::complex<double>(1, 2), std::complex<double>(0, -3);
  const Eigen::MatrixXd expected{{1, -2, 0, 3}, {2, 1, -3, 0}};
  CHECK(as_pairs(A) == expected);
  Eigen::SparseMatrix<std::complex<double>> S(1, 2);
  S.insert(0, 1) = A(0, 1);
  CHECK(as_pairs(S).coeff(0, 3) == 3);

  const Eigen::VectorXd pairs{{1, 2, 3, 4}};
  CHECK(as_complex(pairs)[1] == std::complex<double>(3, 4));
  CHECK(as_pairs(as_complex(pairs)) == pairs);
  CHECK_THROWS_WITH(as_complex(pairs.head(3)), ContainsSubstring("must be even"));
}

TEST_CASE("the Fourier transform matches its definition for every mix of factors") {
  const Index rows = GENERATE(8, 9, 25, 46, 60);
  const Index cols = GENERATE(1, 3, 11);
  const Eigen::VectorXd x = whole_matrix(2 * rows * cols, 1, 1);
  Eigen::VectorXd out(x.size());
  FourierTransform({rows, cols}, Signal::complex).apply(x, out);
  CHECK(as_complex(out).isApprox(fourier_matrix(rows, cols).lazyProduct(as_complex(x)), 1e-14));
}

TEMPLATE_TEST_CASE("the Fourier transform matches its definition, at prime sizes too", "", float,
                   double) {
  for (const auto& [rows, cols] : {std::pair<Index, Index>{1, 1}, {8, 1}, {1, 7}, {6, 5}}) {
    const Eigen::MatrixXd complex = as_pairs(fourier_matrix(rows, cols));
    Eigen::MatrixXd real(complex.rows(), rows * cols);
    for (Index j = 0; j < real.cols(); ++j) real.col(j) = complex.col(2 * j);
    check_close_map(FourierTransform<TestType>({rows, cols}, Signal::complex), complex);
    check_close_map(FourierTransform<TestType>(rows, cols), real);
    check_close_map(FourierTransform<TestType>(1, rows, cols), real);
  }
  CHECK_THROWS_WITH(FourierTransform<TestType>(4, 0), ContainsSubstring("shape[1] is 0"));
}

TEMPLATE_TEST_CASE("Haar's transform of four points has the textbook's matrix", "", float, double) {
  const double s = std::sqrt(0.5);
  check_close_map(
      WaveletTransform<TestType>({4}, {.moments = 1}),
      Eigen::MatrixXd{{0.5, 0.5, 0.5, 0.5}, {0.5, 0.5, -0.5, -0.5}, {s, -s, 0, 0}, {0, 0, s, -s}});
}

TEST_CASE("a wavelet transform of any size is orthogonal") {
  for (int moments = 1; moments <= 6; ++moments) {
    for (const auto& K : {WaveletTransform({37}, {.moments = moments}),
                          WaveletTransform({6, 5}, {.moments = moments, .levels = 9}),
                          WaveletTransform({3, 2, 4}, {.moments = moments, .levels = 1})}) {
      CAPTURE(moments, K.rows());
      const Eigen::MatrixXd W = matrix_of<double>(erased(K).apply, K.rows(), K.cols());
      const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(K.rows(), K.cols());
      CHECK((W.transpose().lazyProduct(W) - identity).norm() < 1e-13);
      CHECK((W - identity).norm() > 1);
      check_close_map(K, W);
    }
  }
  CHECK_THROWS_WITH(WaveletTransform({8}, {.moments = 7}), ContainsSubstring("moments is 7"));
}

TEST_CASE("a wavelet's details vanish on polynomials below its moments, away from the seam") {
  for (int moments = 1; moments <= 6; ++moments) {
    for (const int degree : {moments - 1, moments}) {
      Eigen::VectorXd x(32);
      Eigen::VectorXd coefficients(32);
      for (Index i = 0; i < 32; ++i) x[i] = std::pow(static_cast<double>(i) / 8, degree);
      WaveletTransform({32}, {.moments = moments, .levels = 1}).apply(x, coefficients);
      CHECK((coefficients.segment(16, 8).norm() < 1e-11) == (degree < moments));
    }
  }
}

}  // namespace saddle::test
