#pragma once

#include <Eigen/SparseCore>

namespace saddle::io {

/// Readers return it compressed, with each row sorted. Eigen 3.4 copies a sparse matrix that is
/// moved, so borrow it or `swap` it out.
using SparseMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// Sorts the entries [begin, end) of a matrix by column.
void sort_entries(SparseMatrix& matrix, int begin, int end);

}  // namespace saddle::io
