// The Conic Benchmark Format, versions 1 to 4 (Friberg, 2016).

#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "support/conic/assembly.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

class CbfReader {
 public:
  CbfReader(const Source& source, const Limits& limits)
      : words_(source, "#", " \t"), assembly_(source, words_, limits) {}

  ConicModel read() {
    while (words_.next_line()) {
      const std::string_view keyword = words_.word("a keyword");
      if (keyword == "CHANGE") {
        notice("the file has a sequence of programs, of which only the first is solved");
        break;
      }
      if (!seen_.insert(keyword).second)
        throw words_.error(in_quotes(keyword) + " comes a second time");
      if (!read_structure(keyword) && !read_data(keyword)) {
        throw words_.error(
            in_quotes(keyword) +
            " is no keyword of CBF (is the count of the section before it too low?)");
      }
    }
    if (!seen_.contains("OBJSENSE")) throw words_.error("the file ends without OBJSENSE");
    lay_out();
    std::int64_t first = 0;
    for (const auto& [cone, sign] : variable_cones_) {
      assembly_.add_variable_cone(cone, sign, first);
      first += cone.rows();
    }
    for (const Matrix& X : matrix_variables_)
      assembly_.add_variable_cone(Cone::semidefinite(X.order), 1, variables_ + X.first);
    return assembly_.finish(variables_ + matrix_entries_);
  }

 private:
  /// As Assembly::add_cone takes it.
  using SignedCone = std::pair<Cone, double>;
  /// `first` counts the entries of the matrices before it.
  struct Matrix {
    std::int64_t first, order;
  };

  void notice(const std::string& text) { assembly_.model().notices.push_back(text); }

  /// Goes to the line after a keyword or an item.
  void next(std::string_view what) {
    words_.expect_end();
    words_.expect_line(what);
  }
  std::int64_t next_count(std::string_view what) {
    next(what);
    return words_.whole(what, 0, Limits::sparse_entries);
  }
  /// Calls read() on the line of each item.
  void for_each_item(std::int64_t count, auto read) {
    for (std::int64_t k = 0; k < count; ++k) {
      next("the last item of its section");
      read();
    }
    words_.expect_end();
  }

  bool read_structure(std::string_view keyword) {
    if (keyword == "VER") {
      next("the version");
      words_.whole("the version", 1, 4);
    } else if (keyword == "OBJSENSE") {
      next("MIN or MAX");
      const std::string_view sense = words_.word("MIN or MAX");
      if (sense != "MIN" && sense != "MAX")
        throw words_.error("the sense is " + in_quotes(sense) + ", but must be MIN or MAX");
      assembly_.model().maximize = sense == "MAX";
    } else if (keyword == "INT") {
      const std::int64_t count = next_count("the number of integer variables");
      for_each_item(count, [&] { variable(); });
      if (count > 0)
        notice(counted(count, "integer variable") + (count > 1 ? " are" : " is") +
               " taken as continuous");
    } else if (keyword == "POWCONES" || keyword == "POW*CONES") {
      read_exponents(exponents_[keyword == "POWCONES" ? 0 : 1]);
    } else if (keyword == "VAR" || keyword == "CON" || keyword == "PSDVAR" || keyword == "PSDCON") {
      if (laid_out_)
        throw words_.error(std::string(keyword) + " must come before all coefficients");
      if (keyword == "VAR") read_cones(variable_cones_, variables_, "variables");
      if (keyword == "CON") read_cones(constraint_cones_, constraints_, "rows");
      if (keyword == "PSDVAR") read_orders(matrix_variables_, matrix_entries_);
      if (std::int64_t entries = 0; keyword == "PSDCON") read_orders(matrix_constraints_, entries);
    } else {
      return false;
    }
    words_.expect_end();
    return true;
  }

  /// A cone with other than two weights gets NaN, and is refused if it is used.
  void read_exponents(std::vector<double>& exponents) {
    const std::int64_t count = next_count("the number of power cones");
    words_.number("the number of their weights");
    for (std::int64_t k = 0; k < count; ++k) {
      std::vector<double> weights;
      for_each_item(next_count("the number of weights"), [&] {
        weights.push_back(words_.number("a weight"));
        if (!(weights.back() > 0))
          throw words_.error("the weight of a power cone must be positive");
      });
      exponents.push_back(weights.size() == 2 ? weights[0] / (weights[0] + weights[1])
                                              : detail::unknown);
    }
  }

  void read_cones(std::vector<SignedCone>& cones, std::int64_t& total, const std::string& what) {
    assembly_.claim(total, next_count("the number of " + what), what);
    std::int64_t left = total;
    for_each_item(words_.whole("the number of cones", 0, total), [&] {
      const std::string_view name = words_.word("a cone");
      const std::int64_t size = words_.whole("the size of the cone", 1, assembly_.most());
      if (size > left)
        throw words_.error("the cones have more " + what + " than the " + std::to_string(total) +
                           " declared");
      left -= size;
      cones.push_back(cone_named(name, size));
    });
    if (left > 0)
      throw words_.error("the cones leave out " + std::to_string(left) + " of the " + what);
  }

  SignedCone cone_named(std::string_view name, std::int64_t size) const {
    const auto sized = [&](bool fits, const Cone& cone, const std::string& rule) {
      if (!fits)
        throw words_.error("the cone " + in_quotes(name) + " has the size " + std::to_string(size) +
                           ", but " + rule);
      return SignedCone{cone, 1};
    };
    if (name == "F" || name == "L=") return {Cone::zero(size), name == "F" ? 0 : 1};
    if (name == "L+" || name == "L-") return {Cone::non_negative(size), name == "L+" ? 1 : -1};
    if (name == "Q") return {Cone::second_order(size), 1};
    if (name == "QR") return sized(size >= 2, Cone::rotated(size), "needs at least 2");
    if (name == "EXP") return sized(size == 3, Cone::exponential(), "needs 3");
    if (name == "EXP*") return sized(size == 3, Cone::dual_exponential(), "needs 3");
    if (name == "SVECPSD") {
      const Cone cone =
          Cone::semidefinite(static_cast<Index>(std::sqrt(2 * static_cast<double>(size))));
      return sized(cone.rows() == size, cone, "needs that of a triangle");
    }
    const bool dual = name.ends_with(":POW*");
    if (!name.starts_with('@') || !(dual || name.ends_with(":POW"))) {
      throw words_.error(
          "the cone " + in_quotes(name) +
          " is not one of F, L+, L-, L=, Q, QR, EXP, EXP*, @k:POW, @k:POW* and SVECPSD");
    }
    const std::vector<double>& exponents = exponents_[dual ? 1 : 0];
    std::size_t k = exponents.size();
    const char* const end = std::from_chars(name.data() + 1, name.data() + name.size(), k).ptr;
    if (k >= exponents.size() || end != name.data() + name.rfind(':'))
      throw words_.error("the cone " + in_quotes(name) + " is not among the " +
                         (dual ? "POW*CONES" : "POWCONES"));
    const double alpha = exponents[k];
    return sized(size == 3 && alpha > 0 && alpha < 1,
                 dual ? Cone::dual_power(alpha) : Cone::power(alpha),
                 "a power cone needs the size 3 and two weights, within a factor of 1e15");
  }

  void read_orders(std::vector<Matrix>& matrices, std::int64_t& entries) {
    for_each_item(next_count("the number of matrices"), [&] {
      matrices.push_back({entries, words_.whole("the order of a matrix", 1, assembly_.most())});
      assembly_.claim(entries, detail::triangle_size(matrices.back().order), "entries of matrices");
    });
  }

  void lay_out() {
    if (std::exchange(laid_out_, true)) return;
    for (const auto& [cone, sign] : constraint_cones_) assembly_.add_cone(cone, sign);
    for (const Matrix& G : matrix_constraints_) assembly_.add_cone(Cone::semidefinite(G.order));
  }

  std::int64_t variable() { return words_.whole("the variable", 0, variables_ - 1); }
  std::int64_t constraint() { return words_.whole("the constraint", 0, constraints_ - 1); }
  Matrix matrix(const std::vector<Matrix>& all, std::string_view what) {
    return all[static_cast<std::size_t>(words_.whole(what, 0, std::ssize(all) - 1))];
  }
  TrianglePlace entry_of(const Matrix& M) {
    const std::int64_t i = words_.whole("the row", 0, M.order - 1);
    return {M.order, i, words_.whole("the column", 0, M.order - 1)};
  }

  /// What an index of a coefficient counts.
  enum class Counts : std::uint8_t { nothing, scalars, matrices };

  bool read_data(std::string_view keyword) {
    using enum Counts;
    static const std::map<std::string_view, std::pair<Counts, Counts>> sections{
        {"OBJFCOORD", {nothing, matrices}}, {"OBJACOORD", {nothing, scalars}},
        {"OBJBCOORD", {nothing, nothing}},  {"FCOORD", {scalars, matrices}},
        {"ACOORD", {scalars, scalars}},     {"BCOORD", {scalars, nothing}},
        {"HCOORD", {matrices, scalars}},    {"DCOORD", {matrices, nothing}}};
    const auto section = sections.find(keyword);
    if (section == sections.end()) return false;
    lay_out();
    const std::int64_t count =
        keyword == "OBJBCOORD" ? 1 : next_count("the number of coefficients");
    for_each_item(count, [&] { read_coefficient(section->second.first, section->second.second); });
    return true;
  }

  void read_coefficient(Counts rows, Counts columns) {
    Matrix M{};
    std::int64_t row = rows == Counts::scalars ? constraint() : Assembly::objective;
    if (rows == Counts::matrices) M = matrix(matrix_constraints_, "the matrix constraint");
    std::int64_t column = columns == Counts::scalars ? variable() : Assembly::constant;
    if (columns == Counts::matrices) M = matrix(matrix_variables_, "the matrix variable");
    double factor = 1;
    if (M.order > 0) {
      const TrianglePlace entry = entry_of(M);
      factor = entry.factor;
      if (rows == Counts::matrices) row = constraints_ + M.first + entry.place;
      if (columns == Counts::matrices) column = variables_ + M.first + entry.place;
    }
    assembly_.add(row, column, factor * words_.number("the value"));
  }

  Words words_;
  Assembly assembly_;
  std::set<std::string_view> seen_;
  /// Of the power cones, and of their duals.
  std::array<std::vector<double>, 2> exponents_;
  std::vector<SignedCone> variable_cones_, constraint_cones_;
  std::vector<Matrix> matrix_variables_, matrix_constraints_;
  std::int64_t variables_ = 0, constraints_ = 0, matrix_entries_ = 0;
  bool laid_out_ = false;
};

}  // namespace

ConicModel read_cbf(const Source& source, const Limits& limits) {
  return CbfReader(source, limits).read();
}

}  // namespace saddle::io
