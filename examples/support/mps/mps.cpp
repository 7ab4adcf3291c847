#include "support/mps/mps.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <utility>

#include "support/io/error.hpp"
#include "support/io/lines.hpp"
#include "support/io/text.hpp"
#include "support/mps/bounds.hpp"
#include "support/mps/entries.hpp"
#include "support/mps/fields.hpp"
#include "support/mps/quadratic.hpp"

namespace saddle::io {
namespace {

/// One reading of a file, in one of the two forms.
class MpsReader {
 public:
  MpsReader(const Source& source, MpsForm form) : source_(source), lines_(source), form_(form) {}

  void read() {
    read_to_end();
    while (find_quadratic_part()) read_to_end();
    if (entries_.columns.size() == 0) throw FileError(source_.name(), "has no variables");
    if (!objective_name_.empty() && !entries_.objective) {
      throw FileError(source_.name(), "OBJNAME " + in_quotes(objective_name_) + " is not an N row");
    }
  }

  [[nodiscard]] std::int64_t line() const { return lines_.number(); }
  /// Whether some name in BOUNDS was taken for a new column.
  [[nodiscard]] bool added_columns() const { return added_columns_; }

  MpsModel finish(std::optional<bool> maximize) {
    if (sense_in_comment_ && !model_.maximize && !maximize) {
      note(
          "a comment says that the model is a maximum, but without OBJSENSE MAX the objective is "
          "minimised as it stands. That is right if its writer has negated it, as PuLP 4 does; if "
          "not, as in earlier versions, use --maximise");
    }
    model_.maximize = maximize.value_or(model_.maximize);
    entries_.fill(model_);
    if (by_glpk_ && model_.constant != 0) {
      model_.constant = -model_.constant;
      note("the header is GLPK's, so the objective's right-hand side is its constant, " +
           format_number(model_.constant) + ", and not minus that");
    }
    model_.quadratic = symmetric_matrix(std::move(quadratic_), model_.column_names, source_.name());
    return std::move(model_);
  }

 private:
  using Fields = std::vector<std::string_view>;

  /// Reads up to the next ENDATA.
  void read_to_end() {
    std::string_view line;
    while (lines_.next(line)) {
      if (line.starts_with("*SENSE:Max")) sense_in_comment_ = true;
      if (line.starts_with("* Non-zeros:  ") && entries_.rows.size() == 0) by_glpk_ = true;
      if (trim(line).empty() || line.starts_with('*') || line.starts_with('#')) continue;
      if (const auto section = mps_section(lines_, line)) {
        enter(*section, trim(line));
        if (section == MpsSection::end) return;
      } else if (const Fields fields = fields_of(line); !fields.empty()) {
        read_card(fields, has_blank_name(line));
      }
    }
    throw FileError(source_.name(), "has no ENDATA line, so it is cut short or is not MPS");
  }

  /// Some writers put a quadratic part after the ENDATA of the linear one. Other text there means
  /// nothing, and ROWS begins another model.
  bool find_quadratic_part() {
    std::string_view line;
    for (LineReader before = lines_; lines_.next(line); before = lines_) {
      refuse_nonlinear(lines_, line);
      const std::string word = upper_case(take_word(line));
      if (word == "ROWS" && trim(line).empty()) break;
      if (!is_one_of(word, {"QUADOBJ", "QMATRIX", "QSECTION"})) continue;
      lines_ = before;
      return true;
    }
    return false;
  }

  [[nodiscard]] Fields fields_of(std::string_view line) const {
    return mps_fields(
        lines_, line, section_ < MpsSection::rows ? MpsForm::free : form_,
        [this](auto name) { return entries_.rows.find(name) || entries_.columns.find(name); });
  }

  void note(const std::string& notice) {
    if (std::ranges::count(model_.notices, notice) == 0) model_.notices.push_back(notice);
  }

  void enter(MpsSection section, std::string_view rest) {
    section_ = section;
    first_set_.reset();
    set_ = {};
    if (is_quadratic(section)) return enter_quadratic(rest);
    if (section == MpsSection::sos) return;
    if (section > MpsSection::sos) {
      if (reached_ != MpsSection::rows)
        throw lines_.error(std::string(mps_heading(section)) + " must follow ROWS");
      section_ = MpsSection::rows;
      return;
    }
    if (section == MpsSection::name) {
      model_.name = valid_utf8(rest);
    } else if (section < MpsSection::rows) {
      if (!rest.empty()) read_card({rest}, false);
    } else if (section <= reached_ && section != MpsSection::end) {
      throw lines_.error(
          "the sections must come once each, in the order ROWS, COLUMNS, RHS, RANGES, BOUNDS");
    }
    reached_ = std::max(reached_, section);
  }

  void enter_quadratic(std::string_view row) {
    const std::string heading(mps_heading(section_));
    if (reached_ < MpsSection::columns) throw lines_.error(heading + " must come after COLUMNS");
    if (section_ == MpsSection::qsection && !row.empty() && row_of(row) != entries_.objective) {
      throw lines_.error("this QSECTION is for the row " + in_quotes(row) +
                         ", but only the objective may have quadratic terms");
    }
    if (std::exchange(has_quadratic_, true)) {
      throw lines_.error(heading + " is a second section of quadratic terms; keep one");
    }
    quadratic_.whole = section_ == MpsSection::qmatrix;
  }

  [[nodiscard]] int row_of(std::string_view name) const {
    if (const auto place = entries_.rows.find(name)) return *place;
    throw lines_.error(in_quotes(name) + " is not in ROWS");
  }

  [[nodiscard]] int column_of(std::string_view name) const {
    if (const auto place = entries_.columns.find(name)) return *place;
    throw lines_.error(in_quotes(name) + " is not in COLUMNS");
  }

  void read_card(const Fields& fields, bool blank_name) {
    switch (section_) {
      case MpsSection::sense:
        return read_sense(fields[0]);
      case MpsSection::objective:
        objective_name_ = fields[0];
        return;
      case MpsSection::rows:
        return read_row(fields);
      case MpsSection::columns:
        return read_column(fields, blank_name);
      case MpsSection::rhs:
      case MpsSection::ranges:
        return read_sides(fields);
      case MpsSection::bounds:
        return read_bound(fields);
      case MpsSection::quadobj:
      case MpsSection::qmatrix:
      case MpsSection::qsection:
        return read_quadratic(fields);
      case MpsSection::sos:
        throw lines_.error(
            "the section SOS holds special ordered sets, but only linear constraints are "
            "supported");
      default:
        throw lines_.error(in_quotes(fields[0]) +
                           " is in no section; an MPS file starts with NAME or ROWS, and an LP "
                           "file with Minimize or Maximize");
    }
  }

  void read_sense(std::string_view word) {
    const std::string sense = folded(word);
    model_.maximize = is_one_of(sense, {"max", "maximize", "maximise"});
    if (!model_.maximize && !is_one_of(sense, {"min", "minimize", "minimise"})) {
      throw lines_.error("OBJSENSE is " + in_quotes(word) + ", but must be MAX or MIN");
    }
  }

  void read_row(const Fields& fields) {
    const std::string type = upper_case(fields[0]);
    // Gurobi and CPLEX follow an objective with its priority, its weight and two tolerances.
    const bool weighted = type == "N" && fields.size() == 6;
    if (weighted && (entries_.objective || mps_number(lines_, fields[3]) != 1))
      throw lines_.error(several_objectives);
    if ((fields.size() != 2 && !weighted) || !is_one_of(type, {"N", "E", "L", "G"})) {
      throw lines_.error("a row must be N, E, L or G and then a name");
    }
    if (!entries_.rows.add({.name = fields[1], .type = type[0]})) {
      throw lines_.error("the row " + in_quotes(fields[1]) + " is declared twice");
    }
    if (type != "N") return;
    if (!entries_.objective && (objective_name_.empty() || objective_name_ == fields[1])) {
      entries_.objective = entries_.rows.size() - 1;
    } else {
      note("N rows other than the objective constrain nothing and are left out");
    }
  }

  void read_marker(std::string_view kind) {
    if (!is_one_of(kind, {"'INTORG'", "'INTEND'"})) {
      throw lines_.error("the marker " + in_quotes(kind) +
                         " is not supported; only linear constraints are, and no SOS constraints");
    }
    in_marker_ = kind == "'INTORG'";
  }

  /// A blank name continues the last column.
  void read_column(const Fields& fields, bool blank_name) {
    if (std::ranges::find(fields, "'MARKER'") != fields.end()) return read_marker(fields.back());
    Named<MpsColumn>& columns = entries_.columns;
    const bool continues = blank_name && fields.size() % 2 == 0 && columns.size() > 0;
    if (!continues && (columns.size() == 0 || fields[0] != columns[columns.size() - 1].name)) {
      if (!columns.add({.name = fields[0], .marked_integer = in_marker_})) {
        throw lines_.error("the column " + in_quotes(fields[0]) +
                           " appears again after others; its entries must be together");
      }
      if (in_marker_) note(relaxation_notice);
    }
    const int j = columns.size() - 1;
    for_each_pair(std::span(fields).subspan(continues ? 0 : 1), [&](int i, std::string_view field) {
      const double value = mps_number(lines_, field);
      if (is_left_out(i)) return;
      if (std::exchange(entries_.rows[i].last_column, j) == j) throw repeated_value();
      if (value != 0) entries_.values.emplace_back(i, j, value);
    });
  }

  void read_sides(const Fields& fields) {
    const std::size_t named = fields.size() % 2;
    if (!in_first_set(named == 1 ? fields[0] : std::string_view())) return;
    for_each_pair(std::span(fields).subspan(named), [&](int i, std::string_view field) {
      const double value =
          i == entries_.objective ? mps_number(lines_, field) : mps_limit(lines_, field);
      if (is_left_out(i)) return;
      section_ == MpsSection::rhs ? set_side(entries_.rows[i], value)
                                  : set_range(entries_.rows[i], value);
    });
  }

  /// An infinite right-hand side may only switch a row off.
  void set_side(MpsRow& row, double value) const {
    if (std::isinf(value) && row.type != (value > 0 ? 'L' : 'G')) {
      throw lines_.error(unreachable_limit(row.name));
    }
    if (std::exchange(row.side, value)) throw repeated_value();
  }

  void set_range(MpsRow& row, double value) const {
    if (std::isinf(row.side.value_or(0))) {
      throw lines_.error(in_quotes(row.name) +
                         " has a range, so its right-hand side must be finite");
    }
    if (std::exchange(row.range, value) && row.type != 'N') throw repeated_value();
  }

  void for_each_pair(std::span<const std::string_view> fields, auto use) const {
    if (fields.empty() || fields.size() % 2 != 0) {
      throw lines_.error("after a name there must be pairs of a row and a value");
    }
    for (std::size_t k = 0; k < fields.size(); k += 2) use(row_of(fields[k]), fields[k + 1]);
  }

  [[nodiscard]] bool is_left_out(int row) const {
    return entries_.rows[row].type == 'N' && row != entries_.objective;
  }

  [[nodiscard]] FileError repeated_value() const {
    return lines_.error("gives a second value for the same row");
  }

  void read_bound(const Fields& fields) {
    const MpsBound bound = MpsBound::read(lines_, fields, entries_.columns);
    if (!in_first_set(bound.set)) return;
    if (bound.integer) note(relaxation_notice);
    // In free form, an unknown name in the place of the set's is more likely a card cut short.
    const bool may_declare = form_ == MpsForm::fixed || !bound.set.empty();
    if (may_declare && entries_.columns.add({.name = bound.column}) &&
        !std::exchange(added_columns_, true)) {
      note("a name in BOUNDS that is not in COLUMNS, such as " + in_quotes(bound.column) +
           ", is a variable with no entries");
    }
    if (bound.apply(entries_.columns[column_of(bound.column)]) &&
        !std::exchange(rebounded_, true)) {
      note("where a bound is given twice, as for " + in_quotes(bound.column) + ", the later holds");
    }
  }

  void read_quadratic(const Fields& fields) {
    if (fields.size() == 1 || fields.size() % 2 == 0) {
      throw lines_.error("a quadratic term must be two columns and a value");
    }
    for (std::size_t k = 1; k < fields.size(); k += 2) {
      quadratic_.entries.push_back({column_of(fields[0]), column_of(fields[k]),
                                    mps_number(lines_, fields[k + 1]), lines_.number()});
    }
  }

  /// A section may hold several sets, of which the format takes the first. A blank name continues
  /// the last.
  bool in_first_set(std::string_view name) {
    if (!name.empty()) set_ = name;
    if (!first_set_) first_set_ = set_;
    if (set_ == first_set_) return true;
    note(std::string(mps_heading(section_)) + " has more than one set; only the first, " +
         (first_set_->empty() ? "which has no name" : in_quotes(*first_set_)) + ", is used");
    return false;
  }

  const Source& source_;
  LineReader lines_;
  MpsForm form_;
  MpsSection section_ = MpsSection::name;
  MpsSection reached_ = MpsSection::objective;  ///< The last of the sections that have an order.
  MpsModel model_;
  MpsEntries entries_;
  QuadraticSection quadratic_;
  std::string_view objective_name_;
  std::optional<std::string_view> first_set_;
  std::string_view set_;
  bool has_quadratic_ = false;
  bool in_marker_ = false;
  bool sense_in_comment_ = false;
  bool by_glpk_ = false;
  bool added_columns_ = false;
  bool rebounded_ = false;
};

std::optional<FileError> failure_of(MpsReader& reader) {
  try {
    reader.read();
  } catch (const FileError& error) {
    return error;
  }
  return std::nullopt;
}

}  // namespace

MpsModel read_mps(const Source& source, std::optional<bool> maximize) {
  // Free form reads a fixed-form file too, unless its names hold spaces. It then fails, or takes
  // part of a name for a new column.
  MpsReader free(source, MpsForm::free);
  const std::optional<FileError> free_error = failure_of(free);
  if (!free_error && !free.added_columns()) return free.finish(maximize);
  MpsReader fixed(source, MpsForm::fixed);
  const std::optional<FileError> fixed_error = failure_of(fixed);
  if (!fixed_error && (free_error || !fixed.added_columns())) return fixed.finish(maximize);
  if (!free_error) return free.finish(maximize);
  // The form that gets further has the better error.
  throw FileError(fixed_error && fixed.line() > free.line() ? *fixed_error : *free_error);
}

}  // namespace saddle::io
