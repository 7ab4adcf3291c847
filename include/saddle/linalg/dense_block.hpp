#pragma once

#include <saddle/core/types.hpp>

namespace saddle::detail {

/// A block of a column-major matrix.
using DenseBlock = Eigen::Map<Eigen::MatrixXd, Eigen::Unaligned, Eigen::OuterStride<>>;

/// C -= A B. It is the factorisations' only product, since each kind takes seconds to compile.
inline void subtract_product(DenseBlock C, const DenseBlock& A, const DenseBlock& B) {
  C.noalias() -= A * B;
}

/// How many multiplications a product of large matrices makes in the time of one in a pass over K.
inline constexpr double block_speed = 5;

}  // namespace saddle::detail
