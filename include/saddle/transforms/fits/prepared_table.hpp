#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/dense_block.hpp>
#include <saddle/linalg/whitening.hpp>
#include <saddle/sweep/sweep.hpp>
#include <saddle/transforms/fits/design.hpp>
#include <saddle/transforms/fits/fit.hpp>
#include <saddle/transforms/fits/table.hpp>
#include <saddle/transforms/scaling/equilibration.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string>

namespace saddle::detail {

/// A fit's table centred and then whitened or scaled, with the sweep over it. It serves again for
/// other targets, and for penalties of a similar size.
template <class Real>
class PreparedTable {
  using Vec = Vector<Real>;

 public:
  /// With `examine` the table is whitened, unless it is well conditioned and its penalty is better
  /// left in f: an L1 penalty lets working sets drop columns, and a ridge accelerates a curved
  /// loss.
  PreparedTable(const Fit<Real>& fit, const FitScales<Real>& scales, bool examine, int threads,
                const Deadline& deadline)
      : table_(fit.used ? fit.X.only(*fit.used) : fit.X),
        design_{table_.rows, table_.cols, table_.ranks},
        used_(fit.used),
        weights_(scales.weights()),
        intercept_(fit.intercept),
        l1_scale_(fit.l1 / scales.slope),
        l2_scale_((fit.l2 * (scales.spread / scales.slope)).cwiseSqrt()),
        penalty_helps_(!fit.l1.isZero(0) ||
                       (fit.curved && fit.intercept < 0 && fit.l2.minCoeff() > 0)),
        threads_(threads) {
    design_.mean.setZero(table_.cols);
    if (examine) table_.densify();
    table_.dense ? prepare_dense(examine, deadline) : prepare_sparse(deadline);
  }
  PreparedTable(const PreparedTable&) = delete;
  PreparedTable& operator=(const PreparedTable&) = delete;
  ~PreparedTable() = default;

  const Table<Real>& table() const { return table_; }
  const Design<Real>& design() const { return design_; }
  const Divisible<Real>& K() const { return *K_; }
  const Sweep<Real>& sweep() const { return K_->sweep(); }
  /// Whether it was whitened, or found not to need that.
  bool examined() const { return examined_; }

  bool serves(const Fit<Real>& fit, const FitScales<Real>& scales) const {
    // Penalty rows may be off by this factor. Tuned on paths of penalties.
    constexpr double off = 8;
    const auto now =
        fit.l1.array() / scales.slope + (fit.l2.array() * scales.spread / scales.slope).sqrt();
    const auto then = l1_scale_.array() + l2_scale_.array();
    return !sweep().any(
        fit.intercept != intercept_ || fit.used != used_ ||
        scales.weights().size() != weights_.size() ||
        ((scales.weights() - weights_).array().abs() > 1e-9 * weights_.array()).any() ||
        (design_.whitening && (now > off * then || then > off * now).any()));
  }

  void set_limits(int threads, const Deadline& deadline) {
    sweep().set_threads(threads_ = threads);
    sweep().set_deadline(deadline);
    if (dense_) dense_->deadline = deadline;
  }

  /// K z for the z with these coefficients and this fit at X = mean.
  Vec fitted(const Vec& beta, double level) const {
    Vec fit(design_.rows());
    if (design_.whitening) {
      dense_->fitted(beta, level, fit.data(), pass_threads());
    } else {
      sweep().apply_exactly(coordinates(beta, level), fit);
    }
    return fit;
  }

  /// That z.
  Vec coordinates(const Vec& beta, double level) const {
    Vec z = Vec::Zero(design_.cols());
    if (design_.whitening) {
      sweep().apply_adjoint_exactly(fitted(beta, level), z);
      return z;
    }
    for (Index j = 0; j < beta.size(); ++j) {
      if (design_.col_scale[j] > 0) z[j] = beta[j] / design_.col_scale[j];
    }
    if (design_.intercept_scale > 0) z[beta.size()] = level / design_.intercept_scale;
    return z;
  }

  void balance_penalty_rows(Vec& y) const {
    if (dense_) dense_->balance_penalty_rows(y, pass_threads());
  }

 private:
  int pass_threads() const {
    return threads_for(static_cast<double>(table_.rows * table_.cols), threads_);
  }

  double weight_sum() const {
    const bool scaled = design_.row_scale.size() > 0;
    return table_.ranks.sum(scaled ? design_.row_scale.squaredNorm()
                                   : static_cast<double>(table_.rows));
  }

  /// For columns with these squared lengths after centring.
  ColumnRounding<Real> rounding_of(const Vec& squares) const {
    ColumnRounding<Real> rounding{squares.cwiseSqrt(), std::sqrt(weight_sum()) * design_.mean};
    for (Index j = 0; j < squares.size(); ++j) {
      rounding.raw[j] = std::hypot(rounding.centred[j], rounding.raw[j]);
    }
    return rounding;
  }

  /// Scaling would blow up what is left of a column that is constant but for rounding. A penalty
  /// holds an exactly constant one at 0 by itself.
  void drop_constant_columns(const Vec& squares) {
    squares_ = squares;
    const ColumnRounding<Real> rounding = rounding_of(squares);
    design_.dropped.clear();
    for (Index j = 0; j < squares.size(); ++j) {
      require_finite_squares(j, squares[j]);
      if (!rounding.constant(j) || (l1_scale_[j] + l2_scale_[j] > 0 && squares[j] == 0)) continue;
      design_.dropped.push_back({j, true});
    }
  }

  /// To unit length. A column of zeros stays as it is.
  void scale_columns(const Vec& squares) {
    drop_constant_columns(squares);
    design_.col_scale = (squares.array() > 0).select(squares.cwiseSqrt().cwiseInverse(), 1);
    for (const DroppedColumn& dropped : design_.dropped) design_.col_scale[dropped.column] = 0;
  }

  static void require_finite_squares(Index j, double squares) {
    if (squares < infinity) return;
    refuse("X", "the squared length of column " + std::to_string(j), squares, "be finite");
  }

  /// The weighted means, measured from one row so that a constant column centres to exactly 0.
  void centre(const DenseOperator<Real>& X) {
    Vec& mean = design_.mean;
    for (Index j = 0; j < X.cols(); ++j) mean[j] = X.rows() > 0 ? X(0, j) : -infinity;
    table_.ranks.reduce(mean.data(), mean.size(), Reduction::max);

    const Vec shares = weights_.size() > 0 ? weights_ : Vec(Vec::Ones(X.rows()));
    Vec sums(X.cols());
    CentredProducts<Real>(X, mean).multiply({}, {shares.data(), sums.data()}, pass_threads());
    table_.ranks.reduce(sums.data(), sums.size());
    mean += (1 / table_.ranks.sum(shares.sum())) * sums;
  }

  void prepare_dense(bool examine, const Deadline& deadline) {
    if (table_.ranks.any(weights_.size() > 0)) {
      // A row of weight w is iterated like w copies of it.
      const double mean_weight = table_.ranks.sum(weights_.sum()) / table_.all_rows;
      design_.row_scale = ((1 / mean_weight) * weights_).cwiseSqrt();
    }
    if (intercept_ >= 0) {
      centre(*table_.dense);
      design_.intercept_scale = 1 / std::sqrt(weight_sum());
    }
    dense_ = std::make_shared<DenseDesign<Real>>(*table_.dense, design_);
    dense_->deadline = deadline;
    examined_ = examine && whiten_or_scale([&] { return table_.ranks.any(deadline.passed()); });
    if (!examined_) {
      design_.penalty_scale.resize(0);
      scale_columns(dense_->squared_lengths(pass_threads()));
    }
    // Orthonormal columns have norm 1, to within the rounding of the whitening.
    const double norm = design_.whitening ? 1.0005 : infinity;
    K_.emplace(
        dense_sweep<float, Real>(dense_, norm, threads_, table_.ranks),
        [this](const Selection& rows, const Selection& cols, Eigen::Ref<Matrix<Real>> out) {
          dense_->gather(rows, cols, out, threads_);
        },
        4 + (design_.whitening ? static_cast<double>(table_.cols) / 2 / block_speed : 0));
    K_->measure_rows = [this] { return dense_->row_lengths(squares_, pass_threads()); };
  }

  /// Returns false if time ran out.
  bool whiten_or_scale(FunctionRef<bool()> expired) {
    Matrix<Real> gram = dense_->gram({}, table_.rows, threads_);
    const Vec squares = gram.diagonal();
    if (penalty_helps_ && table_.all_rows > static_cast<double>(table_.cols) &&
        well_conditioned(gram, expired)) {
      scale_columns(squares);
      return !expired();
    }
    drop_constant_columns(squares);
    if (!(l1_scale_ + l2_scale_).isZero(0)) design_.penalty_scale.resize(table_.cols);
    for (Index j = 0; j < design_.penalty_scale.size(); ++j) {
      // A row much longer than its column would leave the data no part in the whitening.
      const double most = squares[j] > 0 ? 0.25 * std::sqrt(squares[j]) : infinity;
      design_.penalty_scale[j] = std::min(l1_scale_[j], most) + l2_scale_[j];
      require_finite_squares(j, gram(j, j) += std::pow(design_.penalty_scale[j], 2));
    }
    for (const DroppedColumn& dropped : design_.dropped) gram(dropped.column, dropped.column) = 0;
    const auto gram_of = [&](const Matrix<Real>& T) {
      return dense_->gram(T, design_.rows(), threads_);
    };
    design_.whitening =
        whiten<Real>(std::move(gram), gram_of, rounding_of(squares), design_.dropped, expired);
    std::ranges::sort(design_.dropped, {}, &DroppedColumn::column);
    return design_.whitening.has_value();
  }

  /// Columns, rows and columns again are balanced. Only a column that is stored in full is centred.
  void prepare_sparse(const Deadline& deadline) {
    const Index p = table_.cols;
    const Ranks& ranks = table_.ranks;
    Vec& mean = design_.mean;
    if (intercept_ >= 0) {
      Vec counts = Vec::Zero(p);
      table_.visit([&](Index, Index j, Real entry) {
        counts[j] += 1;
        mean[j] += (entry - mean[j]) / counts[j];
      });
      for (Index j = 0; j < p; ++j) mean[j] *= counts[j] / table_.all_rows;
      ranks.reduce(counts.data(), p);
      ranks.reduce(mean.data(), p);
      for (Index j = 0; j < p; ++j) mean[j] = counts[j] == table_.all_rows ? mean[j] : 0;
    }
    const auto centred = [&](auto visit) {
      table_.visit([&](Index i, Index j, Real entry) { visit(i, j, entry - mean[j]); });
    };
    Vec& rows = design_.row_scale;
    const auto lengths = [&](const Vec& cols, std::size_t side) {
      return line_sizes(Entries{centred}, Scaling<Real>{rows, cols}, Norm::length, ranks)[side];
    };
    rows.setOnes(table_.rows);
    scale_columns(lengths(Vec::Ones(p), of_cols).cwiseAbs2());
    if (!ranks.any(deadline.passed())) {
      rows = balancing_factors(lengths(design_.col_scale, of_rows), ranks);
      rows *= std::sqrt(table_.all_rows / weight_sum());
      scale_columns(lengths(Vec::Ones(p), of_cols).cwiseAbs2());
    }
    if (intercept_ >= 0) design_.intercept_scale = 1 / std::sqrt(weight_sum());

    const auto entries = [&](auto visit) {
      centred([&](Index i, Index j, Real entry) {
        visit(i, j, rows[i] * entry * design_.col_scale[j]);
      });
      for (Index i = 0; intercept_ >= 0 && i < table_.rows; ++i) {
        visit(i, p, rows[i] * design_.intercept_scale);
      }
    };
    K_.emplace(std::make_shared<SparseRows<Real>>(table_.rows, design_.cols(), entries), threads_,
               ranks);
  }

  Table<Real> table_;
  Design<Real> design_;
  // What it was made for.
  std::optional<Selection> used_;
  Vec weights_;
  Index intercept_;
  /// The sizes at which a row for each penalty pulls about as hard as a row of data.
  Vec l1_scale_, l2_scale_;
  /// The squared lengths of the centred columns.
  Vec squares_;
  bool penalty_helps_;
  bool examined_ = false;
  int threads_;
  std::shared_ptr<DenseDesign<Real>> dense_;
  std::optional<Divisible<Real>> K_;
};

}  // namespace saddle::detail
