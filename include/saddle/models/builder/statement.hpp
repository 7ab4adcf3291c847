#pragma once

// A problem as it was written.

#include <saddle/core/types.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/functions/dynamic.hpp>
#include <saddle/models/builder/expression.hpp>
#include <saddle/models/builder/graph.hpp>

#include <Eigen/SparseCore>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace saddle::detail::builder {

/// A term of the objective, or a constraint, on one expression e.
struct Statement {
  enum class Kind : std::uint8_t {
    function,   ///< function(e), which may be the indicator of a set
    relation,   ///< each entry of e lies in `range`
    linear,     ///< e itself
    quadratic,  ///< e^T P e / 2
  };

  Kind kind;
  bool constraint;
  AffineExpression argument;
  std::string name;
  std::optional<DynamicFunction> function = {};
  Interval range = {};
  std::shared_ptr<const Eigen::SparseMatrix<double>> P = {};
  /// The place of its first entry among those of all statements.
  Index first = 0;
};

struct Variable {
  std::shared_ptr<const Node> node;
  Index rows;
  /// If so, expressions read only its lower triangle, through a MirrorMap.
  bool symmetric = false;
};

struct Model {
  /// As Node::builder.
  Index serial = next_serial();
  std::vector<Variable> variables;
  std::vector<Statement> statements;
  /// The values of the named constants, end to end.
  std::vector<double> constants;
  /// Of all variables, and of all statements.
  Index unknowns = 0, entries = 0;
  /// It grows with each change, except to a named constant.
  Index version = 0;
};

}  // namespace saddle::detail::builder
