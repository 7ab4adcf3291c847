#pragma once

#include <saddle/core/linkage.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/models/builder/graph.hpp>
#include <saddle/models/builder/linear_map.hpp>
#include <saddle/operators/stack.hpp>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace saddle {
namespace detail::builder {

/// A number, or the entries of any of Eigen's matrices or arrays, by columns.
struct Values {
  // NOLINTBEGIN(google-explicit-constructor): callers pass a number or a matrix as it is.
  Values(double value) : rows(1), cols(1), entries(1) { entries[0] = value; }
  template <class M>
  Values(const Eigen::EigenBase<M>& matrix)
      : rows(matrix.rows()), cols(matrix.cols()), entries(rows * cols) {
    Eigen::Matrix<ScalarOf<M>, Eigen::Dynamic, Eigen::Dynamic> dense;
    dense = matrix.derived();
    std::copy_n(dense.data(), dense.size(), entries.data());
  }
  // NOLINTEND(google-explicit-constructor)

  Index rows, cols;
  Eigen::VectorXd entries;
};

}  // namespace detail::builder

/// A vector or a matrix that is affine in the variables of a ProblemBuilder. It holds all that it
/// is made of, and copies share that. A matrix counts its entries by columns.
///
/// Sizes that do not fit throw InvalidArgument, which names the variable.
class AffineExpression {
  using Slices = detail::builder::Slices;
  using Values = detail::builder::Values;

 public:
  using SymbolicTag = void;

  // NOLINTBEGIN(google-explicit-constructor): a constant is an expression.
  AffineExpression(double value = 0);
  template <class M>
  AffineExpression(const Eigen::EigenBase<M>& values) : AffineExpression(constant(values)) {}
  // NOLINTEND(google-explicit-constructor)

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  Index size() const { return rows_ * cols_; }

  // Parts, as in Eigen.

  AffineExpression segment(Index first, Index count) const;
  AffineExpression operator[](Index i) const { return segment(i, 1); }
  AffineExpression operator()(Index i) const { return segment(i, 1); }
  AffineExpression head(Index count) const { return segment(0, count); }
  AffineExpression tail(Index count) const { return segment(size() - count, count); }

  AffineExpression block(Index i, Index j, Index rows, Index cols) const;
  AffineExpression operator()(Index i, Index j) const { return block(i, j, 1, 1); }
  AffineExpression row(Index i) const { return block(i, 0, 1, cols_); }
  AffineExpression col(Index j) const { return block(0, j, rows_, 1); }
  // NOLINTBEGIN(readability-identifier-naming): these are Eigen's names.
  AffineExpression topRows(Index count) const { return block(0, 0, count, cols_); }
  AffineExpression bottomRows(Index count) const { return block(rows_ - count, 0, count, cols_); }
  AffineExpression leftCols(Index count) const { return block(0, 0, rows_, count); }
  AffineExpression rightCols(Index count) const { return block(0, cols_ - count, rows_, count); }
  AffineExpression middleRows(Index first, Index count) const {
    return block(first, 0, count, cols_);
  }
  AffineExpression middleCols(Index first, Index count) const {
    return block(0, first, rows_, count);
  }
  /// Each entry times its own weight.
  AffineExpression cwiseProduct(Values weights) const;
  // NOLINTEND(readability-identifier-naming)

  AffineExpression diagonal() const { return lines(std::min(rows_, cols_), 1, 0, rows_ + 1, 0); }
  AffineExpression transpose() const { return lines(cols_, rows_, 0, rows_, 1); }
  AffineExpression reshaped(Index rows, Index cols) const;
  AffineExpression reshaped() const { return reshaped(size(), 1); }

  AffineExpression sum() const;
  AffineExpression trace() const;
  /// The sum of the products of the entries, of vectors or of matrices.
  AffineExpression dot(Values c) const;

  // Arithmetic. One entry stands for as many as are needed.

  /// Unlike `a = a + b`, this takes no longer as `a` grows.
  AffineExpression& operator+=(const AffineExpression& other) { return add("operator+", 1, other); }
  AffineExpression& operator-=(const AffineExpression& other) {
    return add("operator-", -1, other);
  }
  AffineExpression& operator*=(double factor);
  AffineExpression& operator/=(double divisor) { return *this *= 1 / divisor; }

  friend AffineExpression operator+(AffineExpression a, const AffineExpression& b) {
    return std::move(a += b);
  }
  friend AffineExpression operator-(AffineExpression a, const AffineExpression& b) {
    return std::move(a -= b);
  }
  friend AffineExpression operator-(AffineExpression a) { return std::move(a *= -1); }
  friend AffineExpression operator*(double factor, AffineExpression a) {
    return std::move(a *= factor);
  }
  friend AffineExpression operator*(AffineExpression a, double factor) {
    return std::move(a *= factor);
  }
  friend AffineExpression operator/(AffineExpression a, double divisor) {
    return std::move(a /= divisor);
  }

  /// K is a matrix, which is copied unless it is a temporary, or an operator. It acts on each
  /// column, or else on all the entries at once, as on a picture.
  template <detail::builder::Multiplier M>
  friend AffineExpression operator*(M&& K, const AffineExpression& a) {
    return a.times(detail::builder::map_of(std::forward<M>(K)), false);
  }
  template <detail::builder::AnyMatrix M>
  friend AffineExpression operator*(const AffineExpression& a, const M& B) {
    if constexpr (detail::builder::EigenDiagonal<M>) {
      return a.times(detail::builder::map_of(B), true);
    } else {
      return a.times(detail::builder::map_of(B.transpose()), true);
    }
  }
  friend void operator*(const AffineExpression&, const AffineExpression&) = delete;  // Not affine

  // For the library's use.

  AffineExpression(Index rows, Index cols, Slices slices);
  const Slices& slices() const { return slices_; }
  AffineExpression& add(std::string_view who, double factor, const AffineExpression& other);
  /// Whether its entries match those of this shape, one for one. A column matches any shape.
  bool fits(Index rows, Index cols) const {
    return rows * cols == size() && (rows == rows_ || cols == 1 || cols_ == 1);
  }
  /// As in "an expression of size 3 in x".
  std::string text() const;
  /// Throws "who: text() does not fit other".
  [[noreturn]] void refuse(std::string_view who, const std::string& other) const;

 private:
  friend AffineExpression vstack(const std::vector<AffineExpression>& parts);
  friend AffineExpression hstack(const std::vector<AffineExpression>& parts);

  static AffineExpression stack(const std::vector<AffineExpression>& parts, bool vertical);
  static AffineExpression constant(Values values);
  void check_weights(std::string_view who, const Values& weights) const;
  void check_range(const char* noun, Index first, Index count, Index all) const;
  /// The matrix whose entry (i, j) is entry first + i * down + j * across.
  AffineExpression lines(Index rows, Index cols, Index first, Index down, Index across) const;
  /// Appends the entries that `wanted` takes. Its stride is positive.
  void select(const detail::builder::Placement& wanted, Slices& out) const;
  /// Its one entry in every place of this shape.
  AffineExpression spread(Index rows, Index cols) const;
  /// K times this, or with `on_rows`, this times the transpose of K.
  AffineExpression times(detail::builder::SharedMap K, bool on_rows) const;

  Index rows_, cols_;
  Slices slices_;
  /// How many there were after the last merge, but never very few.
  std::size_t merged_ = 8;
  /// If they are in the order of their rows, the most rows that one has; and otherwise 0.
  Index longest_ = 0;
};

inline AffineExpression sum(const AffineExpression& a) { return a.sum(); }
inline AffineExpression trace(const AffineExpression& a) { return a.trace(); }
template <class M>
AffineExpression dot(const Eigen::EigenBase<M>& c, const AffineExpression& a) {
  return a.dot(c);
}
template <class M>
AffineExpression dot(const AffineExpression& a, const Eigen::EigenBase<M>& c) {
  return a.dot(c);
}

/// Expressions and constants on top of each other, or side by side.
AffineExpression vstack(const std::vector<AffineExpression>& parts);
AffineExpression hstack(const std::vector<AffineExpression>& parts);
template <class... Parts>
  requires(detail::Symbolic<Parts> || ...)
AffineExpression vstack(const Parts&... parts) {
  return vstack(std::vector<AffineExpression>{AffineExpression(parts)...});
}
template <class... Parts>
  requires(detail::Symbolic<Parts> || ...)
AffineExpression hstack(const Parts&... parts) {
  return hstack(std::vector<AffineExpression>{AffineExpression(parts)...});
}

/// A comparison of two expressions, entry by entry, for ProblemBuilder::require.
struct [[nodiscard]] Relation {
  /// The left side less the right.
  AffineExpression difference;
  detail::Interval range;
};

namespace detail::builder {

/// One side must be an expression already, so that these are never tried for Eigen's own types.
template <class A, class B>
concept Comparable = (Symbolic<A> || Symbolic<B>) && std::convertible_to<A, AffineExpression> &&
                     std::convertible_to<B, AffineExpression>;

inline Relation compared(std::string_view who, AffineExpression left, const AffineExpression& right,
                         Interval range) {
  return {std::move(left.add(who, -1, right)), range};
}

}  // namespace detail::builder

template <class A, class B>
  requires detail::builder::Comparable<A, B>
Relation operator==(const A& left, const B& right) {
  return detail::builder::compared("operator==", left, right, {0, 0});
}
template <class A, class B>
  requires detail::builder::Comparable<A, B>
Relation operator<=(const A& left, const B& right) {
  return detail::builder::compared("operator<=", left, right, {-infinity, 0});
}
template <class A, class B>
  requires detail::builder::Comparable<A, B>
Relation operator>=(const A& left, const B& right) {
  return detail::builder::compared("operator>=", left, right, {0, infinity});
}

}  // namespace saddle

#ifndef SADDLE_PRECOMPILED
#include <saddle/models/builder/expression_impl.hpp>
#endif
