#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/split_mix.hpp>
#include <saddle/models/builder/expression_impl.hpp>
#include <saddle/models/builder/plain_maps.hpp>
#include <saddle/models/builder/slices.hpp>
#include <saddle/models/builder/tape.hpp>
#include <saddle/models/problem_builder.hpp>

#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

// NOLINTBEGIN(misc-definitions-in-headers): one file includes it, or else they are inline.
namespace saddle {
namespace detail::builder {

/// The prox of a set is its projection, whatever the step.
inline bool is_set(const DynamicFunction& h, Index size) {
  if (h.abilities().box || size == 0) return true;
  Eigen::VectorXd v(size), first(size), second(size);
  for (Index i = 0; i < size; ++i) v[i] = scrambled(i);
  h.prox(v, 1e-20, first);
  h.prox(v, 1e20, second);
  return !((first - second).norm() > 1e-6 * (first.norm() + v.norm()));
}

}  // namespace detail::builder

SADDLE_LINKAGE ProblemBuilder::ProblemBuilder()
    : model_(std::make_unique<detail::builder::Model>()) {}

SADDLE_LINKAGE AffineExpression ProblemBuilder::variable(Index rows, Index cols, std::string name) {
  if (name.empty()) name = "variable " + std::to_string(model_->variables.size());
  const auto node = symbol(Node::Kind::variable, rows, cols, std::move(name), model_->unknowns);
  model_->variables.push_back({node, rows});
  model_->unknowns += node->size;
  ++model_->version;
  return {rows, cols, detail::builder::whole(node)};
}

SADDLE_LINKAGE AffineExpression ProblemBuilder::symmetric_variable(Index order, std::string name) {
  using namespace detail::builder;
  AffineExpression square = variable(order, order, std::move(name));
  if (order <= 1) return square;
  model_->variables.back().symmetric = true;
  return {order, order, product(std::make_shared<MirrorMap>(order), square.slices(), true)};
}

SADDLE_LINKAGE NamedConstant ProblemBuilder::constant(const Values& value, std::string name) {
  auto& all = model_->constants;
  const auto node =
      symbol(Node::Kind::named_constant, value.rows, value.cols, std::move(name), std::ssize(all));
  all.insert(all.end(), value.entries.begin(), value.entries.end());
  return NamedConstant({value.rows, value.cols, detail::builder::whole(node)});
}

SADDLE_LINKAGE TermHandle ProblemBuilder::add(DynamicFunction h, const AffineExpression& e,
                                              std::string name) {
  return {state({Statement::Kind::function, false, e, std::move(name)}, std::move(h))};
}

SADDLE_LINKAGE TermHandle ProblemBuilder::add(const AffineExpression& e, std::string name) {
  if (e.size() != 1) e.refuse("add", "a term, which has one entry; use sum or dot");
  return {state({Statement::Kind::linear, false, e, std::move(name)})};
}

SADDLE_LINKAGE TermHandle ProblemBuilder::add_convex(const Eigen::SparseMatrix<double>& P,
                                                     const AffineExpression& e, std::string name) {
  Statement term{Statement::Kind::quadratic, false, e, std::move(name)};
  term.P = std::make_shared<Eigen::SparseMatrix<double>>(P);
  return {state(std::move(term))};
}

SADDLE_LINKAGE ConstraintHandle ProblemBuilder::require(const Relation& relation,
                                                        std::string name) {
  return {state(
      {Statement::Kind::relation, true, relation.difference, std::move(name), {}, relation.range})};
}

SADDLE_LINKAGE ConstraintHandle ProblemBuilder::require(const AffineExpression& e,
                                                        DynamicFunction set, std::string name) {
  return {state({Statement::Kind::function, true, e, std::move(name)}, std::move(set))};
}

SADDLE_LINKAGE void ProblemBuilder::set(const NamedConstant& constant, const Values& value) {
  using detail::builder::shape_text;
  const AffineExpression& e = constant.as_made_;
  check_own("set", e);
  if (e.size() == 0) return;
  const Node& node = *e.slices()[0].node;
  const bool spread = value.entries.size() == 1;
  if (!spread && !e.fits(value.rows, value.cols)) {
    throw InvalidArgument("set: a value of size " + shape_text(value.rows, value.cols) +
                          " does not fit " + node.name + ", of size " +
                          shape_text(e.rows(), e.cols()));
  }
  for (Index k = 0; k < node.size; ++k)
    model_->constants[node.first + k] = value.entries[spread ? 0 : k];
}

SADDLE_LINKAGE void ProblemBuilder::set(const TermHandle& term, DynamicFunction h) {
  if (term.builder != model_->serial || !model_->statements[term.number].function)
    throw InvalidArgument("set: the term is not a function that this builder was given");
  attach(std::move(h), model_->statements[term.number]);
  ++model_->version;
}

SADDLE_LINKAGE auto ProblemBuilder::symbol(Node::Kind kind, Index rows, Index cols,
                                           std::string name, Index first) const
    -> std::shared_ptr<const Node> {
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

SADDLE_LINKAGE void ProblemBuilder::check_own(const std::string& who,
                                              const AffineExpression& e) const {
  const Index builder = detail::builder::builder_of(e.slices());
  if (builder != 0 && builder != model_->serial)
    throw InvalidArgument(who + ": " + e.text() + " has parts from another ProblemBuilder");
}

SADDLE_LINKAGE void ProblemBuilder::attach(DynamicFunction h, Statement& statement) {
  AffineExpression& e = statement.argument;
  const auto where = [&] { return statement.name + ", on " + e.text(); };
  detail::naming(where, [&] {
    h.check_size(e.size());
    if (statement.constraint && !detail::builder::is_set(h, e.size()))
      throw InvalidArgument(
          "the function is not a set; use add for a term, or a set such as L2Ball");
    if (h.abilities().whole_matrices && !h.abilities().blocks) e = symmetric(e);
  });
  statement.function = std::move(h);
}

/// A function of symmetric matrices would make constraints of any difference between the two
/// triangles. That is what a plain variable asks for, and otherwise a mistake, or rounding.
SADDLE_LINKAGE AffineExpression ProblemBuilder::symmetric(const AffineExpression& e) {
  using namespace detail::builder;
  const auto n = static_cast<Index>(std::lround(std::sqrt(e.size())));
  const Tape linear(e.slices(), e.size(), has_variables);
  const auto& links = linear.output();
  const bool whole_node = links.size() == 1 && links[0].takes_whole(e.size());
  if (n * n != e.size() || (whole_node && links[0].step < 0)) return e;

  while (std::ssize(probe_) < linear.inputs())
    probe_.push_back(detail::scrambled(std::ssize(probe_)));
  Eigen::MatrixXd value(n, n);
  const auto check = [&](const Tape& part, const std::vector<double>& input) {
    part.apply(input.data(), value.data());
    Index i = 0, j = 0;
    if (!((value - value.transpose()).maxCoeff(&i, &j) > 1e-8 * value.cwiseAbs().maxCoeff()))
      return;
    throw InvalidArgument("the matrix must be symmetric, but its entries " +
                          detail::pair_text(i, j) + " and " + detail::pair_text(j, i) +
                          " differ; use symmetric_variable, or add its transpose");
  };
  check(linear, probe_);
  check(Tape(e.slices(), e.size(), has_constants), model_->constants);
  if (whole_node && links[0].node->symmetric) return e;
  return {e.rows(), e.cols(), product(std::make_shared<MirrorMap>(n), e.slices())};
}

SADDLE_LINKAGE void ProblemBuilder::check_hessian_size(Index rows, Index cols,
                                                       const AffineExpression& e) {
  if (rows != e.size() || cols != e.size())
    e.refuse("add_quadratic", "a P of size " + std::to_string(rows) + " x " + std::to_string(cols));
}

SADDLE_LINKAGE detail::builder::Handle ProblemBuilder::state(Statement statement,
                                                             std::optional<DynamicFunction> h) {
  Index& count = statement.constraint ? constraints_ : terms_;
  if (statement.name.empty())
    statement.name = (statement.constraint ? "constraint " : "term ") + std::to_string(count);
  check_own(statement.name, statement.argument);
  if (h) attach(std::move(*h), statement);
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

SADDLE_LINKAGE Eigen::VectorXd ProblemSolution::value(const AffineExpression& e) const {
  using namespace detail::builder;
  const Index builder = builder_of(e.slices());
  const Tape linear(e.slices(), e.size(), has_variables);
  const Tape constant(e.slices(), e.size(), has_constants);
  if ((builder != 0 && builder != answers_.builder) || linear.inputs() > x.size() ||
      constant.inputs() > std::ssize(answers_.constants))
    throw InvalidArgument("value: " + e.text() + " is not of the problem that was solved");
  Eigen::VectorXd sum(e.size()), rest(e.size());
  linear.apply(x.data(), sum.data());
  constant.apply(answers_.constants.data(), rest.data());
  return sum + rest;
}

SADDLE_LINKAGE Eigen::VectorXd ProblemSolution::dual(const ConstraintHandle& constraint) const {
  const Index size = constraint.rows * constraint.cols;
  if (constraint.builder != answers_.builder || constraint.first + size > answers_.duals.size())
    throw InvalidArgument("dual: the constraint is not of the problem that was solved");
  return answers_.duals.segment(constraint.first, size);
}

}  // namespace saddle
// NOLINTEND(misc-definitions-in-headers)
