// Parallel magnetic resonance imaging. Coil c sees the complex picture x times its sensitivity S_c,
// at some of the frequencies:
//   min 1/2 sum over c of |mask F S_c x - samples_c|^2 + weight TV(x).
//
// mri [SCAN.csv [OUT.png]] reads a scan on a centred grid of 230 x 180 frequencies, whose middle 24
// x 24 is complete. A row has a sample's two indices from 0, then each coil's real and imaginary
// part. Without a scan it generates one.

#include <saddle/first_order.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <random>
#include <vector>

#include "support/scans.hpp"

namespace {

using Eigen::Index;
using saddle::cli::Reconstruction;

struct Scan {
  Index rows, cols;
  /// The frequencies below this are complete.
  double complete;
  /// A column for each coil, in the order of FourierTransform, with 0 where there is no sample.
  Eigen::MatrixXcd spectra;

  /// The larger of the two frequencies of entry k.
  double frequency(Index k) const {
    return static_cast<double>(
        std::max(std::min(k % rows, rows - k % rows), std::min(k / rows, cols - k / rows)));
  }
};

/// Each coil's blurred picture from the complete frequencies, over the root of all their squares.
Eigen::MatrixXcd sensitivities(const Scan& scan, const saddle::FourierTransform<>& F) {
  const Eigen::VectorXd window = Eigen::VectorXd::NullaryExpr(scan.spectra.rows(), [&](Index k) {
    return std::cos(std::numbers::pi / 2 * std::min(scan.frequency(k) / scan.complete, 1.0));
  });
  Eigen::MatrixXcd maps = window.asDiagonal() * scan.spectra;
  Eigen::VectorXd blurred(F.cols());
  for (auto map : maps.colwise()) {
    F.apply_adjoint(saddle::as_pairs(map), blurred);
    map = saddle::as_complex(blurred);
  }
  for (auto pixel : maps.rowwise()) pixel.normalize();
  return maps;
}

Reconstruction reconstruct(const Scan& scan, double weight) {
  const saddle::FourierTransform F{{scan.rows, scan.cols}, saddle::Signal::complex};
  const Eigen::RowVectorXd energy = scan.spectra.rowwise().squaredNorm();
  const saddle::MaskOperator mask{energy.replicate(2, 1).array() > 0};
  const auto coil = [&](const Eigen::VectorXcd& map) {
    return saddle::product_operator(saddle::product_operator(mask, F),
                                    saddle::ComplexDiagonal{map});
  };
  const Eigen::MatrixXcd maps = sensitivities(scan, F);
  std::vector<decltype(coil({}))> coils;
  Eigen::MatrixXd samples(mask.rows(), maps.cols());
  for (Index c = 0; c < maps.cols(); ++c) {
    coils.push_back(coil(maps.col(c)));
    mask.apply(saddle::as_pairs(scan.spectra.col(c)), samples.col(c));
  }

  // Total variation, here of the real part and of the imaginary part.
  const auto D = saddle::on_pairs(saddle::FiniteDifferences{scan.rows, scan.cols});
  const saddle::GroupNorm variation{saddle::Groups::strided(2), weight};
  const auto misfit = saddle::shifted(saddle::SquaredL2Norm{}, samples.reshaped());
  const auto problem =
      saddle::composite_problem(saddle::Zero{},
                                saddle::separable_sum(saddle::block(misfit, samples.size()),
                                                      saddle::block(variation, D.rows())),
                                saddle::vstack(saddle::vstack(coils), D));
  const auto result = saddle::solve_first_order(problem, saddle::cli::scan_options());
  return {result, saddle::as_complex(result.x).cwiseAbs().reshaped(scan.rows, scan.cols)};
}

Reconstruction measured(const Eigen::MatrixXd& table) {
  constexpr Index rows = 230;
  constexpr Index cols = 180;
  if (table.cols() < 4 || table.cols() % 2 != 0 || table.leftCols(2).minCoeff() < 0 ||
      table.col(0).maxCoeff() >= rows || table.col(1).maxCoeff() >= cols) {
    throw saddle::InvalidArgument(
        "each row of the scan must have an index below 230, one below 180, and a pair for each "
        "coil");
  }
  Scan scan{rows, cols, 12, Eigen::MatrixXcd::Zero(rows * cols, table.cols() / 2 - 1)};
  for (const auto sample : table.rowwise()) {
    const Index i = (static_cast<Index>(sample[0]) + rows / 2) % rows;
    const Index j = (static_cast<Index>(sample[1]) + cols / 2) % cols;
    // Alternating signs move the origin of the picture to its centre.
    const double sign = (i + j) % 2 == 0 ? 1 : -1;
    scan.spectra.row(i + j * rows) =
        sign * saddle::as_complex(sample.tail(table.cols() - 2).transpose());
  }
  return reconstruct(scan, 0.003);
}

/// Two coils, one on each side, take the lowest frequencies and a third of the others.
Reconstruction generated() {
  constexpr Index side = 24;
  Scan scan{side, side, 4, Eigen::MatrixXcd(side * side, 2)};
  const saddle::FourierTransform F{side, side};
  Eigen::VectorXd spectrum(F.rows());
  for (const Index c : {0, 1}) {
    const Eigen::VectorXd angle =
        Eigen::VectorXd::LinSpaced(side * side, 0.2, 1.4).array() - 1.6 * static_cast<double>(c);
    F.apply(saddle::cli::phantom(side).reshaped().array() * angle.array().cos(), spectrum);
    scan.spectra.col(c) = saddle::as_complex(spectrum);
  }
  std::mt19937 random(1);
  for (Index k = 0; k < side * side; ++k) {
    if (scan.frequency(k) >= scan.complete && random() % 3 != 0) scan.spectra.row(k).setZero();
  }
  return reconstruct(scan, 0.01);
}

}  // namespace

int main(int argc, char** argv) {
  return saddle::cli::scan_main("mri", argc, argv, measured, generated);
}
