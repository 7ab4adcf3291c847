#pragma once

#include <Eigen/SparseCore>

#ifndef SADDLE_PRECOMPILED
#include <saddle/linalg/convexity_impl.hpp>
#endif

namespace saddle::detail {

/// sign * P, with the rounding between its two triangles averaged out. Throws unless that is
/// symmetric and positive semidefinite.
template <class Scalar>
Eigen::SparseMatrix<Scalar> convex_hessian(const Eigen::SparseMatrix<Scalar>& P, double sign);

}  // namespace saddle::detail
