#pragma once

#include <saddle/core/types.hpp>
#include <saddle/driver/model.hpp>
#include <saddle/models/linear/band.hpp>
#include <saddle/models/linear/linear_problem.hpp>
#include <saddle/models/parts/crossover.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle::detail {

/// Turns a nearly optimal fit with a piecewise linear objective into an exact vertex. The crossover
/// runs on the band of undecided rows and columns, and the driver judges its answer on them all.
template <class Real>
class ExactFinish {
  using Vec = Vector<Real>;

 public:
  /// Borrows the problem.
  explicit ExactFinish(const LinearProblem<Real>& problem) : p_(problem) {}

  /// Whether it has found the optimal vertex.
  bool done() const { return done_; }

  /// Makes about `work` multiplications at most, and subtracts those it made.
  void attempt(const Point<Real>& iterate, double objective, double& work,
               typename Model<Real>::Offer offer) {
    // Where iterations are slow, an earlier attempt that was cut short may still be ahead of them.
    const Point<Real>* from = reached_ < objective ? &candidate_ : &iterate;
    bool optimal = false;
    // A row outside the band that changes side joins it for the next round.
    for (int round = 0; round <= max_rounds; ++round) {
      Band<Real> band(p_, *from);
      done_ = optimal && band.wrong_rows + band.wrong_cols == 0;
      if (done_ || round == max_rounds || !choose(band, work)) return;
      const bool solved = cross_over(band, *from, work);
      from = &candidate_;
      optimal = offer(candidate_) && solved;
      reached_ = RowLossConjugate<Real>(p_.loss).conjugate_value(candidate_.Kx) +
                 absolute_dot(p_.l1, candidate_.x);
      work -= 6 * p_.K.pass_cost();
      if (!solved) widening_ *= 2;
    }
  }

 private:
  static constexpr int max_rounds = 5;

  /// Returns false if the crossover is likely to cost more than `work`.
  bool choose(Band<Real>& band, double work) const {
    const double moving = band.moving_cols;
    const auto cost = [&](double rows, double cols) {
      return (p_.K.gather_cost() * rows + 8 * cols) * cols +
             (moving + 1) * ((moving + 24) * rows + 4 * moving * cols);
    };
    const double rows = band.usual_rows(widening_);
    const double cols = band.usual_cols(widening_);
    if (cost(rows, cols) > work) return false;
    band.choose(rows, cols);
    return cost(static_cast<double>(band.rows.size()), static_cast<double>(band.cols.size())) <=
           2 * work;
  }

  /// Leaves the vertex in `candidate_`, which `point` may be. Returns whether it solves the band.
  bool cross_over(const Band<Real>& band, const Point<Real>& point, double& work) {
    const auto& [rows, cols] = std::tie(band.rows, band.cols);
    const Index size = cols.size();
    if (&point != &candidate_) candidate_.y = point.y;
    LocalProblem<Real> local{Matrix<Real>(rows.size(), size), rows.of(p_.loss.target, size),
                             rows.of(p_.loss.lower, size),    rows.of(p_.loss.upper, size),
                             band.settle(candidate_.y),       band.tie};
    p_.K.gather(rows, cols, local.A);
    work -= p_.K.gather_cost() * static_cast<double>(local.A.size());
    const Vec y = rows.of(point.y);
    for (Index l = 0; l < size; ++l) {
      local.outside[l] -= local.A.col(l).dot(y);
      local.lower[rows.size() + l] = -p_.l1[cols[l]];
      local.upper[rows.size() + l] = p_.l1[cols[l]];
    }

    Crossover<Real> crossover(local, cols.of(point.x), y);
    const bool solved = crossover.run(work);
    candidate_.x.setZero(p_.K.cols());
    cols.put(crossover.z(), candidate_.x);
    rows.put(crossover.y(), candidate_.y);
    return solved;
  }

  const LinearProblem<Real>& p_;
  double widening_ = 1, reached_ = infinity;
  bool done_ = false;
  Point<Real> candidate_;
};

}  // namespace saddle::detail
