#pragma once

// Sums, stacks and comparisons of affine expressions.

#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/models/builder/expression.hpp>
#include <saddle/operators/stack.hpp>

#include <concepts>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace saddle {

/// Of all the entries.
inline AffineExpression sum(const AffineExpression& a) {
  return a.mapped(std::make_shared<detail::builder::SumMap>(a.size()), 1, 1);
}

/// The sum of the products of the entries, of vectors or of matrices.
template <class M>
AffineExpression dot(const Eigen::DenseBase<M>& c, const AffineExpression& a) {
  if (!a.fits(c.rows(), c.cols())) a.refuse("dot", AffineExpression(c).text());
  return sum(a.cwiseProduct(c));
}
template <class M>
AffineExpression dot(const AffineExpression& a, const Eigen::DenseBase<M>& c) {
  return dot(c, a);
}

inline AffineExpression trace(const AffineExpression& a) {
  if (a.rows() != a.cols()) a.refuse("trace", "a square");
  return sum(a.diagonal());
}

namespace detail::builder {

inline AffineExpression stack(const std::vector<AffineExpression>& parts, bool vertical) {
  const char* const who = vertical ? "vstack" : "hstack";
  at_least_one(who, "the number of blocks", std::ssize(parts));
  Index length = 0;
  for (const AffineExpression& part : parts) {
    if (vertical ? part.cols() != parts[0].cols() : part.rows() != parts[0].rows())
      part.refuse(who, "the first block, " + parts[0].text());
    length += vertical ? part.rows() : part.cols();
  }
  // The first goes column by column, and the second a whole block at a time.
  const Index rounds = vertical ? parts[0].cols() : 1;
  Slices out;
  for (Index j = 0, row = 0; j < rounds; ++j) {
    for (const AffineExpression& part : parts) {
      const Index count = part.size() / rounds;
      select(part.slices(), {std::exchange(row, row + count), count, j * count}, out);
    }
  }
  return {vertical ? length : parts[0].rows(), vertical ? parts[0].cols() : length, std::move(out)};
}

}  // namespace detail::builder

/// Expressions and constants on top of each other, or side by side.
template <class... Parts>
  requires(detail::Symbolic<Parts> || ...)
AffineExpression vstack(const Parts&... parts) {
  return detail::builder::stack({AffineExpression(parts)...}, true);
}
template <class... Parts>
  requires(detail::Symbolic<Parts> || ...)
AffineExpression hstack(const Parts&... parts) {
  return detail::builder::stack({AffineExpression(parts)...}, false);
}
inline AffineExpression vstack(const std::vector<AffineExpression>& parts) {
  return detail::builder::stack(parts, true);
}
inline AffineExpression hstack(const std::vector<AffineExpression>& parts) {
  return detail::builder::stack(parts, false);
}

/// A comparison of two expressions, entry by entry, for ProblemBuilder::require.
struct [[nodiscard]] Relation {
  /// The left side less the right.
  AffineExpression difference;
  detail::Interval range;
};

namespace detail::builder {

/// One side must be an expression already, so that these are never tried for Eigen's own types.
template <class A, class B>
concept Comparable = (Symbolic<A> || Symbolic<B>) && std::convertible_to<A, AffineExpression> &&
                     std::convertible_to<B, AffineExpression>;

inline Relation relation(const char* who, AffineExpression left, AffineExpression right,
                         Interval range) {
  return {std::move(left.add(who, -std::move(right))), range};
}

}  // namespace detail::builder

template <class A, class B>
  requires detail::builder::Comparable<A, B>
Relation operator==(const A& left, const B& right) {
  return detail::builder::relation("operator==", left, right, {0, 0});
}
template <class A, class B>
  requires detail::builder::Comparable<A, B>
Relation operator<=(const A& left, const B& right) {
  return detail::builder::relation("operator<=", left, right, {-infinity, 0});
}
template <class A, class B>
  requires detail::builder::Comparable<A, B>
Relation operator>=(const A& left, const B& right) {
  return detail::builder::relation("operator>=", left, right, {0, infinity});
}

}  // namespace saddle
