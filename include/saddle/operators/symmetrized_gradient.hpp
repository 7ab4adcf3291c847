#pragma once

#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/checks.hpp>

#include <cmath>
#include <concepts>
#include <numbers>

namespace saddle {

/// The symmetric part of the gradient of a vector field (v, w) on a picture, for total generalised
/// variation. With the two differences of FiniteDifferences{rows, cols},
///
///   K (v, w) = (D_1 v, D_2 w, (D_2 v + D_1 w) / sqrt(2)),
///
/// so that the length of a pixel's three entries is the Frobenius norm.
template <std::floating_point ScalarType = double>
class SymmetrizedGradient {
 public:
  using Scalar = ScalarType;

  SymmetrizedGradient(Index rows, Index cols)
      : height_(detail::at_least_one(name, "rows", rows)),
        width_(detail::at_least_one(name, "cols", cols)),
        size_(detail::checked_product(name, 3, detail::checked_product(name, rows, cols)) / 3) {}

  Index rows() const { return 3 * size_; }
  Index cols() const { return 2 * size_; }
  double norm_bound() const { return std::sqrt(8.0); }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    const Index n = height_;
    for_each_column([&](Index col) {
      const Scalar* const v = x.data() + col * n;
      const Scalar* const w = v + size_;
      Scalar* const to = out.data() + col * n;
      const Index next = col + 1 < width_ ? n : 0;
      Out(to, n - 1) = In(v + 1, n - 1) - In(v, n - 1);
      to[n - 1] = 0;
      Out(to + size_, n) = In(w + next, n) - In(w, n);
      Out(to + 2 * size_, n) = root_half * (In(v + next, n) - In(v, n));
      Out(to + 2 * size_, n - 1) += root_half * (In(w + 1, n - 1) - In(w, n - 1));
    });
  }

  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    for_each_column([&](Index col) {
      const Scalar* const from = y.data() + col * height_;
      Scalar* const v = out.data() + col * height_;
      adjoints(1, from, root_half, from + 2 * size_, col, v);
      adjoints(root_half, from + 2 * size_, 1, from + size_, col, v + size_);
    });
  }

  void for_each_entry(auto visit) const {
    const auto difference = [&](Index row, Index col, Index stride, double entry) {
      visit(row, col, -entry);
      visit(row, col + stride, entry);
    };
    for (Index i = 0; i < size_; ++i) {
      if (i % height_ + 1 < height_) {
        difference(i, i, 1, 1);
        difference(2 * size_ + i, size_ + i, 1, root_half);
      }
      if (i + height_ < size_) {
        difference(size_ + i, size_ + i, height_, 1);
        difference(2 * size_ + i, i, height_, root_half);
      }
    }
  }
  double entry_count() const { return 8 * static_cast<double>(size_); }

 private:
  using In = Eigen::Map<const Vector<Scalar>>;
  using Out = Eigen::Map<Vector<Scalar>>;
  static constexpr const char* name = "SymmetrizedGradient";
  static constexpr Scalar root_half = std::numbers::sqrt2_v<Scalar> / 2;

  void for_each_column(auto visit) const {
    detail::share_out(width_, 5 * static_cast<double>(size_), [&](detail::Rows columns) {
      for (Index col = columns.first; col < columns.end(); ++col) visit(col);
    });
  }

  /// One column of a D_1^T p + b D_2^T q.
  void adjoints(Scalar a, const Scalar* p, Scalar b, const Scalar* q, Index col,
                Scalar* out) const {
    const Index n = height_;
    const Scalar of_last = col > 0 ? b : 0;
    const Scalar of_this = col + 1 < width_ ? b : 0;
    Out(out, n) = of_last * In(col > 0 ? q - n : q, n) - of_this * In(q, n);
    Out(out, n - 1) -= a * In(p, n - 1);
    Out(out + 1, n - 1) += a * In(p, n - 1);
  }

  Index height_, width_, size_;
};

}  // namespace saddle
