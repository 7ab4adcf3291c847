#pragma once

// This folder is a program that uses every name that a release declares outside saddle::detail and
// saddle/mpi: *_0_2_test.cpp those that 0.2.0 added, and the other files those of 0.1.0. If it
// breaks, so does a user's program: mend the library, and leave the test as it is. Calls that are
// dear to instantiate are only type-checked.

#include <saddle/saddle.hpp>

#include <concepts>
#include <string_view>

#include "support/catch.hpp"

namespace saddle::test {

using Mat = Eigen::MatrixXd;
using Vec = Eigen::VectorXd;
using In = Eigen::Ref<const Vec>;
using Out = Eigen::Ref<Vec>;
using Dense = DenseOperator<double>;

/// Asserts that an expression has exactly this type.
#define HAS_TYPE(expression, ...) static_assert(std::same_as<decltype(expression), __VA_ARGS__>)

/// Whether these members, in this order, are the first that a braced list fills, and have the types
/// of the values. Each value must differ from the member's default.
template <class T, auto... Members, class... Values>
bool begins_with(const Values&... values) {
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
  const T filled{values...};
#pragma GCC diagnostic pop
  static_assert((std::same_as<decltype(filled.*Members), const Values&> && ...));
  return ((filled.*Members == values) && ...);
}

/// Whether an enumerator has this number and this name.
template <class Enum>
constexpr bool is(Enum value, int number, std::string_view name) {
  return static_cast<int>(value) == number && to_string(value) == name;
}

inline Vec pair(double first, double second) { return Eigen::Vector2d(first, second); }
inline Mat identity() { return Mat::Identity(2, 2); }

/// min |x|^2 / 2 + |x - (2, 4)|^2 / 2, whose solution is (1, 2).
using Fit = Problem<SquaredL2Norm, Conjugate<Shifted<SquaredL2Norm>>, Dense>;
inline Fit small_fit() {
  return composite_problem(SquaredL2Norm{}, shifted(SquaredL2Norm{}, pair(2, 4)), identity());
}
inline bool solves_small_fit(const Vec& x) { return (x - pair(1, 2)).norm() < 0.05; }

}  // namespace saddle::test
