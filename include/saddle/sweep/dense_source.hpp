#pragma once

#include <saddle/core/loops.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/kernel.hpp>

#include <algorithm>
#include <array>
#include <utility>

namespace saddle::detail {

/// A dense matrix as the sweep needs it: its entries once, to make the working copy, and exact
/// products from the user's own data, for certificates.
template <class Scalar>
class DenseSource {
 public:
  DenseSource() = default;
  DenseSource(const DenseSource&) = delete;
  DenseSource& operator=(const DenseSource&) = delete;
  virtual ~DenseSource() = default;

  virtual Index rows() const = 0;
  virtual Index cols() const = 0;

  /// The order of magnitude of the largest entries.
  virtual double magnitude() const { return 1; }

  /// How many passes outside a method it should serve itself, before a working copy is made for
  /// them.
  virtual int passes_before_copying() const { return 0; }
  /// Writes some rows as a column-major block. Several threads may call it at once.
  virtual void copy_rows(Rows rows, Scalar* block) const = 0;

  virtual void multiply(Product<Scalar> forward, Product<Scalar> adjoint, int threads) = 0;
};

/// Products with K less an offset for each column, from the matrix where it lies. It is read from
/// memory once for both, and centred entry by entry so that a huge offset costs no accuracy.
template <class Scalar>
class CentredProducts {
 public:
  CentredProducts(DenseOperator<Scalar> K, Vector<Scalar> offsets)
      : K_(std::move(K)), offsets_(std::move(offsets)) {}

  Index rows() const { return K_.rows(); }
  Index cols() const { return K_.cols(); }

  Scalar operator()(Index i, Index j) const { return K_(i, j) - offsets_[j]; }

  /// Writes part of a column.
  void copy(Rows rows, Index j, Scalar* out) const {
    const Scalar offset = offsets_[j];
    for (Index i = 0; i < rows.count; ++i) out[i] = K_(rows.first + i, j) - offset;
  }

  void multiply(Product<Scalar> forward, Product<Scalar> adjoint, int threads) {
    // The threads split the rows. Each has its own sums for K^T y.
    sums_.setZero(stride() * threads);
    for_each_run(rows(), cached_rows, threads, [&](Rows run, int part) {
      const Product<Scalar> own{adjoint.in, adjoint ? sums_.data() + part * stride() : nullptr};
      if (forward) std::fill_n(forward.out + run.first, run.count, Scalar{0});
      K_.row_major() ? by_rows(run, forward, own) : by_columns(run, forward, own);
    });
    if (adjoint) add_parts(sums_.data(), cols(), stride(), threads, adjoint.out);
  }

 private:
  /// This many rows of a column, of K x and of y fit in the first-level cache.
  static constexpr Index cached_rows = 1024;

  Index stride() const { return whole_cache_lines(cols()); }

  /// Adds <line, v> to `dot`, and weight * line to `out`, where those are given.
  static void use_line(Index size, auto line, const Scalar* v, Scalar* dot, Scalar weight,
                       Scalar* out) {
    if (dot != nullptr) *dot += sum_of<Scalar>(size, [=](Index e) { return line(e) * v[e]; });
    if (weight != 0) assign_blocks(out, size, [=](Index e) { return out[e] + weight * line(e); });
  }

  void by_columns(Rows run, Product<Scalar> forward, Product<Scalar> adjoint) const {
    const Scalar* const y = adjoint ? adjoint.in + run.first : nullptr;
    Scalar* const Kx = forward ? forward.out + run.first : nullptr;
    const auto column = [&](Index j) {
      return [a = K_.line(j) + run.first, offset = offsets_[j]](Index i) { return a[i] - offset; };
    };
    // Memory delivers four columns side by side much faster than one after another.
    Index j = 0;
    for (; forward && j + 4 <= cols(); j += 4) {
      const Scalar* const x = forward.in + j;
      if (x[0] != 0 || x[1] != 0 || x[2] != 0 || x[3] != 0) {
        assign_blocks(Kx, run.count,
                      [=, a = column(j), b = column(j + 1), c = column(j + 2), d = column(j + 3),
                       w = std::array{x[0], x[1], x[2], x[3]}](Index i) {
                        return Kx[i] + w[0] * a(i) + w[1] * b(i) + w[2] * c(i) + w[3] * d(i);
                      });
      }
      for (Index k = j; adjoint && k < j + 4; ++k) {
        use_line(run.count, column(k), y, adjoint.out + k, 0, nullptr);
      }
    }
    for (; j < cols(); ++j) {
      use_line(run.count, column(j), y, adjoint ? adjoint.out + j : nullptr,
               forward ? forward.in[j] : 0, Kx);
    }
  }

  void by_rows(Rows run, Product<Scalar> forward, Product<Scalar> adjoint) const {
    for (Index i = run.first; i < run.end(); ++i) {
      const auto row = [a = K_.line(i), offsets = offsets_.data()](Index j) {
        return a[j] - offsets[j];
      };
      use_line(cols(), row, forward.in, forward ? forward.out + i : nullptr,
               adjoint ? adjoint.in[i] : 0, adjoint.out);
    }
  }

  DenseOperator<Scalar> K_;
  Vector<Scalar> offsets_, sums_;
};

/// diag(row_scale) (K - offset) diag(col_scale). The scales are both empty if they are all ones.
template <class Scalar>
class ScaledDense final : public DenseSource<Scalar> {
 public:
  struct Transform {
    Vector<Scalar> row_scale = {};
    Vector<Scalar> col_scale = {};
    Scalar offset = 0;
    double magnitude = 1;
  };

  explicit ScaledDense(const DenseOperator<Scalar>& K, Transform transform = {})
      : K_(K, Vector<Scalar>::Constant(K.cols(), transform.offset)),
        t_(std::move(transform)),
        x_(t_.col_scale.size()),
        y_(t_.row_scale.size()) {}

  Index rows() const override { return K_.rows(); }
  Index cols() const override { return K_.cols(); }
  double magnitude() const override { return t_.magnitude; }

  void copy_rows(Rows rows, Scalar* block) const override {
    for (Index j = 0; j < cols(); ++j, block += rows.count) {
      K_.copy(rows, j, block);
      for (Index i = 0; scaled() && i < rows.count; ++i) {
        block[i] *= t_.row_scale[rows.first + i] * t_.col_scale[j];
      }
    }
  }

  void multiply(Product<Scalar> forward, Product<Scalar> adjoint, int threads) override {
    if (!scaled()) return K_.multiply(forward, adjoint, threads);
    if (forward) forward.in = scale(t_.col_scale, forward.in, x_.data());
    if (adjoint) adjoint.in = scale(t_.row_scale, adjoint.in, y_.data());
    K_.multiply(forward, adjoint, threads);
    if (forward) scale(t_.row_scale, forward.out, forward.out);
    if (adjoint) scale(t_.col_scale, adjoint.out, adjoint.out);
  }

 private:
  bool scaled() const { return t_.col_scale.size() > 0; }

  static Scalar* scale(const Vector<Scalar>& by, const Scalar* from, Scalar* to) {
    for (Index i = 0; i < by.size(); ++i) to[i] = by[i] * from[i];
    return to;
  }

  CentredProducts<Scalar> K_;
  Transform t_;
  Vector<Scalar> x_, y_;
};

}  // namespace saddle::detail
