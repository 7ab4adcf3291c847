#pragma once

#include <saddle/core/loops.hpp>
#include <saddle/core/product_count.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/local_term.hpp>
#include <saddle/sweep/grid_problem.hpp>
#include <saddle/sweep/stencil.hpp>
#include <saddle/sweep/threads.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace saddle::detail {

/// The two objectives at one x and y of a grid problem. The products are taken a line at a time and
/// not kept. The lines are summed in order, so the number of threads changes no bit.
template <class Scalar>
class GridEvaluation {
 public:
  GridEvaluation(const GridProblem<Scalar>& problem, const Vector<Scalar>& x,
                 const Vector<Scalar>& y, int threads) {
    ProductCount::add(2);
    std::vector<Sums> lines(problem.K.lines());
    const int parts = problem.team(threads);
    in_parallel(parts, [&](int part) {
      Vector<Scalar> point(problem.most_planes() * problem.K.length());
      Vector<Scalar> slope(point.size());
      const Rows band = share(problem.K.lines(), part, parts);
      for (Index line = band.first; line < band.end(); ++line) {
        add_columns(problem, x, y, line, slope.data(), lines[line]);
        add_rows(problem, x, y, line, point.data(), slope.data(), lines[line]);
      }
    });
    for (const Sums& line : lines) sums_ += line;
    sums_.columns += problem.f->rest(x.data());
    for (Index first = 0; const auto& term : problem.g_star) {
      sums_.rows += term->rest(y.data() + first);
      first += term->size();
    }
    blocks_ = static_cast<double>(problem.blocks.size());
    for (const auto& block : problem.blocks) norm_ = std::max(norm_, block.norm);
  }

  /// Of f, at x and the slope -K^T y.
  const TermValues& columns() const { return sums_.columns; }
  /// Of g*, at y and the slope K x.
  const TermValues& rows() const { return sums_.rows; }

  /// f(x) + g(r), for the r in the domain of g nearest to K x.
  double objective() const { return columns().value + rows().conjugate; }
  /// -f*(u) - g*(y), for the u in the domain of f* nearest to -K^T y.
  double dual() const { return -columns().conjugate - rows().value; }

  bool x_feasible() const { return rows().violation == 0 && std::isfinite(objective()); }
  bool y_feasible() const { return columns().violation == 0 && std::isfinite(dual()); }

  /// The largest violation of a row and of a column, each relative to a bound on the terms of any.
  double primal_residual() const { return relative(rows().violation, norm_ * sums_.largest_x); }
  double dual_residual() const { return relative(columns().violation, std::sqrt(sums_.y_squares)); }

  /// At least Evaluation::dual_rounding, whose two norms are each at most max |x_j| times the sum
  /// over the blocks of |K_b| |y_b|.
  double dual_rounding() const {
    return std::numeric_limits<Scalar>::epsilon() * sums_.largest_x *
           std::sqrt(2 * blocks_ * sums_.y_squares);
  }
  /// At least the size of the terms of <K x, y>.
  double coupling_terms() const {
    return std::sqrt(sums_.x_squares) * std::sqrt(blocks_ * sums_.y_squares);
  }

 private:
  struct Sums {
    TermValues columns, rows;
    double largest_x = 0;
    double x_squares = 0;
    /// sum over the blocks of |K_b|^2 |y_b|^2
    double y_squares = 0;

    void operator+=(const Sums& other) {
      columns += other.columns;
      rows += other.rows;
      largest_x = std::max(largest_x, other.largest_x);
      x_squares += other.x_squares;
      y_squares += other.y_squares;
    }
  };

  static double relative(double violation, double terms) {
    return violation > 0 ? 1 / (1 + terms / violation) : 0;
  }
  static double squares(const Scalar* v, Index count) {
    return sum_of(count, [v](Index i) { return static_cast<double>(v[i]) * v[i]; });
  }

  static void add_columns(const GridProblem<Scalar>& problem, const Vector<Scalar>& x,
                          const Vector<Scalar>& y, Index line, Scalar* slope, Sums& sums) {
    const Stencil<Scalar>& K = problem.K;
    for (Index channel = 0; channel < K.channels(); ++channel) {
      const Index first = K.first_col(channel, line);
      const Scalar* const point = x.data() + first;
      K.apply_adjoint(channel, line, y.data(), -1, nullptr, slope);
      sums +=
          {.columns = problem.f->values(first, K.length(), point, slope),
           .rows = {},
           .largest_x = max_blocks<Scalar>(K.length(), [=](Index i) { return std::abs(point[i]); }),
           .x_squares = squares(point, K.length())};
    }
  }

  static void add_rows(const GridProblem<Scalar>& problem, const Vector<Scalar>& x,
                       const Vector<Scalar>& y, Index line, Scalar* point, Scalar* slope,
                       Sums& sums) {
    const Stencil<Scalar>& K = problem.K;
    for (const auto& [term, origin, block, planes] : problem.bundles) {
      const auto [first, count] = K.rows_of(planes[0], line);
      for (Index p = 0; p < std::ssize(planes); ++p) {
        K.apply(planes[p], line, {x.data(), K.length(), K.lines()}, 1, nullptr, slope + p * count);
        std::copy_n(y.data() + K.rows_of(planes[p], line).first, count, point + p * count);
      }
      const double norm = problem.blocks[block].norm;
      sums.rows += term->values(first - origin, count, point, slope);
      sums.y_squares += norm * norm * squares(point, count * std::ssize(planes));
    }
  }

  Sums sums_;
  double blocks_ = 0;
  /// The largest |K_b|.
  double norm_ = 0;
};

}  // namespace saddle::detail
