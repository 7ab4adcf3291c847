#pragma once

// A problem min f(x) + x^T P x / 2 + g(K x) + constant as plain data, together with its solution.

#include <Eigen/Core>

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace properties {

using Eigen::Index;
using Real = long double;
using Reals = std::vector<Real>;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double ulp = std::numeric_limits<double>::epsilon();

/// A term in v, where r = gain * (v - shift). The kinds from `norm` on span several entries, and
/// those from `cone` on are cones.
enum class Kind : std::uint8_t {
  interval,      ///< slope * v, for lower <= v <= upper
  elastic,       ///< weight * |r| + curvature * r^2 / 2
  pinball,       ///< weight * max(level * r, (level - 1) * r)
  huber,         ///< weight * (r^2 / 2 if |r| <= 1, else |r| - 1/2)
  hinge,         ///< weight * max(0, 1 - r)
  logistic,      ///< weight * log(1 + exp(-r))
  norm,          ///< weight * |r|_2
  max_norm,      ///< weight * max |r_i|
  ball,          ///< |r|_2 <= upper
  cone,          ///< r_0 >= |(r_1, r_2, ...)|_2
  exponential,   ///< r_1 exp(r_0 / r_1) <= r_2
  power,         ///< r_0^level r_1^(1 - level) >= |r_2|
  semidefinite,  ///< r is a symmetric matrix with no negative eigenvalue
};

/// A variable with its term of f, or a row with its term of g.
struct Entry {
  Kind kind = Kind::interval;
  double weight = 0;
  double curvature = 0;
  double level = 0.5;
  double gain = 1;
  double shift = 0;
  double slope = 0;
  double lower = -infinity;
  double upper = infinity;
  /// How far a bound lies from the 0 that it stands for.
  double round_off = 0;
  /// Whether it belongs to the same term as the entry before it.
  bool joined = false;
  /// Whether its weight is huge and not paid.
  bool steep = false;
  /// Whether it is a model's intercept, whose column must stay as it is.
  bool intercept = false;

  /// The planted x_j or (K x)_i.
  double point = 0;
  /// A subgradient there. Those of f and g, u and y, have u + P x + K^T y = 0. In an infeasible
  /// problem they are the proof of that, and u + K^T y = 0.
  double dual = 0;
  /// A direction of endless descent, which an infeasible problem may have too.
  double ray = 0;
};

using Side = std::vector<Entry>;

/// A call that can be given a problem.
enum class Call : std::uint8_t {
  solve,
  linear_program,
  quadratic_program,
  regression,
  svm,
  denoise,
  game
};
enum class Storage : std::uint8_t { dense, sparse, matrix_free };

struct Instance {
  /// Its model, if it has one.
  Call call = Call::solve;
  Side f = {};
  Side g = {};
  Eigen::MatrixXd K = {};
  /// Empty if there is no such term.
  Eigen::MatrixXd P = {};
  double constant = 0;
  /// Infinite if the problem is infeasible or unbounded.
  Real optimum = 0;

  Storage storage = Storage::dense;
  /// Whether a program is posed as the maximum of the negated objective.
  bool maximise = false;
  /// Whether a column is a rounded combination of others.
  bool collinear = false;
  /// Whether the origin of x has been moved.
  bool far = false;
  Index image_rows = 0;

  bool has_intercept() const { return !f.empty() && f.front().intercept; }
  /// The columns other than the intercept's.
  Index features() const { return K.cols() - (has_intercept() ? 1 : 0); }
  bool is_program() const {
    return call == Call::linear_program || call == Call::quadratic_program;
  }
  /// Whether every entry can have parameters of its own.
  bool free_form() const { return call == Call::solve || is_program(); }
};

/// The entries of one term.
struct Block {
  Index first = 0;
  Index size = 0;

  Index end() const { return first + size; }

  template <class Container>
  auto of(Container& entries) const {
    return std::span(entries.data() + first, static_cast<std::size_t>(size));
  }
};

inline std::vector<Block> blocks(const Side& side) {
  std::vector<Block> found;
  for (Index i = 0; i < std::ssize(side); ++i) {
    if (!side[i].joined) found.push_back({i, 0});
    ++found.back().size;
  }
  return found;
}

/// One member of every entry.
inline Eigen::VectorXd gather(std::span<const Entry> entries, double Entry::* member) {
  Eigen::VectorXd values(entries.size());
  for (Index i = 0; const Entry& entry : entries) values[i++] = entry.*member;
  return values;
}

inline Reals reals(std::span<const Entry> entries, double Entry::* member) {
  Reals values;
  for (const Entry& entry : entries) values.push_back(entry.*member);
  return values;
}

}  // namespace properties
