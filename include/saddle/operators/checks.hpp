#pragma once

// The checks that the operators share.

#include <saddle/core/errors.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/types.hpp>

#include <limits>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

namespace saddle::detail {

inline Index at_least_one(std::string_view who, std::string_view what, Index count) {
  require(count >= 1, who, what, static_cast<double>(count), "be at least 1");
  return count;
}

/// a * b for positive counts, unless that overflows.
inline Index checked_product(std::string_view who, Index a, Index b) {
  require(a <= std::numeric_limits<Index>::max() / b, who, "the number of entries",
          static_cast<double>(a) * static_cast<double>(b), "fit in an Index");
  return a * b;
}

void check_apply(std::string_view who, const auto& K, const auto& x, const auto& out) {
  require_size(who, "x", x.size(), K.cols());
  require_size(who, "out", out.size(), K.rows());
}

void check_apply_adjoint(std::string_view who, const auto& K, const auto& y, const auto& out) {
  require_size(who, "y", y.size(), K.rows());
  require_size(who, "out", out.size(), K.cols());
}

/// Throws unless a count of an operand matches the one that it has to fit.
inline void require_match(std::string_view who, std::string_view what, Index count,
                          std::string_view other, Index expected) {
  if (count == expected) return;
  refuse(who, what, static_cast<double>(count),
         "be " + std::to_string(expected) + ", " + std::string(other));
}

/// K as a part of a larger operator. A matrix is checked here, as the problem cannot see it later.
template <class M>
OperatorOf<M> operand(std::string_view who, std::string_view what, M&& K) {
  assert_whole<M>();
  auto result = as_operator(std::forward<M>(K));
  if constexpr (requires { result.for_each_entry([](Index, Index, double) {}); }) {
    require_finite_entries(who, what, result);
  }
  return result;
}

template <class First, class... Rest>
struct CommonScalar {
  using Type = ScalarOf<First>;
  static_assert((std::is_same_v<Type, ScalarOf<Rest>> && ...),
                "operators that are combined need the same Scalar");
};

}  // namespace saddle::detail
