#pragma once

#include <saddle/certify/domain.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/methods/quadratic_form.hpp>
#include <saddle/models/builder/item.hpp>
#include <saddle/models/builder/statement.hpp>
#include <saddle/models/builder/tape.hpp>
#include <saddle/models/builder/tape_entries.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail::builder {

/// All that follows from the statements of a model, whatever its named constants are. It borrows
/// the model.
template <class Real>
class Analysis {
  using Vec = Vector<Real>;
  using Sparse = Eigen::SparseMatrix<Real>;
  using Kind = Item::Kind;

 public:
  explicit Analysis(const Model& given) : model(given), version(given.version) {
    find_redundant_mirrors();
    items.reserve(model.statements.size());
    for (const Statement& statement : model.statements) items.emplace_back(statement, redundant_);
    find_simple_items();
    program = is_program();
    for (Item& item : items) {
      if (program && item.kind == Kind::pieces) item.kind = Kind::quadratic;
    }
    add_linear_terms();
    add_quadratic_terms();
    offsets_.emplace(stacked([](const Item&) { return true; }), model.entries, has_constants);
  }

  const Model& model;
  Index version;
  /// One for each statement.
  std::vector<Item> items;
  /// Whether it is a linear or a quadratic program.
  bool program = false;
  /// The gradient of the linear terms, or empty if there are none.
  Vec cost;
  /// The quadratic terms, as if their arguments had no constant part.
  std::optional<QuadraticForm<Real>> quadratic;

  // These take the constant parts b of all the arguments, end to end.

  Vec offsets() const {
    Vec b(model.entries);
    offsets_->apply(model.constants.data(), b.data());
    return b;
  }
  /// The linear terms at x = 0.
  double constant(const Vec& b) const {
    double sum = constant_;
    for (const auto& [first, slope] : slopes_) sum += slope.dot(b.segment(first, slope.size()));
    return sum;
  }
  /// The quadratic terms.
  QuadraticForm<Real> expanded(const Vec& b) const {
    const Vec e = centred(b);
    const Vec slope = P_ * e;
    return quadratic->with(E_.transpose() * slope, e.dot(slope) / 2);
  }
  /// Their value. That of the expanded form loses digits when b is large.
  double quadratic_value(const Vec& b, const Vec& x) const {
    const Vec e = E_ * x + centred(b);
    return e.dot(P_ * e) / 2;
  }

 private:
  /// A function of symmetric matrices, such as PsdCone, makes its argument symmetric. If that is a
  /// variable, both its triangles can be unknowns, and the function can go to f.
  void find_redundant_mirrors() {
    for (const Statement& statement : model.statements) {
      if (!statement.function || !statement.function->abilities().whole_matrices) continue;
      const Item item(statement, {});
      if (item.slices.size() != 1) continue;
      const Slice& X = item.slices[0];
      if (X.node->symmetric && X.takes_whole(X.node->size) && X.count == item.size &&
          makes_symmetric(item))
        redundant_.insert(X.node.get());
    }
  }

  /// Whether a point of the domain, less the constant part, is symmetric.
  static bool makes_symmetric(const Item& item) {
    const Tape constant(item.statement.argument.slices(), item.size, has_constants);
    if (constant.inputs() > 0) return false;
    Vec b(item.size), point(item.size);
    constant.apply(nullptr, b.data());
    item.function().project_domain(uneven<Real>(item.size, 1), point);
    point -= b;
    const auto n = static_cast<Index>(std::lround(std::sqrt(item.size)));
    return point.reshaped(n, n).isApprox(point.reshaped(n, n).transpose(),
                                         rounding_tolerance<Real>);
  }

  void find_simple_items() {
    std::vector<const Item*> last_user(model.unknowns);
    for (Item& item : items) {
      Index covered = 0;
      const auto next_variable = [&](const Slice& s) {
        return !s.node->map && s.row == std::exchange(covered, covered + s.count);
      };
      item.simple = std::ranges::all_of(item.slices, next_variable) && covered == item.size &&
                    covered > 0 && item.all_variables([&](Index, Index j, double) {
                      return std::exchange(last_user[j], &item) != &item;
                    });
    }
  }

  bool is_program() const {
    const auto suits = [](const Item& item) {
      return item.kind != Kind::other && (item.kind != Kind::pieces || item.squares());
    };
    return std::ranges::all_of(items, suits) &&
           of_matrices(Tape(stacked([](const Item& item) { return item.kind == Kind::box; }),
                            model.entries, has_variables));
  }

  /// The arguments of the chosen items, each in the place of its entries.
  template <class Test>
  Slices stacked(Test chosen) const {
    Slices all;
    for (const Item& item : items) {
      if (chosen(item)) append_below(item.statement.argument.slices(), item.statement.first, all);
    }
    return all;
  }

  void add_linear_terms() {
    Slices all;
    std::vector<Real> slopes;
    for (const Item& item : items) {
      if (item.kind != Kind::linear) continue;
      Vec slope = Vec::Ones(item.size);
      if (item.statement.function) {
        const Vec zero = Vec::Zero(item.size);
        item.function().gradient(zero, slope);
        constant_ += item.function().value(zero);
      }
      append_below(item.slices, std::ssize(slopes), all);
      slopes.insert(slopes.end(), slope.begin(), slope.end());
      slopes_.emplace_back(item.statement.first, std::move(slope));
    }
    if (all.empty()) return;
    cost.resize(model.unknowns);
    Tape(all, std::ssize(slopes), has_variables)
        .apply_adjoint(slopes.data(), cost.size(), cost.data());
    require_finite("ProblemBuilder", "the cost of x", cost);
  }

  /// Their sum is e^T P e / 2, where e = E x + centred(b).
  void add_quadratic_terms() {
    Slices all;
    std::vector<Eigen::Triplet<Real>> weights;
    for (const Item& item : items) {
      if (item.kind != Kind::quadratic) continue;
      const Index first = std::ssize(centres_);
      const auto weigh = [&](Index i, Index j, double entry) {
        weights.emplace_back(first + i, first + j, entry);
      };
      append_below(item.statement.argument.slices(), first, all);
      if (item.statement.P) as_operator(*item.statement.P).for_each_entry(weigh);
      for (Index i = 0; i < item.size; ++i) {
        const Pieces h = item.statement.P ? Pieces{} : item.function().side(false).pieces_at(i);
        if (h.curvature > 0) weigh(i, i, h.curvature);
        centres_.emplace_back(item.statement.first + i, h.breakpoint);
      }
    }
    if (centres_.empty()) return;
    const Tape tape(all, std::ssize(centres_), has_variables);
    if (std::isnan(entry_estimate(tape, model.unknowns))) {
      throw InvalidArgument(
          "add_quadratic: an operator in the expression does not list its entries; use add with "
          "SquaredL2Norm or Quadratic");
    }
    E_ = sparse_matrix<Real>(tape, model.unknowns);
    P_.resize(tape.rows(), tape.rows());
    P_.setFromTriplets(weights.begin(), weights.end());
    const Sparse half = Sparse(E_.transpose()) * Sparse(P_ * E_) / 2;
    quadratic.emplace(Sparse(half + Sparse(half.transpose())));
  }

  Vec centred(const Vec& b) const {
    Vec e(centres_.size());
    for (Index k = 0; const auto& [entry, centre] : centres_) e[k++] = b[entry] - centre;
    return e;
  }

  Redundant redundant_;
  std::optional<Tape> offsets_;
  /// The first entry of each linear term, and its gradient.
  std::vector<std::pair<Index, Vec>> slopes_;
  double constant_ = 0;
  /// For each row of E, its entry among those of all statements, and where its square is least.
  std::vector<std::pair<Index, double>> centres_;
  Sparse E_, P_;
};

}  // namespace saddle::detail::builder
