// The certifier on candidates that are worked out by hand.

#include <saddle/certify/certifier.hpp>
#include <saddle/functions/all.hpp>

#include <utility>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

using detail::Ending;

/// min <cost, x> over x >= 0, subject to lower <= K x <= upper.
struct SmallProgram {
  Vec cost;
  Mat K;
  Vec lower, upper;

  Tilted<NonNegative> f{{}, cost};
  Conjugate<Box> g_star{Box(lower, upper)};
  DenseOperator<double> map = as_operator(K);
  detail::ProblemView<Tilted<NonNegative>, Conjugate<Box>, DenseOperator<double>> view{f, g_star,
                                                                                       map};
  detail::Certifier<double> certifier{view.erased(), K.rows(), K.cols(), {}, 1};

  Result finish(Ending ending) {
    Result result;
    certifier.finish(ending, result);
    return result;
  }
};

}  // namespace

TEST_CASE("no ending makes a claim by itself") {
  SmallProgram p{Vec{{1.0}}, Mat{{1.0}}, Vec{{2.0}}, Vec{{infinity}}};
  const auto [ending, status] = GENERATE(std::pair(Ending::done, Status::inaccurate),
                                         std::pair(Ending::stalled, Status::inaccurate),
                                         std::pair(Ending::time_limit, Status::time_limit));
  const Result result = p.finish(ending);
  CHECK(result.status == status);
  CHECK_THAT(result.hint, ContainsSubstring("row 0") && ContainsSubstring("misses by 2"));
}

TEST_CASE("the best point stays feasible, and the best bound is kept whatever its x") {
  SmallProgram p{Vec{{1.0}}, Mat{{1.0}}, Vec{{2.0}}, Vec{{infinity}}};
  p.certifier.offer(Vec{{5.0}}, Vec{{0.0}});
  p.certifier.offer(Vec{{1.99}}, Vec{{-0.999}});
  p.certifier.offer(Vec{{1.999}}, Vec{{-1.5}});
  const Result result = p.finish(Ending::iteration_limit);
  CHECK(result.status == Status::iteration_limit);
  CHECK(result.x[0] == 5);
  CHECK(result.lower_bound == Approx(1.998));
  CHECK_THAT(result.hint, ContainsSubstring("more iterations"));
}

TEST_CASE("a ray names the rows that conflict, and the least that one of them misses by") {
  SmallProgram p{Vec{{0, 0}}, Mat{{1, -1}, {1, 1}, {1, -1}}, Vec{{1, 0, -infinity}},
                 Vec{{infinity, 9, 0}}};
  CHECK_FALSE(p.certifier.offer_dual_ray(Vec{{1, 0, -1}}));
  REQUIRE(p.certifier.offer_dual_ray(Vec{{-3, 0, 3}}));
  const Result result = p.finish(Ending::done);
  CHECK(result.status == Status::infeasible);
  CHECK_THAT(result.hint,
             ContainsSubstring("row 0 and row 2 conflict") && ContainsSubstring("by 0.5"));
}

TEST_CASE("a ray of x is unbounded only with a feasible point whose rows can be tested") {
  // x0 - x1 >= 1, and -x0 falls along (1, 1).
  SmallProgram p{Vec{{-1, 0}}, Mat{{1, -1}}, Vec{{1.0}}, Vec{{infinity}}};
  REQUIRE(p.certifier.offer_primal_ray(Vec{{1, 1}}));
  CHECK_FALSE(p.certifier.offer(Vec{{1e20, 1e20}}, Vec{{0.0}}).feasible);
  SECTION("at a limit") {
    CHECK(p.finish(Ending::iteration_limit).status == Status::infeasible_or_unbounded);
  }
  SECTION("the smallest is returned") {
    p.certifier.offer(Vec{{2, 0}}, Vec{{0.0}});
    p.certifier.offer(Vec{{2e6, 0}}, Vec{{0.0}});
    const Result result = p.finish(Ending::done);
    CHECK(result.status == Status::unbounded);
    CHECK(result.x == Vec{{2, 0}});
  }
}

TEST_CASE("a bound from one y refutes the exact fit that another lets pass, in either order") {
  // min |x - 30000| + 2 |x - 30000 - 1/64| in each entry, where a float has steps of 1/512.
  constexpr Index n = 10'000;
  const auto all = [](float value) { return Eigen::VectorXf::Constant(n, value).eval(); };
  Eigen::SparseMatrix<float> K(n, n);
  K.setIdentity();
  const auto problem =
      composite_problem(shifted(L1Norm{}, 30'000.0), shifted(L1Norm{2.0}, 30'000.015625), K);
  const detail::ProblemView view(problem.f, problem.g_star, problem.K);
  const Eigen::VectorXf x = all(30'000.0078125F);

  detail::Certifier<float> certifier(view.erased(), n, n, {.tolerance = 1e-2}, 1);
  REQUIRE(certifier.offer(x, all(0)));
  REQUIRE(certifier.offer(all(29'000), all(-1)).lower_bound > 100);
  CHECK_FALSE(certifier.best());
  CHECK_FALSE(certifier.offer(x, all(0)));
}

}  // namespace saddle::test
