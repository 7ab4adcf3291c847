#pragma once

#include <string_view>

#include "io/invariants.hpp"
#include "support/conic/conic.hpp"

namespace saddle::test {

inline bool check_conic(std::string_view bytes) {
  return accepts(bytes, [](const io::Source& source) {
    const io::ConicModel model = io::read_conic(source, small_limits);
    insist_well_formed(model.matrix);
    Index rows = 0;
    for (const Cone& cone : model.cones) rows += cone.rows();
    insist(rows == model.matrix.rows() && rows == model.b.size(), "each row is in a cone");
    insist(model.cost.size() == model.matrix.cols(), "each variable has a cost");
    for (const auto& row : model.rows)
      insist(row.place >= 0 && row.place < rows, "each constraint has a row");
    insist_finite(model.b.data(), rows);
    insist_finite(model.cost.data(), model.cost.size());
    insist_finite(&model.constant, 1);
    insist_printable(model.notices);
  });
}

}  // namespace saddle::test
