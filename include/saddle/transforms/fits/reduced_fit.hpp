#pragma once

#include <saddle/core/types.hpp>
#include <saddle/transforms/divisible.hpp>
#include <saddle/transforms/fits/fit_problem.hpp>
#include <saddle/transforms/scaling/equilibration.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Some rows and columns of a fit as a problem of their own, scaled afresh.
///
/// The other rows, with their duals y fixed, are aggregated into a first row whose loss is
/// max(0, sum y_i u_i - g_i*(y_i)). That is never above their own loss, and equals it until one
/// changes side. The first rank holds that row, and the others a row of zeros in its place.
template <class Real>
class ReducedFit {
  using Vec = Vector<Real>;

 public:
  /// It borrows the whole. `Kty` is the whole K^T y on the columns. Each row of data counts
  /// `multiplicity` times.
  ReducedFit(const FitProblem<Real>& whole, Selection some_rows, Selection some_cols, const Vec& y,
             const Vec& Kty, int threads, double multiplicity = 1)
      : rows(std::move(some_rows)),
        cols(std::move(some_cols)),
        ranks_(whole.K.sweep().ranks()),
        aggregate_(holds_aggregate() * Kty),
        problem_(reduce(whole, y, threads, multiplicity)) {}

  const Selection rows, cols;

  const FitProblem<Real>& problem() const { return problem_; }

  /// The scales have a geometric mean of 1, so the primal weight carries over.
  Iterate<Real> enter(const Iterate<Real>& whole) const {
    Iterate<Real> z = iterate_at<Real>(cols.of(whole.x).cwiseQuotient(scaling_.cols),
                                       Vec(1 + rows.size()), whole.weight);
    z.y[0] = holds_aggregate() * aggregate_dual_;
    for (Index k = 0; k < rows.size(); ++k) z.y[1 + k] = whole.y[rows[k]] / scaling_.rows[k];
    return z;
  }

  /// Puts a point back into the one that the problem was made at. It does not, and returns false,
  /// if the aggregated rows have not kept to their side on the whole.
  bool leave(const Iterate<Real>& z, Iterate<Real>& whole) const {
    const double dual = ranks_.sum(z.y[0]);
    if (!(dual >= 0.9 * aggregate_dual_)) return false;
    whole.x.setZero();
    cols.put<Real>(z.x.cwiseProduct(scaling_.cols), whole.x);
    if (dual != aggregate_dual_) whole.y *= dual / aggregate_dual_;
    for (Index k = 0; k < rows.size(); ++k) whole.y[rows[k]] = z.y[1 + k] * scaling_.rows[k];
    return true;
  }

 private:
  double holds_aggregate() const { return ranks_.rank() == 0 ? 1 : 0; }

  FitProblem<Real> reduce(const FitProblem<Real>& whole, const Vec& y, int threads,
                          double multiplicity) {
    const Piecewise<Real>& loss = whole.loss;
    double constant = 0;
    double squares = 0;
    rows.for_each_other(y.size(), [&](Index i) {
      constant += i < loss.linear_rows || y[i] == 0 ? y[i] * loss.breakpoint[i]
                                                    : conjugate_value_of(loss[i], y[i]);
      squares += y[i] * y[i];
    });
    constant = ranks_.sum(constant);
    aggregate_dual_ = std::sqrt(ranks_.sum(squares));
    Divisible<Real> K = whole.K.sparse() ? copy_sparse(whole.K, rows.of(y), threads)
                                         : copy_dense(whole.K, rows.of(y), threads);
    K.measure_rows = [this, &whole]() -> Vec {
      const Vec& all = whole.K.row_lengths();
      if (all.size() == 0) return {};
      Vec lengths = Vec::Ones(1 + rows.size());
      lengths.tail(rows.size()) = rows.of(all);
      return lengths;
    };
    const auto pieces_at = [&](Index k) -> Pieces {
      if (k-- == 0) {
        if (holds_aggregate() * aggregate_dual_ == 0) return {};
        return {.breakpoint = constant / aggregate_dual_, .upper = aggregate_dual_};
      }
      const Pieces h =
          whole.K.sparse() ? stretched_by(loss[rows[k]], scaling_.rows[k]) : loss[rows[k]];
      return multiplicity > 1 && rows[k] < whole.data_rows ? multiplied_by(h, multiplicity) : h;
    };
    return {std::move(K),
            {1 + rows.size(), pieces_at},
            cols.of(whole.l1).cwiseProduct(scaling_.cols),
            cols.of(whole.l2).cwiseProduct(scaling_.cols.cwiseAbs2()),
            1 + rows.size() - (loss.size() - whole.data_rows),
            whole.condition};
  }

  /// Makes the aggregated row short beside columns of these lengths, so that it leaves |K| be.
  void scale_aggregate(const Vec& lengths) {
    ranks_.reduce(aggregate_.data(), aggregate_.size());
    aggregate_.array() *= scaling_.cols.array();
    const double typical = lengths.norm() / std::sqrt(static_cast<double>(lengths.size()));
    // With no dual to aggregate, what is left of K^T y is rounding.
    if (typical > 0 && aggregate_dual_ > 0) {
      aggregate_dual_ = std::max(aggregate_dual_, 10 * aggregate_.norm() / typical);
    }
    aggregate_ *= aggregate_dual_ > 0 ? holds_aggregate() / aggregate_dual_ : 0;
  }

  Divisible<Real> copy_dense(const Divisible<Real>& K, const Vec& y, int threads) {
    Matrix<Real> A(1 + rows.size(), cols.size());
    K.gather(rows, cols, A.bottomRows(rows.size()));
    const auto column = [&](Index l) { return Eigen::Map<Vec>(&A(0, l) + 1, rows.size()); };
    Vec lengths(cols.size());
    for (Index l = 0; l < cols.size(); ++l) {
      lengths[l] = column(l).squaredNorm();
      aggregate_[l] -= column(l).dot(y);
    }
    ranks_.reduce(lengths.data(), lengths.size());
    lengths = lengths.cwiseSqrt();
    scaling_ = {Vec::Ones(rows.size()), balancing_factors(lengths, one_rank())};
    scale_aggregate(lengths);
    for (Index l = 0; l < cols.size(); ++l) {
      column(l) *= scaling_.cols[l];
      A(0, l) = aggregate_[l];
    }
    return {as_operator(std::move(A)), threads, 0, 1, ranks_};
  }

  Divisible<Real> copy_sparse(const Divisible<Real>& K, const Vec& y, int threads) {
    struct Entry {
      Index k, l;
      Real value;
    };
    std::vector<Entry> entries;
    K.for_each_entry(rows, cols, [&](Index k, Index l, Real value) {
      entries.push_back({k, l, value});
      aggregate_[l] -= value * y[k];
    });
    const auto listed = [&](auto visit) {
      for (const auto& [k, l, value] : entries) visit(k, l, value);
    };
    const auto lengths = [&](const Scaling<Real>& scaling, std::size_t side) {
      return line_sizes(Entries{listed}, scaling, Norm::length, ranks_)[side];
    };
    const Scaling<Real> none{Vec::Ones(rows.size()), Vec::Ones(cols.size())};
    scaling_ = none;
    Vec col_lengths;
    for (int round = 0; round < 2; ++round) {
      scaling_.rows = balancing_factors(lengths({none.rows, scaling_.cols}, of_rows), ranks_);
      col_lengths = lengths({scaling_.rows, none.cols}, of_cols);
      scaling_.cols = balancing_factors(col_lengths, one_rank());
    }
    scale_aggregate(col_lengths);
    const auto scaled = [&](auto visit) {
      for (Index l = 0; l < cols.size(); ++l) visit(0, l, aggregate_[l]);
      for (const auto& [k, l, value] : entries) {
        visit(1 + k, l, scaling_.rows[k] * value * scaling_.cols[l]);
      }
    };
    return {std::make_shared<SparseRows<Real>>(1 + rows.size(), cols.size(), scaled), threads,
            ranks_};
  }

  Ranks ranks_;
  /// The first row, and the bound on its dual.
  Vec aggregate_;
  double aggregate_dual_ = 0;
  Scaling<Real> scaling_;
  FitProblem<Real> problem_;
};

}  // namespace saddle::detail
