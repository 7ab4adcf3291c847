#pragma once

#include <Eigen/SparseCore>

#include <functional>
#include <string_view>

#ifndef SADDLE_PRECOMPILED
#include <saddle/linalg/convexity_impl.hpp>
#endif

namespace saddle::detail {

/// sign * P, with the rounding between its two triangles averaged out. Throws unless that is
/// symmetric and positive semidefinite.
template <class Scalar>
Eigen::SparseMatrix<Scalar> convex_hessian(const Eigen::SparseMatrix<Scalar>& P, double sign,
                                           std::string_view who);

/// A HessianTest for this pattern.
template <class Scalar>
std::function<bool(Eigen::SparseMatrix<Scalar>&)> make_hessian_test(
    const Eigen::SparseMatrix<Scalar>& pattern);

}  // namespace saddle::detail
