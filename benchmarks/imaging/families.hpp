#pragma once

// Eight families of imaging problems. Each is a function (side, dice, use), which draws a member
// and calls use(problem, the terms of f, the terms of g).

#include <saddle/saddle.hpp>

#include <algorithm>
#include <array>
#include <complex>
#include <cstdint>
#include <numbers>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "imaging/pictures.hpp"
#include "imaging/plain_loop.hpp"

namespace saddle::benchmarks::imaging {

/// What white is.
inline double some_unit(Dice& dice) {
  return std::array{1.0, 255.0, 0.01}[static_cast<std::size_t>(dice.uniform(0, 3))];
}

inline auto total_variation(Index pixels, double weight, Index planes = 2) {
  return block(GroupNorm(Groups::strided(planes), weight), planes * pixels);
}

inline RayTransform<> parallel_beam(Index side, Index views, double pixel_size) {
  const double last = std::numbers::pi * (1 - 1 / static_cast<double>(views));
  return {side, side, {Vec::LinSpaced(views, 0, last), 3 * side / 2, pixel_size, pixel_size}};
}

/// x >= 0, with the squares of a few projections and total variation.
void ct(Index side, Dice& dice, auto use) {
  const Index n = side * side;
  const double unit = some_unit(dice);
  const double pixel = dice.uniform() < 0.5 ? 1 : 0.1;
  const auto A = parallel_beam(side, static_cast<Index>(dice.uniform(20, 45)), pixel);
  const double noise = unit * pixel * dice.log_uniform(0.2, 1);
  Vec b(A.rows());
  A.apply(unit * sampled(side, Scene(dice, true, 0.05)), b);
  b += dice.normals(b.size(), noise);
  const double weight = noise * pixel * dice.log_uniform(3, 12);
  const auto problem = composite_problem(
      NonNegative(),
      separable_sum(block(shifted(SquaredL2Norm(), b), b.size()), total_variation(n, weight)),
      vstack(A, FiniteDifferences{side, side}));
  use(problem, {{"positive", n}}, {{"squares", b.size(), 0, b}, {"pixels", 2 * n, weight, {}, 2}});
}

/// x >= 0, with Poisson counts over a background and total variation.
void pet(Index side, Dice& dice, auto use) {
  const Index n = side * side;
  const double unit = some_unit(dice);
  const double pixel = dice.log_uniform(0.3, 3) / unit;
  const auto A = parallel_beam(side, static_cast<Index>(dice.uniform(40, 70)), pixel);
  const double background = dice.log_uniform(0.5, 4);
  Vec counts(A.rows());
  A.apply(unit * sampled(side, Scene(dice, true, 0.05)), counts);
  for (double& count : counts) count = dice.poisson(count + background);
  const double weight = dice.log_uniform(0.4, 1.6) * std::sqrt(pixel / unit);
  const Index m = counts.size();
  const auto problem =
      composite_problem(NonNegative(),
                        separable_sum(block(shifted(KullbackLeibler(counts), -background), m),
                                      total_variation(n, weight)),
                        vstack(A, FiniteDifferences{side, side}));
  use(problem, {{"positive", n}},
      {{"poisson", m, background, counts}, {"pixels", 2 * n, weight, {}, 2}});
}

/// A complex picture from some frequencies of several coils, with the L1 norm of its wavelets.
void mri(Index side, Dice& dice, auto use) {
  const Index n = side * side;
  const double unit = some_unit(dice);
  const auto count = static_cast<int>(dice.uniform(4, 7));
  std::vector<Eigen::VectorXcd> maps;
  Vec energy = Vec::Zero(n);
  for (int k = 0; k < count; ++k) {
    const std::complex<double> at = std::polar(1.3, 2 * std::numbers::pi * k / count);
    const auto distance = [&](double x, double y) { return std::abs(std::complex(x, y) - at); };
    const Eigen::ArrayXcd d = sampled(side, distance).template cast<std::complex<double>>();
    maps.emplace_back((std::complex<double>(0, 1.5) * d - d * d / 1.5).exp());
    energy += maps.back().cwiseAbs2();
  }
  const double density = dice.uniform(0.1, 0.3);
  Vec keep = sampled(side, [&](double x, double y) {
    const double frequency = std::hypot(1 - std::abs(x), 1 - std::abs(y));
    return dice.uniform() < density + std::exp(-30 * frequency * frequency) ? 1 : 0;
  });
  keep = keep.transpose().replicate(2, 1).reshaped().eval();
  const auto sampling =
      product_operator(MaskOperator(keep), FourierTransform({side, side}, Signal::complex));
  std::vector<decltype(product_operator(sampling, ComplexDiagonal(maps[0])))> coils;
  coils.reserve(maps.size());
  for (const auto& map : maps) {
    coils.push_back(product_operator(
        sampling, ComplexDiagonal((map.array() / energy.array().sqrt()).matrix())));
  }
  const auto A = vstack(coils);
  Vec b(A.rows());
  const Vec phase = sampled(side, [](double x, double y) { return x + y * y; });
  const Eigen::ArrayXcd turn = (std::complex<double>(0, 1) * phase.array()).exp();
  A.apply(as_pairs((unit * sampled(side, Scene(dice, true, 0.1)).array() * turn).matrix()), b);
  const double noise = unit * dice.log_uniform(0.005, 0.03);
  b += dice.normals(b.size(), noise);
  const double weight = noise * dice.log_uniform(0.3, 1.5);
  const auto problem =
      composite_problem(Zero(),
                        separable_sum(block(shifted(SquaredL2Norm(), b), b.size()),
                                      block(GroupNorm(Groups::consecutive(2), weight), 2 * n)),
                        vstack(A, on_pairs(WaveletTransform{side, side})));
  use(problem, {{"zero", 2 * n}}, {{"squares", b.size(), 0, b}, {"pairs", 2 * n, weight}});
}

/// The least total variation with some pixels fixed, and the others free.
void inpainting(Index side, Dice& dice, auto use) {
  const Index n = side * side;
  const Vec picture =
      some_unit(dice) * (sampled(side, Scene(dice, false, 0.1)) + dice.normals(n, 0.01));
  const double known = dice.uniform(0.15, 0.5);
  Vec lower = picture;
  Vec upper = picture;
  for (Index i = 0; i < n; ++i) {
    if (dice.uniform() > known) lower[i] = -(upper[i] = infinity);
  }
  const auto problem = composite_problem(Box(lower, upper), GroupNorm(Groups::strided(2)),
                                         FiniteDifferences{side, side});
  Vec bounds(2 * n);
  bounds << lower, upper;
  use(problem, {{"fixed", n, 0, bounds}}, {{"pixels", 2 * n, 1, {}, 2}});
}

/// The squares of the errors in the means of blocks of pixels, with total variation.
void zoom(Index side, Dice& dice, auto use) {
  const Index n = side * side;
  const double unit = some_unit(dice);
  const Index factor = dice.uniform() < 0.7 ? 4 : 2;
  const Downsampling A(side, side, factor);
  Vec b(A.rows());
  A.apply(unit * sampled(side, Scene(dice, false, 0.1)), b);
  const double noise = unit * dice.log_uniform(0.005, 0.03);
  b += dice.normals(b.size(), noise);
  const double weight = noise * dice.log_uniform(0.2, 1) / static_cast<double>(factor);
  const auto problem = composite_problem(
      Zero(),
      separable_sum(block(shifted(SquaredL2Norm(), b), b.size()), total_variation(n, weight)),
      vstack(A, FiniteDifferences{side, side}));
  use(problem, {{"zero", n}}, {{"squares", b.size(), 0, b}, {"pixels", 2 * n, weight, {}, 2}});
}

/// One linearisation of optical flow, with an L1 loss and the total variation of each component.
void flow(Index side, Dice& dice, auto use) {
  const Index n = side * side;
  const double unit = some_unit(dice);
  const Scene scene(dice, false, dice.uniform(0.2, 0.4));
  const double pixel = 2 / static_cast<double>(side);
  const double dx = dice.uniform(-1, 1) * pixel;
  const double dy = dice.uniform(-1, 1) * pixel;
  const auto shifted_by = [&](double a, double c) {
    return sampled(side, [&](double x, double y) { return unit * scene(x + a, y + c); });
  };
  const Vec moved = sampled(side, [&](double x, double y) {
    return unit * (std::hypot(x - 0.2, y) < 0.4 ? scene(x + dy, y - dx) : scene(x - dx, y - dy));
  });
  const Vec b = shifted_by(0, 0) - moved + dice.normals(n, 0.002 * unit);
  const Vec across = (shifted_by(pixel, 0) - shifted_by(-pixel, 0)) / 2;
  const Vec down = (shifted_by(0, pixel) - shifted_by(0, -pixel)) / 2;
  const double weight = dice.log_uniform(10, 40) / unit;
  const auto problem = composite_problem(
      Zero(), separable_sum(block(shifted(L1Norm(weight), b), n), total_variation(2 * n, 1)),
      vstack(hstack(DiagonalOperator(across), DiagonalOperator(down)),
             FiniteDifferences({side, side}, 2)));
  use(problem, {{"zero", 2 * n}}, {{"l1", n, weight, b}, {"pixels", 4 * n, 1, {}, 2}});
}

/// Denoising by total generalised variation of the second order.
void tgv(Index side, Dice& dice, auto use) {
  const Index n = side * side;
  const double unit = some_unit(dice);
  const double noise = unit * dice.log_uniform(0.03, 0.12);
  const Vec b = unit * sampled(side, Scene(dice, false, 0.1)) + dice.normals(n, noise);
  const double first = noise * dice.uniform(0.7, 1.3);
  const double second = first * dice.uniform(1.5, 3);
  const auto problem = composite_problem(
      separable_sum(block(shifted(SquaredL2Norm(), b), n), block(Zero(), 2 * n)),
      separable_sum(total_variation(n, first), total_variation(n, second, 3)),
      block_operator(
          block_row(FiniteDifferences{side, side}, scaled_operator(IdentityOperator(2 * n), -1)),
          block_row(zero_block, SymmetrizedGradient(side, side))));
  use(problem, {{"squares", b.size(), 0, b}, {"zero", 2 * n}},
      {{"pixels", 2 * n, first, {}, 2}, {"pixels", 3 * n, second, {}, 3}});
}

/// The relaxation of the Potts model: a share of each label at each pixel.
void potts(Index side, Dice& dice, auto use) {
  const Index n = side * side;
  const double unit = some_unit(dice);
  const Vec picture =
      sampled(side, Scene(dice, false, 0.1)) + dice.normals(n, dice.uniform(0.05, 0.15));
  const auto labels = static_cast<Index>(dice.uniform(3, 6));
  Vec costs(labels * n);
  for (Index k = 0; k < labels; ++k) {
    const double shade = 0.15 + 0.7 * static_cast<double>(k) / static_cast<double>(labels - 1);
    costs.segment(k * n, n) = (unit * (picture.array() - shade)).square();
  }
  const double weight = unit * unit * dice.log_uniform(0.01, 0.04);
  const GroupSimplex shares(Groups::strided(labels));
  const auto problem =
      composite_problem(tilted(shares, costs), GroupNorm(Groups::strided(2), weight),
                        FiniteDifferences({side, side}, labels));
  use(problem, {{"simplex", labels * n, 0, costs, labels}},
      {{"pixels", 2 * labels * n, weight, {}, 2}});
}

/// Calls one of the above by its name.
void with_member(const std::string& family, Index side, std::uint64_t member, auto use) {
  constexpr std::array names{"ct", "pet", "mri", "inpainting", "zoom", "flow", "tgv", "potts"};
  const auto number = static_cast<std::uint64_t>(std::ranges::find(names, family) - names.begin());
  Dice dice(1000 * number + member);
  const auto typed = [&](const auto& problem, std::vector<Term> f, std::vector<Term> g) {
    use(problem, std::move(f), std::move(g));
  };
  switch (number) {
    case 0:
      return ct(side, dice, typed);
    case 1:
      return pet(side, dice, typed);
    case 2:
      return mri(side, dice, typed);
    case 3:
      return inpainting(side, dice, typed);
    case 4:
      return zoom(side, dice, typed);
    case 5:
      return flow(side, dice, typed);
    case 6:
      return tgv(side, dice, typed);
    case 7:
      return potts(side, dice, typed);
    default:
      throw std::invalid_argument("there is no family " + family);
  }
}

}  // namespace saddle::benchmarks::imaging
