#include <saddle/operators/complex.hpp>
#include <saddle/operators/difference.hpp>
#include <saddle/operators/fft_convolution.hpp>
#include <saddle/operators/fourier.hpp>
#include <saddle/operators/wavelet.hpp>

#include <complex>
#include <utility>

#include "released/released.hpp"

namespace saddle::test {
namespace {

template <class... K>
constexpr bool counts_entries =
    ((HasEntries<K> && std::same_as<decltype(std::declval<const K&>().entry_count()), double>) &&
     ...);
static_assert(HasEntries<Dense> && HasEntries<SparseOperator<double>> &&
              HasEntries<IdentityOperator<>> && HasEntries<DiagonalOperator<double>> &&
              HasEntries<MaskOperator<>>);
static_assert(
    counts_entries<ScaledOperator<Dense>, AdjointOperator<Dense>, SumOperator<Dense, Dense>,
                   ProductOperator<Dense, Dense>, StackedOperator<Dense, Dense>,
                   Convolution2D<double>, FiniteDifferences<>, DifferenceOperator<>>);

template <template <std::floating_point = double> class K>
constexpr bool in_both_precisions =
    LinearOperator<K<>> && HasNormBound<K<>> && LinearOperator<K<float>> &&
    std::same_as<typename K<float>::Scalar, float>;
static_assert(in_both_precisions<DifferenceOperator> && in_both_precisions<FftConvolution> &&
              in_both_precisions<FourierTransform> && in_both_precisions<WaveletTransform>);
static_assert(static_cast<int>(Signal::real) == 0 && static_cast<int>(Signal::complex) == 1);

TEST_CASE("Operators of 0.2") {
  using W = WaveletSettings;
  CHECK(begins_with<W, &W::moments, &W::levels>(3, 4));
  CHECK(DifferenceOperator(5, 2).rows() == 3);
  HAS_TYPE(FftConvolution(identity(), 4, 4), FftConvolution<double>);
  HAS_TYPE(FftConvolution(Eigen::MatrixXf(), 4, 4, Boundary::periodic), FftConvolution<float>);
  HAS_TYPE(FourierTransform(4, 4), FourierTransform<double>);
  HAS_TYPE(FourierTransform({4, 4}, Signal::complex), FourierTransform<double>);
  HAS_TYPE(WaveletTransform(4, 4), WaveletTransform<double>);
  HAS_TYPE(WaveletTransform({4, 4}, {.moments = 1}), WaveletTransform<double>);

  const Eigen::VectorXcd z = as_complex(pair(1, 2));
  CHECK((z[0] == std::complex(1.0, 2.0) && as_pairs(z) == pair(1, 2)));
  HAS_TYPE(as_pairs(Eigen::MatrixXcd()), Mat);
  HAS_TYPE(as_pairs(Eigen::SparseMatrix<std::complex<double>>()), Eigen::SparseMatrix<double>);
}

}  // namespace
}  // namespace saddle::test
