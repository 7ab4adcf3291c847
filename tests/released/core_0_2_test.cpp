#include <saddle/certify/verify.hpp>
#include <saddle/version.hpp>

#include <string>
#include <string_view>
#include <vector>

#include "released/released.hpp"

#if SADDLE_VERSION_MAJOR * 10'000 + SADDLE_VERSION_MINOR * 100 + SADDLE_VERSION_PATCH < 200
#error "the version is older than these tests"
#endif

namespace saddle::test {
namespace {

static_assert(!std::string_view(SADDLE_VERSION).empty());
static_assert(is(Status::inaccurate, 8, "inaccurate"));

TEST_CASE("Options and results of 0.2 keep their members and their order") {
  const Options named{
      .absolute_tolerance = 1, .factorise = false, .memory_limit = 2, .presolve = true};
  const Options listed{0, 0, 0, {}, 0, {}, {}, 0, false, {}, nullptr, 1, false, 2, true};
  for (const Options& o : {named, listed}) {
    CHECK((o.absolute_tolerance == 1 && !o.factorise && o.memory_limit == 2 && o.presolve));
  }

  const Certificate certificate{0, 0, OptimalityTest::gap, 0, 0, 0, 1, 2, 3, 4};
  const Verdict v{certificate, Status::optimal, "mine"};
  CHECK((v.gap == 1 && v.rounding == 2 && v.violation == 3 && v.violated_row == 4));
  CHECK((v.status == Status::optimal && v.hint == "mine" && static_cast<bool>(v)));

  using W = StageWork;
  CHECK(begins_with<W, &W::name, &W::iterations, &W::seconds>(std::string("mine"), Index{1}, 2.0));
  const Summary summary{Record{}, Status::optimal, "", {}, "mine", {W{}}};
  CHECK((summary.hint == "mine" && summary.stages.size() == 1));
  HAS_TYPE(summary.stages, std::vector<W>);
}

TEST_CASE("Problems and matrices of 0.2") {
  const Mat K = identity();
  CHECK((owned(K)(1, 1) == 1 && owned(identity())(1, 1) == 1));
  HAS_TYPE(owned(K), Dense);
  HAS_TYPE(owned(Eigen::SparseMatrix<double>()), SparseOperator<double>);
  HAS_TYPE(composite_problem(Zero{}, SquaredL2Norm{}, L1Norm{}, K),
           ConstrainedProblem<Zero, SquaredL2Norm, Conjugate<L1Norm>, Dense>);
  HAS_TYPE(composite_problem(Zero{}, SquaredL2Norm{}, L1Norm{}, identity()),
           ConstrainedProblem<Zero, SquaredL2Norm, Conjugate<L1Norm>, Dense>);
}

template <class P>
concept Verifiable = requires(const P& problem, const Vec& v) {
  { verify(problem, v, v) } -> std::same_as<Verdict>;
  { verify(problem, v, v, {.tolerance = 1e-3}) } -> std::same_as<Verdict>;
};
template <class... P>
constexpr bool verifiable = (Verifiable<P> && ...);
static_assert(
    verifiable<Fit, ConstrainedProblem<Zero, SquaredL2Norm, Point, Dense>,
               TwoBlockProblem<SquaredL2Norm, SquaredL2Norm, Dense, Dense>, LinearProgram,
               QuadraticProgram, BasicLinearProgram<float>, BasicQuadraticProgram<float>>);

}  // namespace
}  // namespace saddle::test
