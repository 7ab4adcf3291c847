#pragma once

#include <saddle/core/options.hpp>
#include <saddle/functions/dynamic.hpp>
#include <saddle/linalg/convexity.hpp>
#include <saddle/models/builder/expression.hpp>
#include <saddle/models/builder/solution.hpp>
#include <saddle/models/builder/solve.hpp>
#include <saddle/models/builder/statement.hpp>

#include <Eigen/SparseCore>

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace saddle {

/// A constant whose value ProblemBuilder::set can change.
class NamedConstant : public AffineExpression {
  friend class ProblemBuilder;
  explicit NamedConstant(const AffineExpression& e) : AffineExpression(e), as_made_(e) {}

  AffineExpression as_made_;
};

/// A problem as it stands on paper: minimise a sum of terms, subject to constraints. Each is a
/// function of an affine expression. A mistake throws InvalidArgument where it is made, and leaves
/// the builder as it was. Names serve only in messages.
class ProblemBuilder {
  using Node = detail::builder::Node;
  using Statement = detail::builder::Statement;
  using Values = detail::builder::Values;

 public:
  ProblemBuilder();

  AffineExpression variable(std::string name = {}) { return variable(1, std::move(name)); }
  AffineExpression variable(Index size, std::string name = {}) {
    return variable(size, 1, std::move(name));
  }
  AffineExpression variable(Index rows, Index cols, std::string name = {});
  AffineExpression symmetric_variable(Index order, std::string name = {});
  /// `value` is a number, a vector or a matrix.
  NamedConstant constant(const Values& value, std::string name = "a named constant");

  /// The term h(e), for any function h.
  TermHandle add(DynamicFunction h, const AffineExpression& e, std::string name = {});
  /// The term e, which has one entry.
  TermHandle add(const AffineExpression& e, std::string name = {});
  /// The term e^T P e / 2, for a dense or sparse P that is symmetric and positive semidefinite.
  template <class M>
  TermHandle add_quadratic(const Eigen::EigenBase<M>& P, const AffineExpression& e,
                           std::string name = {}) {
    Eigen::SparseMatrix<detail::DoubleFor<M>> given;
    if constexpr (requires { P.derived().sparseView(); }) {
      given = P.derived().template cast<double>().sparseView();
    } else {
      given = P.derived();
    }
    check_hessian_size(P.rows(), P.cols(), e);
    return add_convex(detail::convex_hessian(given, 1, "add_quadratic"), e, std::move(name));
  }

  /// `a == b`, `a <= b` or `a >= b`.
  ConstraintHandle require(const Relation& relation, std::string name = {});
  /// e lies in a set.
  ConstraintHandle require(const AffineExpression& e, DynamicFunction set, std::string name = {});

  void set(const NamedConstant& constant, const Values& value);
  /// Puts another function in a term that `add` gave one.
  void set(const TermHandle& term, DynamicFunction h);

  // These two are templates only so that they are compiled where they are used.

  /// A later call starts from this solution, and keeps K, unless the split has changed. In the
  /// options, x is as in the solution.
  template <class Real = double>
  ProblemSolution solve(const Options& options = {}) {
    return detail::builder::solve_model<Real>(*model_, kept_, options);
  }
  /// What goes to f and to g, and what K is, in a few lines of text.
  template <class Real = double>
  std::string split() const {
    return detail::builder::split_text<Real>(*model_);
  }

  // Swapped arguments.
  template <ProxFunction H>
  void add(const AffineExpression& /*e*/, const H& /*h*/, const std::string& /*name*/ = {}) {
    static_assert(!ProxFunction<H>, "the function comes first: add(h, expression)");
  }
  template <ProxFunction H>
  void require(const H& /*set*/, const AffineExpression& /*e*/, const std::string& /*name*/ = {}) {
    static_assert(!ProxFunction<H>, "the expression comes first: require(expression, set)");
  }

 private:
  std::shared_ptr<const Node> symbol(Node::Kind kind, Index rows, Index cols, std::string name,
                                     Index first) const;
  void check_own(const std::string& who, const AffineExpression& e) const;
  /// Checks h, and makes it the function of the statement.
  void attach(DynamicFunction h, Statement& statement);
  AffineExpression symmetric(const AffineExpression& e);
  static void check_hessian_size(Index rows, Index cols, const AffineExpression& e);
  TermHandle add_convex(const Eigen::SparseMatrix<double>& P, const AffineExpression& e,
                        std::string name);
  detail::builder::Handle state(Statement statement, std::optional<DynamicFunction> h = {});

  /// It stays in place when the builder moves.
  std::unique_ptr<detail::builder::Model> model_;
  /// What one solve leaves for the next.
  std::shared_ptr<void> kept_;
  /// Arbitrary values of the variables, as many as have been needed.
  std::vector<double> probe_;
  Index terms_ = 0, constraints_ = 0;
};

}  // namespace saddle

#ifndef SADDLE_PRECOMPILED
#include <saddle/models/builder/problem_builder_impl.hpp>
#endif
