#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/models/builder/graph.hpp>
#include <saddle/models/builder/linear_map.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

namespace saddle {
namespace detail::builder {

/// The entries of a dense matrix or array, by columns.
template <class M>
Eigen::VectorXd entries_of(const Eigen::DenseBase<M>& matrix) {
  Eigen::VectorXd entries(matrix.size());
  const auto& plain = matrix.eval();
  for (Index j = 0; j < plain.cols(); ++j) {
    for (Index i = 0; i < plain.rows(); ++i)
      entries[i + j * plain.rows()] = static_cast<double>(plain(i, j));
  }
  return entries;
}

inline std::string shape_text(Index rows, Index cols) {
  return std::to_string(rows) + (cols == 1 ? "" : " x " + std::to_string(cols));
}

}  // namespace detail::builder

/// A vector or a matrix that is affine in the variables of a ProblemBuilder. It holds all that it
/// is made of, and copies share that. A matrix counts its entries by columns.
///
/// Sizes that do not fit throw InvalidArgument, which names the variable.
class AffineExpression {
  using Slices = detail::builder::Slices;

 public:
  using SymbolicTag = void;

  // NOLINTBEGIN(google-explicit-constructor): a constant is an expression.
  AffineExpression(double value = 0)
      : AffineExpression(1, 1, {{{.count = 1, .factor = value}, {}}}) {}
  template <class M>
  AffineExpression(const Eigen::DenseBase<M>& values)
      : AffineExpression(values.rows(), values.cols(),
                         constant(detail::builder::entries_of(values))) {}
  // NOLINTEND(google-explicit-constructor)

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  Index size() const { return rows_ * cols_; }

  // Parts, as in Eigen.

  AffineExpression operator[](Index i) const { return segment(i, 1); }
  AffineExpression operator()(Index i) const { return segment(i, 1); }
  AffineExpression operator()(Index i, Index j) const { return block(i, j, 1, 1); }
  AffineExpression segment(Index first, Index count) const {
    check_range("entries", first, count, size());
    return lines(count, 1, first, 1, 0);
  }
  AffineExpression head(Index count) const { return segment(0, count); }
  AffineExpression tail(Index count) const { return segment(size() - count, count); }

  AffineExpression block(Index i, Index j, Index rows, Index cols) const {
    check_range("rows", i, rows, rows_);
    check_range("columns", j, cols, cols_);
    return lines(rows, cols, i + j * rows_, 1, rows_);
  }
  AffineExpression row(Index i) const { return block(i, 0, 1, cols_); }
  AffineExpression col(Index j) const { return block(0, j, rows_, 1); }
  AffineExpression topRows(Index count) const { return block(0, 0, count, cols_); }
  AffineExpression bottomRows(Index count) const { return block(rows_ - count, 0, count, cols_); }
  AffineExpression leftCols(Index count) const { return block(0, 0, rows_, count); }
  AffineExpression rightCols(Index count) const { return block(0, cols_ - count, rows_, count); }
  AffineExpression diagonal() const { return lines(std::min(rows_, cols_), 1, 0, rows_ + 1, 0); }

  AffineExpression transpose() const { return lines(cols_, rows_, 0, rows_, 1); }
  AffineExpression reshaped() const { return {size(), 1, slices_}; }
  AffineExpression reshaped(Index rows, Index cols) const {
    if (rows < 0 || cols < 0 || rows * cols != size())
      refuse("reshaped", "the size " + detail::builder::shape_text(rows, cols));
    return {rows, cols, slices_};
  }

  /// Each entry times its own weight.
  template <class M>
  AffineExpression cwiseProduct(const Eigen::DenseBase<M>& weights) const {
    if (!fits(weights.rows(), weights.cols()))
      refuse("cwiseProduct",
             "weights of size " + detail::builder::shape_text(weights.rows(), weights.cols()));
    Eigen::VectorXd diagonal = detail::builder::entries_of(weights);
    detail::require_finite("cwiseProduct", "weights", diagonal);
    return mapped(std::make_shared<detail::builder::DiagonalMap>(std::move(diagonal)), rows_,
                  cols_);
  }

  // Arithmetic. One entry stands for as many as are needed.

  /// Unlike `a = a + b`, this takes no longer as `a` grows.
  AffineExpression& operator+=(AffineExpression other) {
    return add("operator+", std::move(other));
  }
  AffineExpression& operator-=(AffineExpression other) {
    return add("operator-", -std::move(other));
  }
  AffineExpression& operator*=(double factor) {
    detail::require(std::isfinite(factor), "operator*", "the factor", factor, "be finite");
    for (auto& slice : slices_) slice.factor *= factor;
    return *this;
  }

  friend AffineExpression operator+(AffineExpression a, AffineExpression b) {
    return std::move(a += std::move(b));
  }
  friend AffineExpression operator-(AffineExpression a, AffineExpression b) {
    return std::move(a -= std::move(b));
  }
  friend AffineExpression operator-(AffineExpression a) { return std::move(a *= -1); }
  friend AffineExpression operator*(double factor, AffineExpression a) {
    return std::move(a *= factor);
  }
  friend AffineExpression operator*(AffineExpression a, double factor) {
    return std::move(a *= factor);
  }
  friend AffineExpression operator/(AffineExpression a, double divisor) {
    return std::move(a *= 1 / divisor);
  }

  /// K is a matrix, which is copied unless it is a temporary, or an operator. It acts on each
  /// column, or else on all the entries at once, as on a picture.
  template <detail::builder::Multiplier M>
  friend AffineExpression operator*(M&& K, const AffineExpression& a) {
    return a.times(detail::builder::map_of(std::forward<M>(K)), false);
  }
  template <class M>
    requires(detail::builder::EigenMatrix<M> || detail::builder::EigenDiagonal<M>)
  friend AffineExpression operator*(const AffineExpression& a, const M& B) {
    if constexpr (detail::builder::EigenDiagonal<M>) {
      return a.times(detail::builder::map_of(B), true);
    } else {
      return a.times(detail::builder::map_of(B.transpose()), true);
    }
  }
  friend void operator*(const AffineExpression&, const AffineExpression&) = delete;  // Not affine

  // For the library's use.

  AffineExpression(Index rows, Index cols, Slices slices)
      : rows_(rows), cols_(cols), slices_(std::move(slices)) {}
  const Slices& slices() const { return slices_; }
  AffineExpression mapped(detail::builder::SharedMap map, Index rows, Index cols) const {
    return {rows, cols, detail::builder::product(std::move(map), slices_)};
  }
  /// Whether its entries match those of this shape, one for one. A column matches any shape.
  bool fits(Index rows, Index cols) const {
    return rows * cols == size() && (rows == rows_ || cols == 1 || cols_ == 1);
  }
  /// As in "an expression of size 3 in x".
  std::string text() const {
    const std::string name = detail::builder::first_name(slices_);
    const std::string shape = detail::builder::shape_text(rows_, cols_);
    return name.empty() ? "a constant of size " + shape
                        : "an expression of size " + shape + " in " + name;
  }
  [[noreturn]] void refuse(std::string_view who, const std::string& other) const {
    throw InvalidArgument(std::string(who) + ": " + text() + " does not fit " + other);
  }
  AffineExpression& add(std::string_view who, AffineExpression other) {
    if (size() == 1) spread_like(other);
    if (other.size() == 1) other.spread_like(*this);
    if (!fits(other.rows_, other.cols_)) refuse(who, other.text());
    if (cols_ == 1 && other.rows_ > 1) rows_ = other.rows_, cols_ = other.cols_;
    for (auto& slice : other.slices_) slices_.push_back(std::move(slice));
    // Without this, a recurrence could double their number at each step.
    if (slices_.size() > 2 * merged_) {
      detail::builder::merge(slices_);
      merged_ = std::max(merged_, slices_.size());
    }
    return *this;
  }

 private:
  static Slices constant(Eigen::VectorXd values) {
    using detail::builder::Node;
    const auto node = std::make_shared<Node>(Node::Kind::constant, values.size());
    node->has_constants = true;
    node->values = std::move(values);
    return detail::builder::whole(node);
  }

  void check_range(const char* noun, Index first, Index count, Index all) const {
    if (first >= 0 && count >= 0 && first <= all - count) return;
    throw InvalidArgument(text() + " has no " + noun + " [" + std::to_string(first) + ", " +
                          std::to_string(first + count) + ')');
  }

  /// The matrix whose entry (i, j) is entry first + i * down + j * across.
  AffineExpression lines(Index rows, Index cols, Index first, Index down, Index across) const {
    using detail::builder::select;
    Slices out;
    if (rows * cols == 0) return {rows, cols, out};
    if (rows == 1 && cols > 1) {
      select(slices_, {0, cols, first, across}, out);
    } else if (cols == 1 || across == rows * down) {
      select(slices_, {0, rows * cols, first, down}, out);
    } else {
      for (Index j = 0; j < cols; ++j)
        select(slices_, {j * rows, rows, first + j * across, down}, out);
    }
    return {rows, cols, std::move(out)};
  }

  void spread_like(const AffineExpression& other) {
    rows_ = other.rows_;
    cols_ = other.cols_;
    for (auto& slice : slices_) slice.count = size(), slice.stride = 0;
  }

  /// K times this, or with `on_rows`, this times the transpose of K.
  AffineExpression times(detail::builder::SharedMap K, bool on_rows) const {
    using namespace detail::builder;
    const Index rows = K->rows;
    const Index cols = K->cols;
    const Index count = on_rows ? rows_ : cols_;
    if (cols == (on_rows ? cols_ : rows_)) {
      if (count != 1) K = std::make_shared<RepeatedMap>(std::move(K), count, on_rows);
      return on_rows ? mapped(std::move(K), count, rows) : mapped(std::move(K), rows, count);
    }
    if (size() == 1 && K->matrix) {
      Eigen::VectorXd entries = Eigen::VectorXd::Zero(rows * cols);
      K->for_each_entry([&](Index i, Index j, double entry) {
        entries[on_rows ? j + i * cols : i + j * rows] += entry;
      });
      AffineExpression spread = *this;
      spread.spread_like({on_rows ? cols : rows, on_rows ? rows : cols, {}});
      return spread.mapped(std::make_shared<DiagonalMap>(std::move(entries)), spread.rows_,
                           spread.cols_);
    }
    if (on_rows)
      refuse("operator*", "the " + std::to_string(cols) + " rows of the matrix on its right");
    if (cols != size())
      refuse("operator*", "the " + std::to_string(cols) + " columns of the " +
                              (K->matrix ? "matrix" : "operator") + " on its left");
    return rows == cols ? mapped(std::move(K), rows_, cols_) : mapped(std::move(K), rows, 1);
  }

  Index rows_, cols_;
  Slices slices_;
  /// How many there were after the last merge, but never very few.
  std::size_t merged_ = 8;
};

}  // namespace saddle
