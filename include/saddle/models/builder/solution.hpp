#pragma once

#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>
#include <saddle/models/builder/expression.hpp>

#include <string>
#include <utility>
#include <vector>

namespace saddle {
namespace detail::builder {

/// Stands for a statement of one builder.
struct Handle {
  Index builder = 0, number = 0;
  /// As Statement::first.
  Index first = 0;
  Index rows = 0, cols = 0;
};

/// What a solution needs beside x to answer questions.
struct Answers {
  Index builder = 0;
  std::vector<double> constants;
  /// For each entry of each statement. Only those of constraints count.
  Eigen::VectorXd duals;
};

}  // namespace detail::builder

/// What ProblemBuilder::add and `require` return.
struct TermHandle : detail::builder::Handle {};
struct ConstraintHandle : detail::builder::Handle {};

/// The best point found, whatever the status. It may outlive its builder, and later changes to that
/// leave it as it is. Asking about anything that was not in the problem throws InvalidArgument.
class ProblemSolution : public Summary {
 public:
  ProblemSolution() = default;
  /// For the library's use.
  ProblemSolution(Summary summary, detail::builder::Answers answers)
      : Summary(std::move(summary)), answers_(std::move(answers)) {}

  /// The variables end to end, in the order in which they were made.
  Eigen::VectorXd x;
  /// If it is infeasible, the names of the constraints and terms that cannot all hold.
  std::vector<std::string> conflict;

  /// The entries of an expression, by columns.
  Eigen::VectorXd value(const AffineExpression& e) const;

  /// The rate at which the optimum changes with each entry of the right side, or as a set is moved
  /// along each entry.
  Eigen::VectorXd dual(const ConstraintHandle& constraint) const;

  /// The same two, in the shape of the expression.
  Eigen::MatrixXd value_matrix(const AffineExpression& e) const {
    return shaped(value(e), e.rows(), e.cols());
  }
  Eigen::MatrixXd dual_matrix(const ConstraintHandle& constraint) const {
    return shaped(dual(constraint), constraint.rows, constraint.cols);
  }

 private:
  static Eigen::MatrixXd shaped(const Eigen::VectorXd& v, Index rows, Index cols) {
    return Eigen::Map<const Eigen::MatrixXd>(v.data(), rows, cols);
  }

  detail::builder::Answers answers_;
};

}  // namespace saddle
