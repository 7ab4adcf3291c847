#include <saddle/driver/incumbent.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/functions/shifted.hpp>

#include <stdexcept>

#include "support/catch.hpp"

namespace saddle::test {
namespace {

/// Enough of a transform for candidates to be judged.
struct OnlyUser : detail::Transform<float> {
  explicit OnlyUser(const detail::UserProblem<float>& posed) : whole(posed) {}
  const detail::AnyProblem<float>& problem() const override { throw std::logic_error("unused"); }
  const detail::UserProblem<float>& user() const override { return whole; }
  const detail::UserProblem<float>& whole;
};

}  // namespace

TEST_CASE("a bound from one y refutes the exact fit that another lets pass, in either order") {
  // min |x - 30000| + 2 |x - 30000 - 1/64| in each entry, where a float has steps of 1/512.
  constexpr Index n = 10'000;
  const auto all = [](float value) { return Eigen::VectorXf::Constant(n, value).eval(); };
  Eigen::SparseMatrix<float> K(n, n);
  K.setIdentity();
  const auto problem =
      composite_problem(shifted(L1Norm{}, 30'000.0), shifted(L1Norm{2.0}, 30'000.015625), K);
  const detail::ProblemView view(problem.f, problem.g_star, problem.K);
  const OnlyUser transform(view.erased());
  const Eigen::VectorXf x = all(30'000.0078125F);

  detail::Incumbent<float> incumbent({.tolerance = 1e-2});
  incumbent.follow(transform);
  REQUIRE(incumbent.consider(x, all(0)));
  REQUIRE(incumbent.consider(all(29'000), all(-1)).lower_bound > 100);
  CHECK_FALSE(incumbent.verdict());
  CHECK_FALSE(incumbent.consider(x, all(0)));
}

}  // namespace saddle::test
