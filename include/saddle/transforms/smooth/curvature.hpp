#pragma once

// For each kind of smooth term, a diagonal matrix that is above its Hessian everywhere. Where the
// term shows its entries, that follows the units of each variable.

#include <saddle/core/any_function.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/types.hpp>
#include <saddle/methods/quadratic_form.hpp>
#include <saddle/methods/smooth_term.hpp>
#include <saddle/operators/norm.hpp>

#include <cmath>
#include <utility>

namespace saddle::detail {

/// A multiple of the diagonal of a positive semidefinite M that is above M, once it has been made
/// constant on the blocks of f. `apply` multiplies by M.
template <class Scalar>
Vector<Scalar> diagonal_above(Vector<Scalar> diagonal, const AnyFunction<Scalar>& f,
                              FunctionRef<void(const Vector<Scalar>&, Vector<Scalar>&)> apply) {
  using Vec = Vector<Scalar>;
  // Twice the error of the estimate, since no restart would notice one that is too low.
  constexpr double margin = 1.025;
  if (!f.separable())
    diagonal = block_means<Scalar>(std::move(diagonal), [&](Vec& v) { f.tie(v); });
  Vec scale = diagonal;
  for (Scalar& entry : scale) entry = entry > 0 ? 1 / std::sqrt(entry) : 0;
  Vec scaled;
  const auto apply_scaled = [&](const Vec& v, Vec& out) {
    apply(scaled = v.cwiseProduct(scale), out);
    out.array() *= scale.array();
  };
  const double root = lanczos_norm<Scalar>(diagonal.size(), apply_scaled).upper;
  rescale(margin * root * root, diagonal, diagonal);
  return diagonal;
}

template <class Scalar, class H>
Vector<Scalar> curvature_of(const H& h, const AnyFunction<Scalar>& /*f*/, Index size) {
  return Vector<Scalar>::Constant(size, static_cast<Scalar>(smoothness(h)));
}

template <class Scalar>
Vector<Scalar> curvature_of(const QuadraticForm<Scalar>& h, const AnyFunction<Scalar>& f,
                            Index /*size*/) {
  using Vec = Vector<Scalar>;
  return diagonal_above<Scalar>(h.matrix().diagonal(), f,
                                [&](const Vec& v, Vec& out) { h.apply(v, out); });
}

/// The Hessian of outer(A x) is below L A^T A, where L is the smoothness of the outer function.
template <class Scalar, class Outer, class Operator>
  requires requires(const Operator& A) { A.for_each_entry([](Index, Index, double) {}); }
Vector<Scalar> curvature_of(const SmoothTerm<Outer, Operator>& h, const AnyFunction<Scalar>& f,
                            Index size) {
  using Vec = Vector<Scalar>;
  const Operator& A = PartsOfTerm::map(h);
  Vec squares = Vec::Zero(size);
  A.for_each_entry([&](Index /*i*/, Index j, Scalar entry) { squares[j] += entry * entry; });
  Vec image(A.rows());
  Vec above = diagonal_above<Scalar>(std::move(squares), f, [&](const Vec& v, Vec& out) {
    A.apply(ConstVectorRef<Scalar>(v), VectorRef<Scalar>(image));
    A.apply_adjoint(ConstVectorRef<Scalar>(image), VectorRef<Scalar>(out));
  });
  rescale(smoothness(PartsOfTerm::outer(h)), above, above);
  return above;
}

}  // namespace saddle::detail
