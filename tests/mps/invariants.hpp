#pragma once

#include <string_view>

#include "io/invariants.hpp"
#include "support/mps/lp.hpp"

namespace saddle::test {

inline bool check_mps(std::string_view bytes) {
  return accepts(bytes, [](const io::Source& source) {
    const io::MpsModel model = io::read_program(source);
    insist_well_formed(model.matrix);
    insist(std::ssize(model.row_names) == model.matrix.rows(), "each row has a name");
    insist(std::ssize(model.column_names) == model.matrix.cols(), "each column has a name");
    insist_well_formed(model.quadratic);
    insist(model.quadratic.cols() == model.matrix.cols(), "P has a column for each variable");
    insist((model.quadratic - io::SparseMatrix(model.quadratic.transpose())).norm() == 0,
           "P is symmetric");
    insist_finite(model.cost.data(), model.cost.size());
    insist_finite(&model.constant, 1);
    // A difference is NaN if both ends are the same infinity.
    insist(((model.row_upper - model.row_lower).array() >= 0).all(), "each row has a range");
    insist(!(model.upper - model.lower).hasNaN(), "each variable has bounds");
    insist_utf8(model.row_names);
    insist_utf8(model.column_names);
    insist_printable(model.notices);
  });
}

}  // namespace saddle::test
