#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/io/lines.hpp"

namespace saddle::io {

/// Fixed form has its fields in set columns, and so allows spaces in names.
enum class MpsForm : std::uint8_t { free, fixed };

enum class MpsSection : std::uint8_t {
  name,
  sense,
  objective,
  rows,
  columns,
  rhs,
  ranges,
  bounds,
  end,
  // The quadratic terms of the objective, which have no fixed place after the columns.
  quadobj,
  qmatrix,
  qsection,
  /// Only an empty one is allowed.
  sos,
  // More rows, which a solver for integers may hold back.
  lazy_rows,
  user_cuts
};

inline bool is_quadratic(MpsSection section) {
  return section >= MpsSection::quadobj && section <= MpsSection::qsection;
}

std::string_view mps_heading(MpsSection section);

/// Throws if a line opens a section of quadratic constraints, cones or the like.
void refuse_nonlinear(const LineReader& lines, std::string_view line);

/// The section that a line opens, if any; `line` then becomes the text after the heading. Throws
/// for a section that a quadratic program does not have.
std::optional<MpsSection> mps_section(const LineReader& lines, std::string_view& line);

/// The fields of a line that are not blank. A $ starts a comment, unless it starts a name.
std::vector<std::string_view> mps_fields(const LineReader& lines, std::string_view line,
                                         MpsForm form,
                                         const std::function<bool(std::string_view)>& is_name);

/// Whether a line leaves blank the columns in which fixed form has the first name.
bool has_blank_name(std::string_view line);

/// The number in a field. Throws for anything else, and for an infinite one.
double mps_number(const LineReader& lines, std::string_view field);

/// Bounds, ranges and right-hand sides at least this large are infinite, as in CPLEX and HiGHS.
inline constexpr double mps_infinity = 1e20;

/// The number in a field that may be infinite. The second throws if there is none.
std::optional<double> parse_mps_limit(std::string_view field);
double mps_limit(const LineReader& lines, std::string_view field);

// What both formats say.

/// For a row or column that would have to be infinite.
std::string unreachable_limit(std::string_view name);
inline constexpr const char* several_objectives =
    "there are several objectives, or a weight for one, but only a single plain one is supported";
inline constexpr const char* relaxation_notice =
    "the file has integer variables; its continuous relaxation is solved";

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words);
std::string upper_case(std::string_view word);

}  // namespace saddle::io
