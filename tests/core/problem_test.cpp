#include <saddle/core/problem.hpp>
#include <saddle/core/result.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/functions/shifted.hpp>

#include <stdexcept>
#include <string>
#include <type_traits>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

/// h(x) = |x|^2, with nothing but its prox.
struct BareSquare {
  void prox(In v, double step, Out out) const { out = v / (1 + 2 * step); }
};

struct BareIdentity {
  using Scalar = double;
  Index size;

  Index rows() const { return size; }
  Index cols() const { return size; }
  void apply(In x, Out out) const { out = x; }
  void apply_adjoint(In y, Out out) const { out = y; }
};

}  // namespace

TEST_CASE("the concepts find what a policy has, with no base class") {
  STATIC_REQUIRE(ProxFunction<BareSquare>);
  STATIC_REQUIRE_FALSE(HasValue<BareSquare> || Separable<BareSquare> || ProxFunction<BareIdentity>);
  STATIC_REQUIRE_FALSE(HasConjugateValue<Conjugate<BareSquare>>);
  STATIC_REQUIRE(LinearOperator<BareIdentity>);
  STATIC_REQUIRE_FALSE(HasNormBound<BareIdentity> || LinearOperator<BareSquare>);
  STATIC_REQUIRE(Separable<Conjugate<L1Norm>> && HasValue<Conjugate<L1Norm>, float>);
}

TEST_CASE("composite_problem holds the conjugate of g, and min_max_problem holds g* as given") {
  const auto composite = composite_problem(Zero{}, BareSquare{}, BareIdentity{2});
  const auto min_max = min_max_problem(Zero{}, BareSquare{}, BareIdentity{2});
  Vec out(2);
  // The conjugate of |x|^2 is |y|^2 / 4.
  composite.g_star.prox(Vec{{6, -3}}, 4, out);
  CHECK(distance(out, Vec{{2, -1}}) < 1e-15);
  min_max.g_star.prox(Vec{{9, -18}}, 4, out);
  CHECK(distance(out, Vec{{1, -2}}) < 1e-15);
  STATIC_REQUIRE(std::is_same_v<decltype(conjugate(composite.g_star)), BareSquare>);
}

TEST_CASE("a problem keeps its own temporaries and its own copy of each vector") {
  Vec b{{1, 2}};
  const auto problem = composite_problem(Zero{}, shifted(L1Norm{}, b), Mat{{3}, {4}});
  b.setZero();
  Vec Kx(2);
  problem.K.apply(Vec::Ones(1), Kx);
  CHECK(problem.g_star.conjugate_value(Kx) == 4);
}

TEST_CASE("sizes that do not fit K are refused by name") {
  const Mat K = Mat::Ones(3, 2);
  CHECK_THROWS_WITH(composite_problem(L1Norm(Vec::Ones(3)), L1Norm(), K),
                    "composite_problem: f must fit the 2 columns of K: "
                    "L1Norm: the size of weight is 3, but must be 2");
  CHECK_THROWS_WITH(composite_problem(Zero(), shifted(L1Norm(), Vec::Ones(2)), K),
                    "composite_problem: g must fit the 3 rows of K: "
                    "shifted: the size of shift is 2, but must be 3");
  CHECK_THROWS_WITH(min_max_problem(Zero(), L1Norm(Vec::Ones(2)), K),
                    "min_max_problem: g must fit the 3 rows of K: "
                    "L1Norm: the size of weight is 2, but must be 3");
}

TEST_CASE("K may be empty, but its size may not be negative") {
  CHECK(composite_problem(Zero(), Zero(), Mat(0, 2)).K.cols() == 2);
  CHECK(min_max_problem(Zero(), Zero(), Sparse(2, 0)).K.rows() == 2);
  CHECK_THROWS_WITH(composite_problem(Zero(), Zero(), BareIdentity{-1}),
                    ContainsSubstring("the number of rows of K is -1"));
}

TEST_CASE("an entry of K that is not finite is refused by its place, in any storage") {
  for (const auto& [entry, text] :
       {std::pair{not_a_number, "NaN"}, {infinity, "inf"}, {-infinity, "-inf"}}) {
    Mat K = Mat::Ones(3, 2);
    K(2, 1) = entry;
    const std::string message =
        std::string("composite_problem: K(2, 1) is ") + text + ", but must be finite";
    CHECK_THROWS_WITH(composite_problem(Zero(), Zero(), K), message);
    CHECK_THROWS_WITH(composite_problem(Zero(), Zero(), RowMat(K)), message);
    CHECK_THROWS_WITH(composite_problem(Zero(), Zero(), sparse_copy(K)), message);
    CHECK_NOTHROW(composite_problem(Zero(), Zero(), K.topRows(2)));
  }
}

TEST_CASE("misuse is a std::invalid_argument that quotes the value as it was written") {
  CHECK_THROWS_AS(L1Norm(-1), std::invalid_argument);
  CHECK_THROWS_WITH(L1Norm(-0.1), ContainsSubstring("is -0.1,"));
  CHECK_THROWS_WITH(L1Norm(-1e-300), ContainsSubstring("is -1e-300,"));
  CHECK_THROWS_WITH(L1Norm(-1e6), ContainsSubstring("is -1000000,"));
  CHECK_THROWS_WITH(L1Norm(-1e300), ContainsSubstring("is -1e+300,"));
}

TEST_CASE("each status has the name that the programs print") {
  CHECK(to_string(Status::optimal) == "optimal");
  CHECK(to_string(Status::iteration_limit) == "iteration_limit");
  CHECK(to_string(Status::time_limit) == "time_limit");
  CHECK(to_string(Status::interrupted) == "interrupted");
  CHECK(to_string(Status::infeasible) == "infeasible");
  CHECK(to_string(Status::unbounded) == "unbounded");
  CHECK(to_string(Status::infeasible_or_unbounded) == "infeasible_or_unbounded");
  CHECK(to_string(Status::numerical_error) == "numerical_error");
}

}  // namespace saddle::test
