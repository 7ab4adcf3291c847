#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/cholesky.hpp>

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

namespace saddle::detail {

/// So many rows of this length multiply a square matrix in a few hundredths of a second at most.
constexpr Index rows_in_block(Index length) { return length > 1500 ? 64 : 256; }

/// The lower triangle of B^T B. `fill(rows, block)` writes some rows of B into a block of their
/// size, and several threads may call it at once. After the deadline the result means nothing.
/// The products among the first `known` columns are left out.
template <class Real>
Matrix<Real> gram_matrix(Index rows, Index cols, FunctionRef<void(Rows, Matrix<Real>&)> fill,
                         int allowed_threads, const Deadline& deadline, Index known = 0) {
  const int threads = threads_for(static_cast<double>(rows * cols), allowed_threads);
  const Index rest = cols - known;
  std::vector<Matrix<Real>> sums(static_cast<std::size_t>(threads));
  in_parallel(threads, [&](int part) {
    Matrix<Real>& sum = sums[static_cast<std::size_t>(part)];
    sum.setZero(cols, cols);
    Matrix<Real> block;
    const Rows mine = share(rows, part, threads);
    for (Index first = mine.first; first < mine.end() && !deadline.passed();
         first += block.rows()) {
      block.resize(std::min(rows_in_block(cols), mine.end() - first), cols);
      fill({first, block.rows()}, block);
      const auto others = block.rightCols(rest).transpose();
      sum.bottomRightCorner(rest, rest).template selfadjointView<Eigen::Lower>().rankUpdate(others);
      sum.bottomLeftCorner(rest, known).noalias() += others * block.leftCols(known);
    }
  });
  for (std::size_t part = 1; part < sums.size(); ++part) sums[0] += sums[part];
  return std::move(sums[0]);
}

}  // namespace saddle::detail
