#include "support/mps/bounds.hpp"

#include <limits>

#include "support/io/text.hpp"
#include "support/mps/fields.hpp"

namespace saddle::io {

MpsBound MpsBound::read(const LineReader& lines, const std::vector<std::string_view>& fields,
                        const Named<MpsColumn>& columns) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const std::string type = upper_case(fields[0]);
  if (is_one_of(type, {"SC", "SI"})) {
    throw lines.error(type + " makes a variable semi-continuous, which is not a linear program");
  }
  const bool valued = is_one_of(type, {"UP", "LO", "FX", "LI", "UI"});
  if (!valued && !is_one_of(type, {"FR", "MI", "PL", "BV"})) {
    throw lines.error("the bound type " + in_quotes(fields[0]) +
                      " is not UP, LO, FX, FR, MI, PL, BV, LI or UI");
  }
  if (fields.size() < (valued ? 3 : 2) || fields.size() > 4) {
    throw lines.error("a bound must be its type, a set's name, a column and a value");
  }
  const double value = valued || fields.size() == 4 ? mps_limit(lines, fields.back()) : 0;
  // The set's name may be absent, and a type that needs no value may still have one.
  const bool has_set =
      fields.size() == 4 ||
      (fields.size() == 3 && !valued && (columns.find(fields[2]) || !parse_mps_limit(fields[2])));
  MpsBound bound{.set = has_set ? fields[1] : std::string_view(),
                 .column = fields[has_set ? 2 : 1],
                 .integer = is_one_of(type, {"BV", "LI", "UI"})};
  if (is_one_of(type, {"LO", "LI", "FX"})) bound.lower = value;
  if (is_one_of(type, {"UP", "UI", "FX"})) bound.upper = value;
  if (bound.lower == infinity || bound.upper == -infinity) {
    throw lines.error(unreachable_limit(bound.column));
  }
  if (is_one_of(type, {"MI", "FR"})) bound.lower = -infinity;
  if (is_one_of(type, {"PL", "FR"})) bound.upper = infinity;
  if (type == "BV") {
    bound.lower = 0;
    bound.upper = 1;
  }
  return bound;
}

bool MpsBound::apply(MpsColumn& bounded) const {
  const bool changes = (lower && bounded.lower && lower != bounded.lower) ||
                       (upper && bounded.upper && upper != bounded.upper);
  if (lower) bounded.lower = lower;
  if (upper) bounded.upper = upper;
  return changes;
}

}  // namespace saddle::io
