#include <saddle/core/threads.hpp>
#include <saddle/operators/all.hpp>

#include <complex>

#include "operators/same_map.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

constexpr Index many_rows = 375;
constexpr Index many_cols = 294;
constexpr Index many_pixels = many_rows * many_cols;

Eigen::VectorXd some_vector(Index size) { return whole_matrix(size, 1, 1) / 7; }

/// K x above K^T y.
Eigen::VectorXd products(const ErasedOperator<double>& K, int threads) {
  const detail::EigenThreads limit(threads, false);
  Eigen::VectorXd both = Eigen::VectorXd::Constant(K.rows() + K.cols(), infinity);
  K.apply(some_vector(K.cols()), both.head(K.rows()));
  K.apply_adjoint(some_vector(K.rows()), both.tail(K.cols()));
  return both;
}

void check_threads(const char* name, const auto& K, double error = 0) {
  INFO(name);
  const Eigen::VectorXd alone = products(erased(K), 1);
  CHECK((products(erased(K), 3) - alone).norm() <= error * alone.norm());
}

}  // namespace

TEST_CASE("products have the same bits on one thread and on three") {
  const FiniteDifferences D{many_rows, many_cols};
  const DiagonalOperator diagonal(some_vector(many_pixels));
  const Eigen::MatrixXd kernel = whole_matrix(3, 4, 2) / 3;
  check_threads("differences", D);
  check_threads("differences in a volume", FiniteDifferences({41, 37, 29}, 2));
  check_threads("differences of a signal", FiniteDifferences{many_pixels});
  check_threads("stack", vstack(D, diagonal, IdentityOperator{many_pixels}));
  check_threads("sum", sum_operator(scaled_operator(diagonal, 0.3), diagonal));
  check_threads("mask", MaskOperator(some_vector(3 * many_pixels).array() > 0));
  check_threads("downsampling", Downsampling(many_rows, many_cols, 4));
  check_threads("symmetrized gradient", SymmetrizedGradient(many_rows, many_cols));
  check_threads("complex diagonal", ComplexDiagonal(as_complex(some_vector(2 * many_pixels))));
  check_threads("Fourier", FourierTransform{many_rows, many_cols});
  check_threads("Fourier in a volume", FourierTransform({15, 22, 27}, Signal::complex));
  check_threads("wavelets", on_pairs(WaveletTransform{many_rows, many_cols}));
  for (const Boundary boundary : {Boundary::zero, Boundary::periodic, Boundary::reflect}) {
    check_threads("convolution", Convolution2D(kernel, many_rows, many_cols, boundary));
    check_threads("convolution by FFT", FftConvolution(kernel, many_rows, many_cols, boundary));
  }
}

TEST_CASE("products that add up a sum from each thread differ only by rounding") {
  check_threads("rays", RayTransform(60, 51, {Eigen::VectorXd::LinSpaced(40, 0, 3), 80}), 1e-14);
  const Eigen::SparseMatrix<double> by_columns =
      whole_matrix(many_rows, 2 * many_cols, 3).sparseView();
  const Eigen::SparseMatrix<double, Eigen::RowMajor> by_rows = by_columns;
  check_threads("sparse columns", as_operator(by_columns), 1e-14);
  check_threads("sparse rows", as_operator(by_rows), 1e-14);
}

}  // namespace saddle::test
