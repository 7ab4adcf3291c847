#include "support/mps/lp.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "support/io/text.hpp"
#include "support/mps/entries.hpp"
#include "support/mps/fields.hpp"
#include "support/mps/lp_tokens.hpp"

namespace saddle::io {
namespace {

class LpReader {
  using Kind = LpToken::Kind;

 public:
  explicit LpReader(const Source& source)
      : source_(source),
        tokens_(source, [this](auto name) { return columns_.find(name).has_value(); }) {}

  MpsModel read(std::optional<bool> maximize) {
    const LpToken first = tokens_.next();
    if (first.kind != Kind::heading || first.section > LpSection::constraints) {
      throw tokens_.unexpected("Minimize or Maximize, as in CPLEX's LP format,");
    }
    if (first.section <= LpSection::maximise) read_objective();
    model_.maximize = maximize.value_or(first.section == LpSection::maximise);
    while (tokens_.next().section != LpSection::end) read_section();
    if (tokens_.take().text.empty()) {
      note("there is no line End, so the file may be cut short");
    } else if (!tokens_.next().text.empty()) {
      note("what follows End is left out, from line " + std::to_string(tokens_.next().line));
    }
    if (source_.text().find("\\* constant term = ") != std::string_view::npos)
      note("GLPK has put the objective's constant in a comment, so it is left out");
    return finish();
  }

 private:
  static constexpr double infinite = std::numeric_limits<double>::infinity();
  using Entries = std::vector<Eigen::Triplet<double>>;

  struct Range {
    double lower = -infinite, upper = infinite;
  };
  struct Variable {
    std::string_view name;
    Range bounds = {0, infinite};
    bool binary = false;
  };
  /// Its terms in the variables are stored as they are read.
  struct Sum {
    double constant = 0;
    bool has_variable = false;
  };

  void note(const std::string& notice) {
    if (std::ranges::count(model_.notices, notice) == 0) model_.notices.push_back(notice);
  }
  [[nodiscard]] bool at(Kind kind) const { return tokens_.next().kind == kind; }
  [[nodiscard]] bool at_infinity() const {
    return at(Kind::name) && tokens_.next().text.size() <= 8 &&
           is_one_of(upper_case(tokens_.next().text), {"INF", "INFINITY"});
  }

  void read_objective() {
    tokens_.take();
    if (tokens_.next().text == "multi" &&
        source_.text().find("multi-objectives") != std::string_view::npos) {
      throw tokens_.error(several_objectives);
    }
    tokens_.take(Kind::label);
    model_.constant = read_sum(costs_, 0).constant;
    if (!at(Kind::heading)) throw tokens_.unexpected("a sign, or the heading Subject To,");
  }

  void read_section() {
    const LpToken heading = tokens_.take();
    if (heading.section <= LpSection::maximise) throw tokens_.error(several_objectives);
    // Gurobi says how lazy.
    if (upper_case(heading.text).starts_with("LAZY") && tokens_.same_line())
      tokens_.take(Kind::number);
    while (!at(Kind::heading)) {
      if (heading.section == LpSection::constraints) {
        read_constraint();
      } else if (heading.section == LpSection::bounds) {
        read_bound();
      } else if (heading.section == LpSection::nonlinear) {
        throw tokens_.error("the section " + in_quotes(heading.text) +
                            " is not supported; only linear constraints are");
      } else {
        Variable& listed = columns_[read_listed_variable()];
        listed.binary |= heading.section == LpSection::binary;
        if (is_lp_heading(listed.name))
          note(in_quotes(listed.name) + " under " + in_quotes(heading.text) +
               " is read as the variable, and not as a heading");
        note(relaxation_notice);
      }
    }
  }

  int read_variable() {
    if (!at(Kind::name) || at_infinity()) throw tokens_.unexpected("a variable");
    const std::string_view name = tokens_.take().text;
    if (const auto known = columns_.find(name)) return *known;
    // The format allows all these in a name, but they are more likely arithmetic or a list.
    const auto count = [&](char c) { return std::ranges::count(name, c); };
    if (count('(') != count(')') || count('[') != count(']') || name.starts_with('(') ||
        name.ends_with(',') || name.ends_with(';')) {
      throw tokens_.error(
          in_quotes(name) +
          " is not a name; the format has no parentheses, commas or semicolons between terms");
    }
    const bool odd = count('/') > 0 || name.find(',') < name.find_first_of("([") ||
                     name.starts_with('#') || name.ends_with('!');
    if (odd && !std::exchange(odd_name_, true)) {
      note(in_quotes(name) +
           " is the name of one variable, as the format has no division, lists, != or # comments");
    }
    columns_.add({name});
    return columns_.size() - 1;
  }

  /// One in a section that describes those which have been used.
  int read_listed_variable() {
    const int known = columns_.size();
    const int j = read_variable();
    if (j == known && !std::exchange(unused_, true)) {
      note("a name that is in no constraint and not in the objective, such as " +
           in_quotes(columns_[j].name) + ", is a variable with no entries");
    }
    return j;
  }

  /// The product of any signs that come next.
  double read_signs() {
    double sign = 1;
    while (const auto token = tokens_.take(Kind::sign)) sign *= token->value;
    return sign;
  }

  /// Calls read_term(coefficient) after the signs and the number of each term of a sum.
  void for_each_term(const auto& read_term) {
    for (bool first = true; at(Kind::sign) || (first && starts_term()); first = false) {
      const double sign = read_signs();
      if (!starts_term()) throw tokens_.unexpected("a term");
      const auto number = tokens_.take(Kind::number);
      if (number && tokens_.take('*') && !at(Kind::name)) throw tokens_.unexpected("a variable");
      if (number && tokens_.next().text == "[" && !tokens_.same_line())
        throw tokens_.unexpected("a sign");
      read_term(sign * (number ? number->value : 1));
    }
  }
  [[nodiscard]] bool starts_term() const {
    return at(Kind::number) || at(Kind::name) || tokens_.next().text == "[";
  }

  Sum read_sum(Entries& entries, int row) {
    Sum sum;
    for_each_term([&](double coefficient) {
      if (at_infinity()) {
        sum.constant += coefficient * infinite;
        tokens_.take();
      } else if (at(Kind::name)) {
        entries.emplace_back(row, read_variable(), coefficient);
        sum.has_variable = true;
      } else if (!tokens_.take('[')) {
        sum.constant += coefficient;
      } else if (&entries == &costs_) {
        read_products(coefficient);
      } else {
        throw tokens_.error("only the objective may have quadratic terms");
      }
    });
    if (is_one_of(tokens_.next().text, {"^", "*", "²"})) {
      if (tokens_.take().text == "*" && at(Kind::number))
        throw tokens_.error("a coefficient must stand before its variable");
      throw tokens_.error(
          "only the objective may have quadratic terms, written as [ 2 x^2 + 4 x * y ] / 2");
    }
    return sum;
  }

  /// What follows an opening bracket, as in [ 2 x^2 + 4 x * y ] / 2.
  void read_products(double factor) {
    Entries products;
    for_each_term([&](double coefficient) {
      const int i = read_variable();
      if (tokens_.take('*')) return void(products.emplace_back(i, read_variable(), coefficient));
      if (!tokens_.take('^')) throw tokens_.unexpected("^2, or * and a variable,");
      read_two();
      products.emplace_back(i, i, coefficient);
    });
    if (!tokens_.take(']')) throw tokens_.unexpected("a sign or ]");
    if (tokens_.take('/')) {
      read_two();
      factor /= 2;
    }
    for (const auto& product : products) {
      const auto [i, j] = std::minmax({product.row(), product.col()});
      quadratic_.emplace_back(i, j, factor * product.value());
    }
  }

  void read_two() {
    if (!at(Kind::number) || tokens_.next().value != 2) throw tokens_.unexpected("2");
    tokens_.take();
  }

  double read_relation() {
    if (tokens_.next().text == "->") {
      throw tokens_.error("indicator constraints are not supported; only linear ones are");
    }
    if (!at(Kind::relation)) throw tokens_.unexpected("a sign, <=, >= or =");
    return tokens_.take().value;
  }

  double read_limit() {
    const double sign = read_signs();
    if (!at(Kind::number) && !at_infinity()) {
      throw tokens_.unexpected("a number, with all variables on the other side,");
    }
    return sign * (at_infinity() ? (tokens_.take(), infinite) : tokens_.take().value);
  }

  /// Says that something is <=, = or >= the limit.
  void set_limit(Range& range, double relation, double limit, std::string_view name) const {
    if (std::abs(limit) >= mps_infinity) limit = std::copysign(infinite, limit);
    if (relation <= 0) range.upper = limit;
    if (relation >= 0) range.lower = limit;
    if (!(range.lower < infinite && range.upper > -infinite))
      throw tokens_.error(unreachable_limit(name));
  }

  /// A sum and a limit in either order, or a sum between two limits.
  void read_constraint() {
    const int row = static_cast<int>(rows_.size());
    const auto label = tokens_.take(Kind::label);
    const std::string name = label ? valid_utf8(label->text) : 'c' + std::to_string(row + 1);
    Range range;
    Sum sum = read_sum(entries_, row);
    const double relation = read_relation();
    if (sum.has_variable) {
      set_limit(range, relation, read_limit() - sum.constant, name);
    } else if (const double limit = sum.constant; !holds_variable_next()) {
      set_limit(range, relation, read_limit() - limit, name);
    } else {
      sum = read_sum(entries_, row);
      set_limit(range, -relation, limit - sum.constant, name);
      if (at(Kind::relation)) {
        read_same_relation(relation);
        set_limit(range, relation, read_limit() - sum.constant, name);
      }
    }
    if (tokens_.next().text == "->") read_relation();
    if (tokens_.same_line() && !at(Kind::label) && !at(Kind::heading)) {
      throw tokens_.unexpected("the end of the line, with all variables on one side,");
    }
    if (range.lower > range.upper)
      throw tokens_.error("the limits of " + in_quotes(name) + " cross");
    rows_.push_back(range);
    model_.row_names.push_back(name);
  }

  /// After "number relation", whether a sum with variables follows. If not, the row is empty.
  [[nodiscard]] bool holds_variable_next() const {
    LpTokens ahead = tokens_;
    while (ahead.take(Kind::sign)) continue;
    const std::string_view word = ahead.take().text;
    return !parse_mps_limit(word) ||
           (ahead.same_line() && !ahead.take(Kind::label) && !ahead.take(Kind::heading));
  }

  double read_same_relation(double first) {
    if (first == 0 || tokens_.next().value != first)
      throw tokens_.unexpected("the end of the line");
    return tokens_.take().value;
  }

  void read_bound() {
    const bool limit_first = !at(Kind::name) || at_infinity();
    const double limit = limit_first ? read_limit() : 0;
    if (limit_first && !at(Kind::relation)) throw tokens_.unexpected("<=, >= or =");
    const double relation = limit_first ? read_relation() : 0;
    const int j = read_listed_variable();
    auto& [name, bounds, binary] = columns_[j];
    if (limit_first) set_limit(bounds, -relation, limit, name);
    if (at(Kind::relation)) {
      const double next = limit_first ? read_same_relation(relation) : read_relation();
      set_limit(bounds, next, read_limit(), name);
    } else if (!limit_first) {
      if (upper_case(tokens_.next().text) != "FREE") throw tokens_.unexpected("<=, >=, = or free");
      tokens_.take();
      bounds = {};
    }
  }

  /// Entries in one place add up.
  SparseMatrix matrix_of(const Entries& entries, Eigen::Index rows) const {
    SparseMatrix matrix(rows, columns_.size());
    matrix.setFromTriplets(entries.begin(), entries.end());
    matrix.prune([](Eigen::Index, Eigen::Index, double entry) { return entry != 0; });
    require_finite(matrix.coeffs().abs().sum());
    return matrix;
  }

  void require_finite(double total) const {
    if (!std::isfinite(total)) throw FileError(source_.name(), "has terms whose sum is not finite");
  }

  MpsModel finish() {
    const int n = columns_.size();
    if (n == 0) throw FileError(source_.name(), "has no variables");
    require_finite(model_.constant);
    model_.cost = matrix_of(costs_, 1).toDense().transpose();
    model_.matrix = matrix_of(entries_, std::ssize(rows_));
    const SparseMatrix half = matrix_of(quadratic_, n);
    model_.quadratic = half + SparseMatrix(half.transpose());
    require_finite(model_.quadratic.coeffs().abs().sum());
    model_.lower.resize(n);
    model_.upper.resize(n);
    for (int j = 0; j < n; ++j) {
      const auto& [name, bounds, binary] = columns_[j];
      model_.column_names.push_back(valid_utf8(name));
      model_.lower[j] = binary ? std::max(bounds.lower, 0.0) : bounds.lower;
      model_.upper[j] = binary ? std::min(bounds.upper, 1.0) : bounds.upper;
    }
    model_.row_lower.resize(std::ssize(rows_));
    model_.row_upper.resize(std::ssize(rows_));
    for (Eigen::Index i = 0; const Range& range : rows_) {
      model_.row_lower[i] = range.lower;
      model_.row_upper[i++] = range.upper;
    }
    return std::move(model_);
  }

  const Source& source_;
  Named<Variable> columns_;
  LpTokens tokens_;
  MpsModel model_;
  std::vector<Range> rows_;
  /// The last has the upper triangle of P, with half of its diagonal.
  Entries costs_, entries_, quadratic_;
  /// Whether a notice has told of a name with odd signs, and of one without entries.
  bool odd_name_ = false, unused_ = false;
};

}  // namespace

MpsModel read_lp(const Source& source, std::optional<bool> maximize) {
  return LpReader(source).read(maximize);
}

MpsModel read_program(const Source& source, std::optional<bool> maximize) {
  return is_lp_format(source) ? read_lp(source, maximize) : read_mps(source, maximize);
}

}  // namespace saddle::io
