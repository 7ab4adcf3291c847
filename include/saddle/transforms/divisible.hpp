#pragma once

#include <saddle/core/loops.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/ranks.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/cholesky.hpp>
#include <saddle/sweep/sweep.hpp>
#include <saddle/transforms/gram.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Some rows or columns, in rising order.
class Selection {
 public:
  Selection() = default;

  /// Those of `count` with a score of at most `sure`, and then those with the least scores, until
  /// there are about `wanted`.
  Selection(Index count, double wanted, double sure, auto score) {
    const double share = wanted / static_cast<double>(count);
    double reach = infinity;
    if (share < 1) {
      std::vector<double> sample;
      const auto stride = std::max<Index>(1, static_cast<Index>(wanted / 256));
      for (Index i = 0; i < count; i += stride) sample.push_back(score(i));
      const auto nth =
          sample.begin() + static_cast<Index>(share * static_cast<double>(sample.size()));
      std::nth_element(sample.begin(), nth, sample.end());
      reach = std::max(*nth, sure);
    }
    indices_.reserve(
        static_cast<std::size_t>(std::min(1.0, 1.25 * share) * static_cast<double>(count)));
    // The scores of a run come first, in a loop that vectorises.
    constexpr Index run = 256;
    std::array<double, run> scores{};
    for (Index first = 0; first < count; first += run) {
      const Index size = std::min(run, count - first);
      assign_blocks(scores.data(), size, [&](Index k) -> double { return score(first + k); });
      for (Index k = 0; k < size; ++k) {
        if (scores[k] <= reach) indices_.push_back(first + k);
      }
    }
  }

  explicit Selection(std::vector<Index> indices) : indices_(std::move(indices)) {}
  static Selection all(Index count) {
    return {count, infinity, 0, [](Index) { return 0; }};
  }

  bool operator==(const Selection&) const = default;

  Index size() const { return std::ssize(indices_); }
  Index operator[](Index k) const { return indices_[static_cast<std::size_t>(k)]; }

  /// The selected entries of v, followed by `spare` zeros.
  template <class Real>
  Vector<Real> of(const Vector<Real>& v, Index spare = 0) const {
    Vector<Real> part = Vector<Real>::Zero(size() + spare);
    for (Index k = 0; k < size(); ++k) part[k] = v[(*this)[k]];
    return part;
  }

  /// Writes the first entries of `part` to the selected places of v.
  template <class Real>
  void put(const Vector<Real>& part, Vector<Real>& v) const {
    for (Index k = 0; k < size(); ++k) v[(*this)[k]] = part[k];
  }

  /// Calls visit(i) for each i below `count` that is not selected.
  void for_each_other(Index count, auto visit) const {
    for (Index k = 0, i = 0; k <= size(); ++k, ++i) {
      for (const Index next = k < size() ? (*this)[k] : count; i < next; ++i) visit(i);
    }
  }

 private:
  std::vector<Index> indices_;
};

/// A matrix with its sweep, out of which any rows and columns can be copied.
template <class Real>
class Divisible {
 public:
  using Block = Eigen::Ref<Matrix<Real>>;
  using Gather = std::function<void(const Selection& rows, const Selection& cols, Block out)>;

  /// `gather_cost` is in multiplications for each entry.
  Divisible(Sweep<Real> sweep, Gather gather, double gather_cost = 4)
      : sweep_(std::move(sweep)), gather_(std::move(gather)), gather_cost_(gather_cost) {}

  /// K less `offset`, whose entries are of about this magnitude.
  Divisible(const DenseOperator<Real>& K, int threads, double offset = 0, double magnitude = 1,
            const Ranks& ranks = {})
      : Divisible(dense_sweep<float, Real>(
                      std::make_shared<ScaledDense<Real>>(
                          K, typename ScaledDense<Real>::Transform{.offset = offset,
                                                                   .magnitude = magnitude}),
                      infinity, threads, ranks),
                  [K, offset](const Selection& rows, const Selection& cols, Block out) {
                    for (Index l = 0; l < cols.size(); ++l) {
                      for (Index k = 0; k < rows.size(); ++k)
                        out(k, l) = K(rows[k], cols[l]) - offset;
                    }
                  }) {}

  Divisible(const std::shared_ptr<const SparseRows<Real>>& K, int threads, const Ranks& ranks = {})
      : sweep_(sparse_sweep<Real>(K, infinity, threads, ranks)), sparse_(K) {}

  /// Finds the lengths of the rows, to within a small factor. It may give none if they are even.
  std::function<Vector<Real>()> measure_rows;
  /// Those lengths, found when they are first needed.
  const Vector<Real>& row_lengths() const {
    if (!row_lengths_) row_lengths_ = measure_rows ? measure_rows() : Vector<Real>();
    return *row_lengths_;
  }

  const Sweep<Real>& sweep() const { return sweep_; }
  Index rows() const { return sweep_.rows(); }
  /// Counted over all ranks, as the costs are.
  double all_rows() const { return all_rows_; }
  Index cols() const { return sweep_.cols(); }
  bool sparse() const { return sparse_ != nullptr; }
  double gather_cost() const { return gather_cost_; }

  /// About how many multiplications in double precision take as long as one iteration on so many
  /// rows and columns. The factors were fitted to timings on an x86-64 processor with AVX2.
  double pass_cost(double row_count, double col_count) const {
    const double all = all_rows_ * static_cast<double>(cols());
    const double per_entry = sparse_ ? 8 * all_entries_ / all : 0.5;
    return per_entry * row_count * col_count + 12 * (row_count + col_count);
  }
  double pass_cost() const { return pass_cost(all_rows_, static_cast<double>(cols())); }

  double pass_cost(const Selection& rows, const Selection& cols) const {
    return pass_cost(sweep_.sum(static_cast<double>(rows.size())),
                     static_cast<double>(cols.size()));
  }

  /// The same for `weighted_gram` with every row in full.
  double gram_cost() const {
    const auto p = static_cast<double>(cols());
    if (!sparse_) return all_rows_ * p * (0.2 * p + gather_cost_);
    double pairs = 0;
    sparse_->for_each_row([&](Index, Index count, auto...) { pairs += std::pow(count, 2) / 2; });
    return 4 * pairs;
  }

  /// The lower triangle of K^T diag(weights) K, where a row that weighs less than `least` adds only
  /// to the diagonal. If K is dense, such a row counts as if all its entries were 1 / sqrt(rows).
  /// After the deadline the result means nothing.
  Matrix<Real> weighted_gram(const Vector<Real>& weights, double least, int threads) const {
    return sparse_ ? sparse_gram(weights, least) : dense_gram(weights, least, threads);
  }

  /// A copy of some rows and columns, whose entries are of about this magnitude.
  Divisible part(const Selection& rows, const Selection& cols, double magnitude,
                 int threads) const {
    if (sparse_) {
      const auto entries = [&](auto visit) { for_each_entry(rows, cols, visit); };
      return {std::make_shared<SparseRows<Real>>(rows.size(), cols.size(), entries), threads};
    }
    Matrix<Real> copy(rows.size(), cols.size());
    gather(rows, cols, copy);
    return {as_operator(std::move(copy)), threads, 0, magnitude};
  }

  void gather(const Selection& rows, const Selection& cols, Block out) const {
    if (!sparse_) return gather_(rows, cols, out);
    out.setZero();
    for_each_entry(rows, cols, [&](Index k, Index l, Real entry) { out(k, l) = entry; });
  }

  /// For a sparse matrix, calls visit(k, l, entry) for the entry at rows[k] and cols[l].
  void for_each_entry(const Selection& rows, const Selection& cols, auto visit) const {
    Vector<Index> place = Vector<Index>::Constant(sweep_.cols(), -1);
    for (Index l = 0; l < cols.size(); ++l) place[cols[l]] = l;
    // Collecting a row first spares a branch on each entry, which no processor could predict.
    std::vector<std::pair<Index, Real>> row(static_cast<std::size_t>(sparse_->longest_row()) + 1);
    for (Index k = 0; k < rows.size(); ++k) {
      auto end = row.begin();
      sparse_->for_each_in_row(rows[k], [&](Index j, Real entry) {
        *end = {place[j], entry};
        end += place[j] >= 0 ? 1 : 0;
      });
      for (auto kept = row.begin(); kept != end; ++kept) visit(k, kept->first, kept->second);
    }
  }

 private:
  Matrix<Real> dense_gram(const Vector<Real>& weights, double least, int threads) const {
    std::vector<Index> heavy;
    double light = 0;
    for (Index i = 0; i < rows(); ++i) {
      if (weights[i] >= least && weights[i] > 0) heavy.push_back(i);
      if (weights[i] < least) light += weights[i];
    }
    const Selection all = Selection::all(cols());
    const auto fill = [&](Rows run, Matrix<Real>& block) {
      const Selection some({heavy.begin() + run.first, heavy.begin() + run.end()});
      const Vector<Real> roots = some.of(weights).cwiseSqrt();
      gather(some, all, block);
      for (Index j = 0; j < cols(); ++j) block.col(j).array() *= roots.array();
    };
    Matrix<Real> gram =
        gram_matrix<Real>(std::ssize(heavy), cols(), fill, threads, sweep_.deadline());
    gram.diagonal().array() += light / all_rows_;
    return gram;
  }

  Matrix<Real> sparse_gram(const Vector<Real>& weights, double least) const {
    Matrix<Real> gram = Matrix<Real>::Zero(cols(), cols());
    Vector<Real> diagonal = Vector<Real>::Zero(cols());
    constexpr Index rows_between_clocks = 64;
    bool expired = false;
    sparse_->for_each_row([&](Index i, Index count, const auto* j, const Real* a) {
      if (i % rows_between_clocks == 0) expired = sweep_.expired_here();
      if (expired || weights[i] == 0) return;
      for (Index e = 0; e < count; ++e) diagonal[j[e]] += weights[i] * a[e] * a[e];
      for (Index e = 0; weights[i] >= least && e < count; ++e) {
        Real* const column = &gram(0, j[e]);
        const Real factor = weights[i] * a[e];
        for (Index later = e + 1; later < count; ++later) column[j[later]] += factor * a[later];
      }
    });
    // A row's entries may be in any order.
    for (Index j = 0; j < cols(); ++j) {
      gram(j, j) = diagonal[j];
      for (Index i = j + 1; i < cols(); ++i) gram(i, j) += gram(j, i);
    }
    return gram;
  }

  Sweep<Real> sweep_;
  Gather gather_;
  double gather_cost_ = 1;
  std::shared_ptr<const SparseRows<Real>> sparse_;
  mutable std::optional<Vector<Real>> row_lengths_;
  double all_rows_ = sweep_.sum(static_cast<double>(rows()));
  double all_entries_ = sparse_ ? sweep_.sum(static_cast<double>(sparse_->entries())) : 0;
};

}  // namespace saddle::detail
