#pragma once

#include <saddle/certify/pair_values.hpp>
#include <saddle/core/product_count.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/grid_problem.hpp>

#include <algorithm>
#include <vector>

namespace saddle::detail {

/// The values on one line of a grid. It works in `point` and `slope`.
template <class Scalar>
PairValues<Scalar> values_on_line(const GridProblem<Scalar>& problem, const Vector<Scalar>& x,
                                  const Vector<Scalar>& y, Index line, Scalar* point,
                                  Scalar* slope) {
  const Stencil<Scalar>& K = problem.K;
  PairValues<Scalar> sums;
  for (Index channel = 0; channel < K.channels(); ++channel) {
    const Index first = K.first_col(channel, line);
    K.apply_adjoint(channel, line, y.data(), -1, nullptr, slope);
    sums.add_columns(problem.f->values(first, K.length(), &x[first], slope), &x[first], K.length());
  }
  for (const auto& [term, origin, block, planes] : problem.bundles) {
    const auto [first, count] = K.rows_of(planes[0], line);
    for (Index p = 0; p < std::ssize(planes); ++p) {
      K.apply(planes[p], line, {x.data(), K.length(), K.lines()}, 1, nullptr, slope + p * count);
      std::copy_n(y.data() + K.rows_of(planes[p], line).first, count, point + p * count);
    }
    sums.add_rows(term->values(first - origin, count, point, slope), point,
                  count * std::ssize(planes), problem.blocks[block].norm);
  }
  return sums;
}

/// The products are taken a line at a time and not kept. The lines are summed in order, so the
/// number of threads changes no bit.
template <class Scalar>
PairValues<Scalar> values_on_grid(const GridProblem<Scalar>& problem, const Vector<Scalar>& x,
                                  const Vector<Scalar>& y, int threads) {
  ProductCount::add(2);
  std::vector<PairValues<Scalar>> lines(problem.K.lines());
  const int parts = problem.team(threads);
  in_parallel(parts, [&](int part) {
    Vector<Scalar> point(problem.most_planes() * problem.K.length());
    Vector<Scalar> slope(point.size());
    const Rows band = share(problem.K.lines(), part, parts);
    for (Index line = band.first; line < band.end(); ++line) {
      lines[line] = values_on_line(problem, x, y, line, point.data(), slope.data());
    }
  });
  PairValues<Scalar> sums;
  for (const PairValues<Scalar>& line : lines) sums += line;
  sums.columns += problem.f->rest(x.data());
  for (Index first = 0; const auto& term : problem.g_star) {
    sums.rows += term->rest(y.data() + first);
    first += term->size();
  }
  sums.blocks = static_cast<double>(problem.blocks.size());
  return sums;
}

}  // namespace saddle::detail
