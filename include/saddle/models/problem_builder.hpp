#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/split_mix.hpp>
#include <saddle/functions/dynamic.hpp>
#include <saddle/linalg/convexity.hpp>
#include <saddle/models/builder/algebra.hpp>
#include <saddle/models/builder/expression.hpp>
#include <saddle/models/builder/solution.hpp>
#include <saddle/models/builder/solve.hpp>
#include <saddle/models/builder/statement.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <utility>

namespace saddle {

/// A constant whose value ProblemBuilder::set can change.
class NamedConstant : public AffineExpression {
  friend class ProblemBuilder;
  explicit NamedConstant(AffineExpression e) : AffineExpression(std::move(e)) {}
};

/// A problem as it stands on paper: minimise a sum of terms, subject to constraints. Each is a
/// function of an affine expression. A mistake throws InvalidArgument where it is made, and leaves
/// the builder as it was. Names serve only in messages.
class ProblemBuilder {
  using Statement = detail::builder::Statement;
  using Node = detail::builder::Node;

 public:
  // Variables and constants.

  AffineExpression variable(std::string name = {}) { return variable(1, std::move(name)); }
  AffineExpression variable(Index size, std::string name = {}) {
    return variable(size, 1, std::move(name));
  }
  AffineExpression variable(Index rows, Index cols, std::string name = {}) {
    if (name.empty()) name = "variable " + std::to_string(model_->variables.size());
    const auto node = symbol(Node::Kind::variable, rows, cols, std::move(name), model_->unknowns);
    model_->variables.push_back({node, rows, false});
    model_->unknowns += node->size;
    ++model_->version;
    return {rows, cols, detail::builder::whole(node)};
  }
  AffineExpression symmetric_variable(Index order, std::string name = {}) {
    AffineExpression X = variable(order, order, std::move(name));
    model_->variables.back().symmetric = true;
    return X;
  }

  /// `value` is a number, a vector or a matrix.
  NamedConstant constant(const auto& value, std::string name = "a named constant") {
    const AffineExpression shape(value);
    const Eigen::VectorXd entries = ProblemSolution().value(shape);
    auto& all = model_->constants;
    const auto node = symbol(Node::Kind::named_constant, shape.rows(), shape.cols(),
                             std::move(name), std::ssize(all));
    all.insert(all.end(), entries.begin(), entries.end());
    return NamedConstant({shape.rows(), shape.cols(), detail::builder::whole(node)});
  }

  // Terms.

  /// h(e), for any function h.
  TermHandle add(DynamicFunction h, const AffineExpression& e, std::string name = {}) {
    return {state({Statement::Kind::function, false, e, std::move(name), std::move(h)})};
  }
  /// e itself, which has one entry.
  TermHandle add(const AffineExpression& e, std::string name = {}) {
    if (e.size() != 1) e.refuse("add", "a term, which has one entry; use sum or dot");
    return {state({Statement::Kind::linear, false, e, std::move(name)})};
  }
  /// e^T P e / 2, for a dense or sparse P that is symmetric and positive semidefinite.
  template <class M>
  TermHandle add_quadratic(const Eigen::EigenBase<M>& P, const AffineExpression& e,
                           std::string name = {}) {
    if (P.rows() != e.size() || P.cols() != e.size())
      e.refuse("add_quadratic",
               "a P of size " + std::to_string(P.rows()) + " x " + std::to_string(P.cols()));
    using Sparse = Eigen::SparseMatrix<detail::DoubleFor<M>>;
    Sparse given;
    if constexpr (requires { P.derived().sparseView(); }) {
      given = P.derived().template cast<double>().sparseView();
    } else {
      given = P.derived();
    }
    Statement term{Statement::Kind::quadratic, false, e, std::move(name)};
    term.P = std::make_shared<Sparse>(detail::convex_hessian(given, 1, "add_quadratic"));
    return {state(std::move(term))};
  }

  // Constraints.

  /// `a == b`, `a <= b` or `a >= b`.
  ConstraintHandle require(const Relation& relation, std::string name = {}) {
    return {state({Statement::Kind::relation,
                   true,
                   relation.difference,
                   std::move(name),
                   {},
                   relation.range})};
  }
  /// e lies in a set.
  ConstraintHandle require(const AffineExpression& e, DynamicFunction set, std::string name = {}) {
    return {state({Statement::Kind::function, true, e, std::move(name), std::move(set)})};
  }

  template <class H>
    requires ProxFunction<H>
  void add(const AffineExpression& /*e*/, const H& /*h*/, const std::string& /*name*/ = {}) {
    static_assert(!ProxFunction<H>, "the function comes first: add(h, expression)");
  }
  template <class H>
    requires ProxFunction<H>
  void require(const H& /*set*/, const AffineExpression& /*e*/, const std::string& /*name*/ = {}) {
    static_assert(!ProxFunction<H>, "the expression comes first: require(expression, set)");
  }

  // Changes for a warm solve.

  void set(const NamedConstant& constant, const auto& value) {
    const AffineExpression shape(value);
    check_own("set", constant);
    if (constant.slices().empty()) return;
    const Node& node = *constant.slices()[0].node;
    if (!constant.fits(shape.rows(), shape.cols()))
      shape.refuse("set", node.name + ", of size " +
                              detail::builder::shape_text(constant.rows(), constant.cols()));
    std::ranges::copy(ProblemSolution().value(shape), model_->constants.begin() + node.first);
  }
  /// Puts another function in a term that `add` gave one.
  void set(const TermHandle& term, DynamicFunction h) {
    if (term.builder != model_->serial || !model_->statements[term.number].function)
      throw InvalidArgument("set: the term is not a function that this builder was given");
    Statement& statement = model_->statements[term.number];
    check_function(statement, h);
    statement.function = std::move(h);
    ++model_->version;
  }

  /// A later call starts from this solution, and keeps K, unless the split has changed. In the
  /// options, x is as in the solution. It is a template only so that it is compiled where it is
  /// used.
  template <class Real = double>
  ProblemSolution solve(const Options& options = {}) {
    return detail::builder::solve_model<Real>(*model_, kept_, options);
  }

  /// What goes to f and to g, and what K is, in a few lines of text.
  template <class Real = double>
  std::string split() const {
    return detail::builder::split_text<Real>(*model_);
  }

 private:
  std::shared_ptr<const Node> symbol(Node::Kind kind, Index rows, Index cols, std::string name,
                                     Index first) const {
    constexpr Index most = Index{1} << 31;
    for (const Index count : {rows, cols})
      detail::require(count >= 0 && count < most, name, "the size", static_cast<double>(count),
                      "lie in [0, 2^31)");
    const auto node = std::make_shared<Node>(kind, rows * cols);
    node->builder = model_->serial;
    (kind == Node::Kind::variable ? node->has_variables : node->has_constants) = true;
    node->name = std::move(name);
    node->first = first;
    return node;
  }

  void check_own(const std::string& who, const AffineExpression& e) const {
    const Index builder = detail::builder::builder_of(e.slices());
    if (builder != 0 && builder != model_->serial)
      throw InvalidArgument(who + ": " + e.text() + " has parts from another ProblemBuilder");
  }

  static void check_function(const Statement& statement, const DynamicFunction& h) {
    const Index size = statement.argument.size();
    const auto where = [&] { return statement.name + ", on " + statement.argument.text(); };
    detail::naming(where, [&] { h.check_size(size); });
    if (!statement.constraint || h.abilities().box || size == 0) return;
    // The prox of a set is its projection, whatever the step.
    Eigen::VectorXd v(size), first(size), second(size);
    for (Index i = 0; i < size; ++i) v[i] = detail::scrambled(i);
    h.prox(v, 1e-6, first);
    h.prox(v, 1e6, second);
    if ((first - second).norm() > 1e-6 * (first.norm() + v.norm()))
      throw InvalidArgument(
          where() + ": the function is not a set; use add for a term, or a set such as L2Ball");
  }

  detail::builder::Handle state(Statement statement) {
    Index& count = statement.constraint ? constraints_ : terms_;
    if (statement.name.empty())
      statement.name = (statement.constraint ? "constraint " : "term ") + std::to_string(count);
    check_own(statement.name, statement.argument);
    if (statement.function) check_function(statement, *statement.function);
    const detail::builder::Handle handle{model_->serial, std::ssize(model_->statements),
                                         model_->entries, statement.argument.rows(),
                                         statement.argument.cols()};
    statement.first = handle.first;
    model_->statements.push_back(std::move(statement));
    model_->entries += handle.rows * handle.cols;
    ++model_->version;
    ++count;
    return handle;
  }

  /// It stays in place when the builder moves.
  std::unique_ptr<detail::builder::Model> model_ = std::make_unique<detail::builder::Model>();
  /// What one solve leaves for the next.
  std::shared_ptr<void> kept_;
  Index terms_ = 0, constraints_ = 0;
};

}  // namespace saddle
