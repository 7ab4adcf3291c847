#include <saddle/operators/check_adjoint.hpp>
#include <saddle/operators/finite_differences.hpp>

#include <cmath>

#include "operators/same_map.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

/// Differences on n points, whose adjoint goes through `spoil(y, out)`.
template <class Scalar>
ErasedOperator<Scalar> spoilt(Index n, const typename ErasedOperator<Scalar>::Product& spoil) {
  const FiniteDifferences<Scalar> D{n};
  return {n, n, 2, [D](const auto& x, auto out) { D.apply(x, out); },
          [D, spoil](const auto& y, auto out) {
            D.apply_adjoint(y, out);
            spoil(y, out);
          }};
}

}  // namespace

TEMPLATE_TEST_CASE("check_adjoint finds one wrong entry at the boundary of 20,000 points", "",
                   float, double) {
  const Index last = 19999;
  const auto report = check_adjoint(
      spoilt<TestType>(last + 1, [&](const auto& y, auto out) { out[last] -= y[last]; }));
  CHECK_FALSE(report.passed);
  CHECK(report.error > 1e-4);
  CHECK_THAT(report.message,
             ContainsSubstring("K(19999, 19999) is 0 by apply, but -1 by apply_adjoint"));
}

TEST_CASE("check_adjoint passes a right operator at any scale, and zero") {
  for (const double scale : {0.0, 1e-100, 0.1, 1e100}) {
    const Eigen::MatrixXd A = scale * whole_matrix(300, 7, 1);
    const auto report = check_adjoint(A);
    CHECK(report.passed);
    CHECK(report.error < 1e-14);
  }
}

TEST_CASE("check_adjoint says what is wrong") {
  const auto fault = [](const ErasedOperator<double>::Product& spoil) {
    return check_adjoint(spoilt<double>(6, spoil)).message;
  };
  CHECK_THAT(fault([](const auto&, auto out) { out *= -1; }),
             ContainsSubstring("not the transpose"));
  CHECK_THAT(fault([](const auto&, auto out) { out *= 1 + 1e-9; }),
             ContainsSubstring("not the transpose"));
  CHECK_THAT(fault([](const auto&, auto out) { out[2] += 1; }),
             ContainsSubstring("apply_adjoint is not linear"));
  CHECK(fault([](const auto&, auto out) { out[4] = std::nan(""); }) ==
        "apply_adjoint writes NaN to out[4]");

  auto K = spoilt<double>(6, [](const auto&, const auto&) {});
  CHECK(check_adjoint(K).passed);
  K.bound = 1.9;
  CHECK_THAT(check_adjoint(K).message, ContainsSubstring("is 1.9, but the norm is at least 1.93"));
  K.apply = [](const auto& x, auto out) {
    for (Index i = 0; i < 5; ++i) out[i] = x[i + 1] - x[i];
  };
  CHECK_THAT(check_adjoint(K).message, ContainsSubstring("apply leaves out[5] unset"));
}

}  // namespace saddle::test
