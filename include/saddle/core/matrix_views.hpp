#pragma once

// The operators that view the storage of a dense and of a sparse matrix.

#include <saddle/core/concepts.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <concepts>
#include <memory>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

namespace saddle {
namespace detail {

struct SparseStorage;

/// Throws for the first entry that is NaN or infinite.
void require_finite_entries(std::string_view who, std::string_view what, const auto& matrix) {
  if constexpr (requires { matrix.line(0); }) {
    // A sum is much faster than a test of each entry, and is finite only if they all are.
    double sum = 0;
    for (Index k = 0; k < matrix.line_count(); ++k) {
      sum += sum_of(matrix.line_length(), [line = matrix.line(k)](Index e) { return line[e]; });
    }
    if (std::isfinite(sum)) return;
  }
  matrix.for_each_entry([&](Index i, Index j, double entry) {
    if (std::isfinite(entry)) return;
    refuse(who, std::string(what) + pair_text(i, j), entry, "be finite");
  });
}

}  // namespace detail

/// A view of any dense Eigen matrix. Its storage is a run of lines, which are its columns, or its
/// rows if it is row-major.
template <class ScalarType>
class DenseOperator {
 public:
  using Scalar = ScalarType;
  using Lines = Eigen::Map<const Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>, 0,
                           Eigen::OuterStride<>>;

  template <class Matrix>
  DenseOperator(const Matrix& matrix, std::shared_ptr<const void> owner)
      : data_(matrix.data()),
        length_(matrix.innerSize()),
        count_(matrix.outerSize()),
        stride_(count_ > 1 ? matrix.outerStride() : length_),
        row_major_(Matrix::IsRowMajor),
        owner_(std::move(owner)) {}

  Index rows() const { return row_major_ ? count_ : length_; }
  Index cols() const { return row_major_ ? length_ : count_; }
  bool row_major() const { return row_major_; }
  const Scalar* line(Index k) const { return data_ + k * stride_; }
  Index line_length() const { return length_; }
  Index line_count() const { return count_; }
  Lines lines() const { return {data_, length_, count_, Eigen::OuterStride<>(stride_)}; }

  Scalar operator()(Index i, Index j) const {
    return row_major_ ? data_[i * stride_ + j] : data_[j * stride_ + i];
  }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    multiply(x, out, row_major_);
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    multiply(y, out, !row_major_);
  }

  /// Calls visit(i, j, entry) in storage order.
  void for_each_entry(auto visit) const {
    for (Index k = 0; k < count_; ++k) {
      const Scalar* const entries = line(k);
      if (row_major_) {
        for (Index j = 0; j < length_; ++j) visit(k, j, entries[j]);
      } else {
        for (Index i = 0; i < length_; ++i) visit(i, k, entries[i]);
      }
    }
  }

 private:
  void multiply(const ConstVectorRef<Scalar>& v, VectorRef<Scalar>& out, bool dots) const {
    if (dots) {
      out.noalias() = lines().transpose() * v;
    } else {
      out.noalias() = lines() * v;
    }
  }

  const Scalar* data_;
  Index length_, count_, stride_;
  bool row_major_;
  std::shared_ptr<const void> owner_;
};

/// A view of any sparse Eigen matrix, compressed or not.
template <class ScalarType, class StorageIndex = int>
class SparseOperator {
 public:
  using Scalar = ScalarType;

  template <class Matrix>
  SparseOperator(const Matrix& matrix, std::shared_ptr<const void> owner)
      : starts_(matrix.outerIndexPtr()),
        counts_(matrix.innerNonZeroPtr()),
        indices_(matrix.innerIndexPtr()),
        values_(matrix.valuePtr()),
        rows_(matrix.rows()),
        cols_(matrix.cols()),
        entries_(matrix.nonZeros()),
        row_major_(Matrix::IsRowMajor),
        owner_(std::move(owner)) {}

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }

  /// How many entries are stored.
  Index entries() const { return entries_; }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    row_major_ ? dot_lines(x.data(), out.data()) : add_lines(x.data(), out.data());
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    row_major_ ? add_lines(y.data(), out.data()) : dot_lines(y.data(), out.data());
  }

  /// Calls visit(i, j, entry) for the stored entries, in storage order.
  void for_each_entry(auto visit) const {
    for (Index line = 0; line < lines(); ++line) {
      const Index begin = starts_[line];
      const Index end = end_of(line);
      if (row_major_) {
        for (Index e = begin; e < end; ++e) visit(line, Index{indices_[e]}, values_[e]);
      } else {
        for (Index e = begin; e < end; ++e) visit(Index{indices_[e]}, line, values_[e]);
      }
    }
  }

 private:
  friend detail::SparseStorage;

  Index lines() const { return row_major_ ? rows_ : cols_; }
  Index end_of(Index line) const {
    return counts_ != nullptr ? starts_[line] + counts_[line] : starts_[line + 1];
  }

  void dot_lines(const Scalar* v, Scalar* out) const {
    detail::share_out(lines(), static_cast<double>(entries_), [&](detail::Rows mine) {
      for (Index line = mine.first; line < mine.end(); ++line) {
        // Two sums, so that neither waits for the other.
        Scalar even = 0;
        Scalar odd = 0;
        Index e = starts_[line];
        const Index end = end_of(line);
        for (; e + 1 < end; e += 2) {
          even += values_[e] * v[indices_[e]];
          odd += values_[e + 1] * v[indices_[e + 1]];
        }
        out[line] = even + odd + (e < end ? values_[e] * v[indices_[e]] : 0);
      }
    });
  }

  void add_lines(const Scalar* v, Scalar* out) const {
    const auto add = [&](detail::Rows mine, Scalar* sums) {
      for (Index line = mine.first; line < mine.end(); ++line) {
        const Scalar factor = v[line];
        for (Index e = starts_[line], end = end_of(line); e < end; ++e)
          sums[indices_[e]] += factor * values_[e];
      }
    };
    detail::share_out_sums<Scalar>(lines(), static_cast<double>(entries_), out,
                                   row_major_ ? cols_ : rows_, add);
  }

  const StorageIndex *starts_, *counts_, *indices_;
  const Scalar* values_;
  Index rows_, cols_, entries_;
  bool row_major_;
  std::shared_ptr<const void> owner_;
};

namespace detail {

/// Shows how a sparse matrix is stored.
struct SparseStorage {
  static bool by_columns(const auto& K) { return !K.row_major_; }
  /// The values, the indices and their number, in one row or column.
  static auto line(const auto& K, Index k) {
    const Index begin = K.starts_[k];
    const Index count = K.counts_ != nullptr ? K.counts_[k] : K.starts_[k + 1] - begin;
    return std::tuple{K.values_ + begin, K.indices_ + begin, count};
  }
};

template <class K>
concept DenseMatrix = std::derived_from<K, DenseOperator<ScalarOf<K>>>;
template <class K>
concept SparseMatrix = HasEntries<K> && requires(const K& k) { k.entries(); };

}  // namespace detail
}  // namespace saddle
