#pragma once

#include <saddle/core/types.hpp>
#include <saddle/linalg/matrix_rows.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// min x^T P x / 2 + <c, x> + constant, with lower <= (x, A x) <= upper. The numbers may change,
/// and the patterns may not. An *entry* below is one of x or of A x.
template <class Real>
struct ProgramArrays {
  using Vec = Vector<Real>;
  using Sparse = Eigen::SparseMatrix<Real>;

  /// P is symmetric and stored whole. A copy is compressed. The vectors start at 0.
  ProgramArrays(const Sparse& hessian, const Sparse& matrix) : P(hessian), A(matrix) {
    load_P();
    load_A();
  }

  Sparse P, A;
  Index n = A.cols(), m = A.rows();
  Vec c = Vec::Zero(n);
  double constant = 0;
  Vec lower = Vec::Zero(n + m), upper = Vec::Zero(n + m);

  MatrixRows<Real> P_rows{P, fills(P)}, A_rows{A, fills(A)};
  Vec P_diagonal = Vec::Zero(n);
  /// How often each matrix has been loaded, so that a factor can tell that it is out of date.
  Index P_loads = 0, A_loads = 0;

  /// After a change to its values.
  void load_P() {
    P_rows.load(P);
    for (Index j = 0; j < n; ++j) P_diagonal[j] = P_rows.entry(j, j);
    ++P_loads;
  }
  void load_A() {
    A_rows.load(A);
    ++A_loads;
  }

  /// out = (x, A x)
  void entries_at(const Real* x, Vec& out) const {
    std::copy_n(x, n, out.data());
    A_rows.multiply(x, out.data() + n);
  }
  /// out = P x + c + A^T y
  void gradient_at(const Real* x, const Real* y, Real* out) const {
    P_rows.multiply(x, out);
    for (Index j = 0; j < n; ++j) out[j] += c[j];
    for (Index i = 0; i < m; ++i) {
      if (y[i] != 0) A_rows.add(i, y[i], out);
    }
  }

  /// Whether x is within a thousandth of each bound. It is far cheaper than `verify`.
  bool nearly_feasible(const Vec& x) const {
    for (Index k = 0; k < n + m; ++k) {
      const double entry = k < n ? x[k] : A_rows.dot(k - n, x.data());
      const double miss = std::abs(entry - clamp(entry, lower[k], upper[k]));
      if (miss > 1e-3 * (1 + std::abs(entry))) return false;
    }
    return true;
  }

 private:
  /// Whether its products are faster if it is stored whole.
  static bool fills(const Sparse& matrix) {
    const double size = static_cast<double>(matrix.rows()) * static_cast<double>(matrix.cols());
    return size > 0 && size < 1e9 && 5.0 * static_cast<double>(matrix.nonZeros()) > size;
  }
};

}  // namespace saddle::detail
