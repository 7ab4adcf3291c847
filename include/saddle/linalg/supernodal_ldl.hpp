#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/linalg/dense_block.hpp>
#include <saddle/linalg/factor_cost.hpp>
#include <saddle/linalg/supernodes.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

namespace saddle::detail {

/// A left-looking supernodal L D L^T (Ng and Peyton, 1993), in which Eigen's dense products do the
/// work. A pivot that is lost to cancellation is replaced, so a solution may need refinement.
class SupernodalLdl {
 public:
  /// For a matrix with this many entries. The weights are fitted to timings of KKT matrices.
  static FactorCost cost(const EliminationTree& tree, double entries) {
    FactorCost cost{.factorise = 2 * entries, .bytes = 20 * entries + 64.0 * tree.size()};
    for (const Supernode& node : find_supernodes(tree)) {
      const double width = node.width;
      const double height = node.height;
      const double below = height - width;
      const double products = width * (height * below + width * width / 3) / 2;
      cost.factorise += 0.08 * products + 0.5 * below * below + 6 * width * height + 40;
      cost.solve += 0.25 * width * (height + below) + height + 8 * width;
      cost.bytes += 8 * width * height + 4 * height + 52;
    }
    // A solve waits for memory once the factor outgrows the cache.
    if (cost.bytes > 2e7) cost.solve *= 1.6;
    cost.bytes += 8.0 * Supernode::max_width * (Supernode::max_width + max_rows);
    return cost;
  }

  /// `signs` are in the order of the matrix.
  SupernodalLdl(const Eigen::SparseMatrix<double>& lower, const EliminationTree& tree,
                const Vector<double>& signs)
      : pattern_(lower, tree),
        signs_(tree.size()),
        values_(pattern_.entries()),
        pivots_(tree.size()),
        magnitudes_(tree.size()),
        local_row_(tree.size()),
        queues_(pattern_.supernodes.size()),
        dense_(tree.size()),
        scaled_(Supernode::max_width * Supernode::max_width),
        product_(Supernode::max_width * max_rows) {
    for (int j = 0; j < tree.size(); ++j) signs_[j] = signs[tree.order[j]];
  }

  /// Returns false if a pivot is not finite or is a sum of zeros, or if the deadline passes.
  bool factorise(const Eigen::SparseMatrix<double>& lower, const Deadline& deadline) {
    if (!load(lower, deadline)) return false;
    for (int s = 0; s < std::ssize(queues_); ++s) {
      const Supernode& node = pattern_.supernodes[s];
      const int* rows = pattern_.rows_of(node);
      for (int i = 0; i < node.height; ++i) local_row_[rows[i]] = i;
      for (int j = 0; j < node.width; ++j) magnitudes_[rows[j]] += std::abs(block(node)(j, j));
      while (queues_[s].head != none) {
        const int source = std::exchange(queues_[s].head, queues_[queues_[s].head].next);
        enqueue(source, update(node, pattern_.supernodes[source], queues_[source].row));
        if (expired(deadline)) return false;
      }
      if (!factorise_block(node) || expired(deadline)) return false;
      enqueue(s, node.width);
    }
    return true;
  }

  bool positive() const { return (pivots_.array() > 0).all(); }

  /// x = (L D L^T)^-1 x, in the tree's order.
  void solve(Vector<double>& x) {
    for (const Supernode& node : pattern_.supernodes) solve_forward(node, x);
    for (Index s = std::ssize(queues_) - 1; s >= 0; --s) solve_backward(pattern_.supernodes[s], x);
  }

 private:
  using Block = DenseBlock;
  using Column = Eigen::Map<Vector<double>>;

  /// A finished supernode waits in the queue of the next one that it updates.
  struct Queue {
    /// The first in this supernode's queue.
    int head;
    /// The one after this supernode, in the queue where it waits.
    int next;
    /// How many of this supernode's rows are behind it.
    int row;
  };

  static constexpr int none = -1;
  /// The rows of one product, so that it is still in cache when it is scattered.
  static constexpr int max_rows = 512;

  Block block(const Supernode& node, int top, int left, int rows, int columns) {
    return {column(node, left) + top, rows, columns, Eigen::OuterStride<>(node.height)};
  }
  Block block(const Supernode& node) { return block(node, 0, 0, node.height, node.width); }
  double* column(const Supernode& node, int j) {
    return &values_[node.value_start + Index{j} * node.height];
  }

  bool expired(const Deadline& deadline) {
    // Between 1 ms of dense products and 20 ms of scattered ones.
    constexpr Index work_between_polls = 10'000'000;
    if (work_ < work_between_polls) return false;
    work_ = 0;
    return deadline.passed();
  }

  bool load(const Eigen::SparseMatrix<double>& lower, const Deadline& deadline) {
    for (const Supernode& node : pattern_.supernodes) {
      std::fill_n(column(node, 0), node.entries(), 0.0);
      work_ += node.entries();
      if (expired(deadline)) return false;
    }
    const double* value = lower.valuePtr();
    for (const Index destination : pattern_.destinations) values_[destination] = *value++;
    magnitudes_.setZero();
    for (Queue& queue : queues_) queue.head = none;
    return true;
  }

  void enqueue(int s, int row) {
    const Supernode& node = pattern_.supernodes[s];
    if (row == node.height) return;
    queues_[s].row = row;
    queues_[s].next = std::exchange(queues_[pattern_.owner[pattern_.rows_of(node)[row]]].head, s);
  }

  /// target -= L(begin:, :) D L(begin:end, :)^T, where L is the source and its rows from `begin` to
  /// `end` are columns of the target. Returns `end`.
  int update(const Supernode& target, const Supernode& source, int begin) {
    // Tuned: below this many multiplications, setting up a dense product takes longer than it
    // saves.
    constexpr Index least_product = 400;
    const int* rows = pattern_.rows_of(source);
    int end = begin;
    while (end < source.height && rows[end] < target.end()) ++end;
    const Index work = Index{source.height - begin} * (end - begin) * source.width;
    work_ += work;
    if (source.width == 1 || work < least_product) {
      update_by_columns(target, source, begin, end);
    } else {
      update_by_products(target, source, begin, end);
    }
    return end;
  }

  void update_by_columns(const Supernode& target, const Supernode& source, int begin, int end) {
    const int* rows = pattern_.rows_of(source);
    for (int k = 0; k < source.width; ++k) {
      const double* l = column(source, k);
      for (int j = begin; j < end; ++j) {
        double* out = column(target, rows[j] - target.first);
        const double scaled = pivots_[source.first + k] * l[j];
        for (int i = j; i < source.height; ++i) out[local_row_[rows[i]]] -= l[i] * scaled;
      }
    }
  }

  void update_by_products(const Supernode& target, const Supernode& source, int begin, int end) {
    const int* rows = pattern_.rows_of(source);
    const int columns = end - begin;
    const Block scaled = scaled_transpose(source, begin, columns, source.width);
    const auto is_contiguous = [&](int from, int count) {
      return local_row_[rows[from + count - 1]] - local_row_[rows[from]] == count - 1;
    };
    for (int top = begin; top < source.height; top += max_rows) {
      const int count = std::min(max_rows, source.height - top);
      const Block L = block(source, top, 0, count, source.width);
      if (is_contiguous(begin, columns) && is_contiguous(top, count)) {
        subtract_product(
            block(target, local_row_[rows[top]], local_row_[rows[begin]], count, columns), L,
            scaled);
        continue;
      }
      std::fill_n(product_.data(), count * columns, 0.0);
      const Block product(product_.data(), count, columns, Eigen::OuterStride<>(count));
      subtract_product(product, L, scaled);
      for (int j = 0; j < columns; ++j) {
        double* out = column(target, rows[begin + j] - target.first);
        for (int i = 0; i < count; ++i) out[local_row_[rows[top + i]]] += product(i, j);
      }
    }
  }

  /// D L^T, for `count` rows and the first `width` columns of a supernode.
  Block scaled_transpose(const Supernode& node, int row, int count, int width) {
    Block scaled(scaled_.data(), width, count, Eigen::OuterStride<>(width));
    for (int k = 0; k < width; ++k) {
      const double* l = column(node, k) + row;
      for (int j = 0; j < count; ++j) scaled(k, j) = pivots_[node.first + k] * l[j];
    }
    return scaled;
  }

  /// The dense L D L^T of a supernode that has all its updates, a strip of columns at a time.
  bool factorise_block(const Supernode& node) {
    // Tuned: two of the four-column blocks in Eigen's product.
    constexpr int strip = 8;
    for (int first = 0; first < node.width; first += strip) {
      const int count = std::min(strip, node.width - first);
      const int height = node.height - first;
      if (first > 0) {
        subtract_product(block(node, first, first, height, count),
                         block(node, first, 0, height, first),
                         scaled_transpose(node, first, count, first));
      }
      for (int j = first; j < first + count; ++j) {
        if (!eliminate(node, j, first + count)) return false;
      }
    }
    work_ += node.entries() * node.width;
    return true;
  }

  /// Finishes column j of a supernode, and updates the later columns before `end`.
  bool eliminate(const Supernode& node, int j, int end) {
    const int* rows = pattern_.rows_of(node);
    double* l = column(node, j);
    const double pivot = safe_pivot(l[j], signs_[rows[j]], magnitudes_[rows[j]]);
    const double inverse = 1 / pivot;
    if (!std::isfinite(pivot) || !std::isfinite(inverse)) return false;
    pivots_[rows[j]] = pivot;
    for (int k = j + 1; k < end; ++k) {
      const int count = node.height - k;
      Column(column(node, k) + k, count) -= l[k] * inverse * Column(l + k, count);
    }
    for (int i = j + 1; i < node.height; ++i) {
      const double entry = l[i];
      l[i] = entry * inverse;
      magnitudes_[rows[i]] += std::abs(entry * l[i]);
    }
    return true;
  }

  /// A pivot is a sum of terms whose absolute values add up to `magnitude`. If it is lost in their
  /// rounding, a small one of the right sign takes its place. NaN passes through.
  ///
  /// A larger pivot of the wrong sign stays. It is right for a matrix within rounding of this one,
  /// and so is the rest of its column: changing the sign alone makes later pivots grow without
  /// bound.
  static double safe_pivot(double pivot, double sign, double magnitude) {
    // Tuned on the residuals after refinement, for nearly singular KKT matrices from Netlib.
    constexpr double lost = 2 * std::numeric_limits<double>::epsilon();
    constexpr double replacement = 1e-14;
    return std::abs(pivot) <= lost * magnitude ? sign * replacement * magnitude : pivot;
  }

  /// A supernode's part of x = L^-1 x.
  void solve_forward(const Supernode& node, Vector<double>& x) {
    const int* rows = pattern_.rows_of(node);
    if (node.width == 1) {
      const double* l = column(node, 0);
      const double x_j = x[node.first];
      for (int i = 1; i < node.height; ++i) x[rows[i]] -= l[i] * x_j;
      return;
    }
    for (int i = 0; i < node.height; ++i) dense_[i] = x[rows[i]];
    for (int j = 0; j < node.width; ++j) {
      const int count = node.height - j - 1;
      Column(dense_.data() + j + 1, count) -= dense_[j] * Column(column(node, j) + j + 1, count);
    }
    for (int i = 0; i < node.height; ++i) x[rows[i]] = dense_[i];
  }

  /// A supernode's part of x = L^-T D^-1 x.
  void solve_backward(const Supernode& node, Vector<double>& x) {
    const int* rows = pattern_.rows_of(node);
    if (node.width == 1) {
      const double* l = column(node, 0);
      double x_j = x[node.first] / pivots_[node.first];
      for (int i = 1; i < node.height; ++i) x_j -= l[i] * x[rows[i]];
      x[node.first] = x_j;
      return;
    }
    for (int i = node.width; i < node.height; ++i) dense_[i] = x[rows[i]];
    for (int j = node.width - 1; j >= 0; --j) {
      const int count = node.height - j - 1;
      const double sum =
          Column(column(node, j) + j + 1, count).dot(Column(dense_.data() + j + 1, count));
      x[rows[j]] = dense_[j] = x[rows[j]] / pivots_[rows[j]] - sum;
    }
  }

  SupernodalPattern pattern_;
  Vector<double> signs_;
  /// L. What a block holds on and above its diagonal has no meaning.
  Vector<double> values_;
  /// D.
  Vector<double> pivots_;
  /// For each pivot, the sum of the absolute values of its terms so far.
  Vector<double> magnitudes_;
  /// For each row of the supernode being updated, its place in that supernode.
  std::vector<int> local_row_;
  std::vector<Queue> queues_;
  /// The entries of x in the rows of one supernode.
  Vector<double> dense_;
  Vector<double> scaled_;
  Vector<double> product_;
  /// Multiplications since the deadline was last polled.
  Index work_ = 0;
};

}  // namespace saddle::detail
