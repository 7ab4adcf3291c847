#pragma once

#include <saddle/core/types.hpp>
#include <saddle/functions/detail/entry_sum.hpp>
#include <saddle/functions/detail/pieces.hpp>
#include <saddle/models/builder/slices.hpp>
#include <saddle/models/builder/statement.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <unordered_set>
#include <utility>

namespace saddle::detail::builder {

/// The nodes that mirror those symmetric variables whose two triangles are equal anyway.
using Redundant = std::unordered_set<const Node*>;

/// A statement as the split sees it. Entry i of its argument is scale(i) z_i + b_i, where z is the
/// sum of `slices` and b is constant. It borrows the statement.
struct Item {
  enum class Kind : std::uint8_t { linear, quadratic, box, pieces, other };

  Item(const Statement& given, const Redundant& redundant)
      : statement(given), size(given.argument.size()), kind(kind_of(given)) {
    take_linear_part(given.argument.slices());
    if (kind == Kind::box || kind == Kind::pieces) take_scale();
    for (Slice& slice : slices) {
      if (redundant.contains(slice.node.get())) slice.node = slice.node->argument[0].node;
    }
    if (kind != Kind::box || !given.function) return;
    lower_.resize(size);
    upper_.resize(size);
    function().project_domain(Eigen::VectorXd::Constant(size, -infinity), lower_);
    function().project_domain(Eigen::VectorXd::Constant(size, infinity), upper_);
  }

  const Statement& statement;
  Index size;
  Kind kind;
  Slices slices;
  /// Whether each z_i is a multiple of a variable of its own.
  bool simple = false;

  const DynamicFunction& function() const { return *statement.function; }
  bool scaled() const { return diagonal_ != nullptr; }
  double scale(Index i) const { return scaled() ? factor_ * (*diagonal_)[i] : 1; }

  /// The bounds on z_i / a, or its term.
  Interval range(Index i, double b, double a = 1) const {
    const Interval own = statement.function ? Interval{lower_[i], upper_[i]} : statement.range;
    const auto moved = [&, unit = a * scale(i)](double end) {
      return (std::isinf(end) ? end : end - b) / unit;
    };
    return a * scale(i) > 0 ? Interval{moved(own.lower), moved(own.upper)}
                            : Interval{moved(own.upper), moved(own.lower)};
  }
  Pieces pieces(Index i, double b, double a = 1) const {
    const Pieces h = shifted_by(function().side(false).pieces_at(i), -b);
    return a * scale(i) == 1 ? h : stretched_by(h, 1 / (a * scale(i)));
  }

  /// If it is simple, calls visit(i, j, a) for each z_i = a x_j.
  template <class Visit>
  void for_each_variable(Visit visit) const {
    for (const Slice& s : slices) {
      for (Index k = 0; k < s.count; ++k) visit(s.row + k, s.node->first + s.source(k), s.factor);
    }
  }
  /// Whether test(i, j, a) holds for all those.
  template <class Test>
  bool all_variables(Test test) const {
    bool holds = true;
    for_each_variable([&](Index i, Index j, double a) { holds = holds && test(i, j, a); });
    return holds;
  }

  /// Whether the argument is a multiple of a run of variables, plus b; and that run.
  bool on_run() const {
    return simple && !scaled() && slices.size() == 1 && (slices[0].stride == 1 || size == 1);
  }
  Rows run() const { return {slices[0].node->first + slices[0].first, size}; }

  /// Whether it is simple, and its terms are squares.
  bool squares() const {
    return simple && kind == Kind::pieces && all_variables([&](Index i, Index, double) {
             return !EntryTerms::has_kink(pieces(i, 0));
           });
  }

 private:
  static Kind kind_of(const Statement& statement) {
    if (statement.kind == Statement::Kind::relation) return Kind::box;
    if (statement.kind == Statement::Kind::quadratic) return Kind::quadratic;
    if (!statement.function) return Kind::linear;
    const Abilities& h = statement.function->abilities();
    if (h.gradient && h.values && h.smoothness == 0) return Kind::linear;
    return h.box ? Kind::box : h.pieces ? Kind::pieces : Kind::other;
  }

  void take_linear_part(const Slices& all) {
    slices.clear();
    std::ranges::copy_if(all, std::back_inserter(slices), has_variables);
    merge(slices);
  }

  /// Weights or labels go with the function. In K they would hide an intercept or a bound.
  void take_scale() {
    if (slices.size() != 1 || !slices[0].node->map || slices[0].count != size) return;
    const Slice outer = slices[0];
    const Eigen::VectorXd* const diagonal = outer.node->map->diagonal();
    if (diagonal == nullptr || !outer.takes_whole(diagonal->size()) ||
        std::ranges::count(*diagonal, 0) > 0)
      return;
    diagonal_ = diagonal;
    factor_ = outer.factor;
    take_linear_part(outer.node->argument);
  }

  const Eigen::VectorXd* diagonal_ = nullptr;
  double factor_ = 1;
  /// Of a box that is given as a function.
  Eigen::VectorXd lower_, upper_;
};

}  // namespace saddle::detail::builder
