#pragma once

// Complex data as real pairs. Entry j of a complex vector is entries 2 j and 2 j + 1, its real and
// its imaginary part.

#include <saddle/core/errors.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/checks.hpp>
#include <saddle/operators/shares.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
#include <utility>
#include <vector>

namespace saddle {

/// A complex vector as pairs, or a complex matrix, dense or sparse, as the real one that acts on
/// pairs. Its transpose acts as the conjugate transpose.
template <detail::ComplexMatrix M>
auto as_pairs(const M& complex) {
  using Real = typename M::Scalar::value_type;
  const auto spread = [](Index i, Index j, std::complex<Real> z, auto put) {
    put(2 * i, 2 * j, z.real());
    put(2 * i + 1, 2 * j, z.imag());
    if constexpr (!VectorLike<M>) {
      put(2 * i, 2 * j + 1, -z.imag());
      put(2 * i + 1, 2 * j + 1, z.real());
    }
  };
  const Index cols = VectorLike<M> ? 1 : 2 * complex.cols();
  if constexpr (detail::EigenSparse<M>) {
    std::vector<Eigen::Triplet<Real, Index>> entries;
    detail::sparse_operator(complex).for_each_entry([&](Index i, Index j, std::complex<Real> z) {
      spread(i, j, z, [&](Index k, Index l, Real entry) { entries.emplace_back(k, l, entry); });
    });
    Eigen::SparseMatrix<Real> pairs(2 * complex.rows(), cols);
    pairs.setFromTriplets(entries.begin(), entries.end());
    return pairs;
  } else {
    const auto& plain = complex.eval();
    Eigen::Matrix<Real, Eigen::Dynamic, VectorLike<M> ? 1 : Eigen::Dynamic> pairs;
    pairs.resize(2 * complex.rows(), cols);
    for (Index j = 0; j < complex.cols(); ++j) {
      for (Index i = 0; i < complex.rows(); ++i) {
        spread(i, j, plain(i, j), [&](Index k, Index l, Real entry) { pairs(k, l) = entry; });
      }
    }
    return pairs;
  }
}

/// The way back, for a vector.
template <VectorLike V>
Vector<std::complex<ScalarOf<V>>> as_complex(const V& pairs) {
  detail::require(pairs.size() % 2 == 0, "as_complex", "the size of the vector",
                  static_cast<double>(pairs.size()), "be even");
  const auto& plain = pairs.eval();
  Vector<std::complex<ScalarOf<V>>> complex(pairs.size() / 2);
  for (Index j = 0; j < complex.size(); ++j) complex[j] = {plain[2 * j], plain[2 * j + 1]};
  return complex;
}

/// Multiplies each pair by its entry of a complex vector, such as the sensitivity of a coil. It
/// keeps a copy of that.
template <std::floating_point ScalarType = double>
class ComplexDiagonal {
 public:
  using Scalar = ScalarType;

  template <VectorLike V>
  explicit ComplexDiagonal(const V& diagonal) : pairs_(as_pairs(diagonal).template cast<Scalar>()) {
    detail::at_least_one(name, "the size", diagonal.size());
    detail::require_finite(name, "as_pairs(diagonal)", pairs_);
  }

  Index rows() const { return pairs_.size(); }
  Index cols() const { return pairs_.size(); }
  double norm_bound() const {
    double squares = 0;
    for (Index i = 0; i < rows(); i += 2) {
      squares = std::max(squares, std::norm(std::complex<double>(pairs_[i], pairs_[i + 1])));
    }
    return std::sqrt(squares) * (1 + detail::rounding_tolerance<double>);
  }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    detail::share_entries(
        rows(), [&](Index first, Index count) { multiply(x.data(), 1, out.data(), first, count); });
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    detail::share_entries(rows(), [&](Index first, Index count) {
      multiply(y.data(), -1, out.data(), first, count);
    });
  }

  void for_each_entry(auto visit) const {
    for (Index i = 0; i < rows(); i += 2) {
      visit(i, i, pairs_[i]);
      visit(i, i + 1, -pairs_[i + 1]);
      visit(i + 1, i, pairs_[i + 1]);
      visit(i + 1, i + 1, pairs_[i]);
    }
  }

 private:
  static constexpr const char* name = "ComplexDiagonal";

  /// A `sign` of -1 takes the conjugate.
  void multiply(const Scalar* __restrict v, Scalar sign, Scalar* __restrict out, Index first,
                Index count) const {
    const Scalar* const d = pairs_.data();
    for (Index i = first; i < first + count; i += 2) {
      out[i] = d[i] * v[i] - sign * d[i + 1] * v[i + 1];
      out[i + 1] = d[i] * v[i + 1] + sign * d[i + 1] * v[i];
    }
  }

  Vector<Scalar> pairs_;
};

template <VectorLike V>
ComplexDiagonal(const V&) -> ComplexDiagonal<typename V::Scalar::value_type>;

/// A real operator on complex data: it acts on the real parts and on the imaginary parts.
template <LinearOperator Operator>
class OnPairs {
 public:
  using Scalar = ScalarOf<Operator>;

  explicit OnPairs(Operator K) : K_(std::move(K)) {}

  Index rows() const { return 2 * K_.rows(); }
  Index cols() const { return 2 * K_.cols(); }
  double norm_bound() const { return detail::norm_bound(K_); }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    by_parts(x, x_.get<Scalar>(K_.cols()), y_.get<Scalar>(K_.rows()), false, out);
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    by_parts(y, y_.get<Scalar>(K_.rows()), x_.get<Scalar>(K_.cols()), true, out);
  }

  void for_each_entry(auto visit) const
    requires HasEntries<Operator>
  {
    K_.for_each_entry([&](Index i, Index j, double entry) {
      for (const Index part : {0, 1}) visit(2 * i + part, 2 * j + part, entry);
    });
  }

 private:
  static constexpr const char* name = "on_pairs";

  void by_parts(const ConstVectorRef<Scalar>& v, Vector<Scalar>& from, Vector<Scalar>& to,
                bool adjoint, VectorRef<Scalar>& out) const {
    const ConstVectorRef<Scalar> argument(from);
    VectorRef<Scalar> image(to);
    for (const Index part : {0, 1}) {
      detail::share_entries(from.size(), [&](Index first, Index count) {
        for (Index i = first; i < first + count; ++i) from[i] = v[2 * i + part];
      });
      adjoint ? K_.apply_adjoint(argument, image) : K_.apply(argument, image);
      detail::share_entries(to.size(), [&](Index first, Index count) {
        for (Index i = first; i < first + count; ++i) out[2 * i + part] = to[i];
      });
    }
  }

  Operator K_;
  detail::Scratch x_, y_;
};

template <class M>
OnPairs<OperatorOf<M>> on_pairs(M&& K) {
  return OnPairs<OperatorOf<M>>(detail::operand("on_pairs", "K", std::forward<M>(K)));
}

}  // namespace saddle
