#include <saddle/core/concepts.hpp>
#include <saddle/core/conjugate.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/core/result.hpp>
#include <saddle/core/types.hpp>

#include <atomic>
#include <limits>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "released/released.hpp"

namespace saddle::test {
namespace {

static_assert(std::same_as<Index, Eigen::Index> && std::same_as<Vector<float>, Eigen::VectorXf>);
static_assert(std::same_as<VectorRef<double>, Out> && std::same_as<ConstVectorRef<double>, In>);
static_assert(VectorLike<Vec> && !VectorLike<Mat> && std::same_as<ScalarOf<const Vec&>, double>);
static_assert(infinity == std::numeric_limits<double>::infinity());
static_assert(std::same_as<Options, BasicOptions<double>> &&
              std::same_as<Progress, BasicProgress<double>> &&
              std::same_as<Result, BasicResult<double>>);
static_assert(std::derived_from<InvalidArgument, std::invalid_argument> &&
              std::constructible_from<InvalidArgument, std::string>);

static_assert(is(Method::automatic, 0, "auto") && is(Method::algorithm1, 1, "algorithm1") &&
              is(Method::algorithm2, 2, "algorithm2") && is(Method::halpern, 3, "halpern") &&
              is(Method::chambolle_pock, 4, "chambolle-pock"));
static_assert(is(Status::optimal, 0, "optimal") &&
              is(Status::iteration_limit, 1, "iteration_limit") &&
              is(Status::time_limit, 2, "time_limit") &&
              is(Status::interrupted, 3, "interrupted") &&
              is(Status::infeasible, 4, "infeasible") && is(Status::unbounded, 5, "unbounded") &&
              is(Status::infeasible_or_unbounded, 6, "infeasible_or_unbounded") &&
              is(Status::numerical_error, 7, "numerical_error"));
static_assert(is(OptimalityTest::gap, 0, "gap") && is(OptimalityTest::residuals, 1, "residuals"));

TEST_CASE("Released options keep their members and their order") {
  const std::atomic<bool> stop = false;
  const auto go_on = [](const Progress& now) { return now.x.size() == now.y.size(); };
  const Options named{.tolerance = 0.5,
                      .max_iterations = 2,
                      .time_limit = 3,
                      .method = Method::halpern,
                      .threads = 4,
                      .x0 = pair(5, 5),
                      .y0 = pair(6, 6),
                      .check_interval = 7,
                      .keep_history = true,
                      .callback = go_on,
                      .interrupt = &stop};
  const Options listed{0.5,        2, 3,    Method::halpern, 4,    pair(5, 5),
                       pair(6, 6), 7, true, go_on,           &stop};
  for (const Options& o : {named, listed}) {
    CHECK((o.tolerance == 0.5 && o.max_iterations == 2 && o.time_limit == 3 && o.threads == 4));
    CHECK((o.method == Method::halpern && o.x0[0] == 5 && o.y0[0] == 6 && o.check_interval == 7));
    CHECK((o.keep_history && o.callback(Progress{Record{}, o.x0, o.y0}) && o.interrupt == &stop));
  }
}

TEST_CASE("Released results keep their members and their order") {
  using C = Certificate;
  CHECK(begins_with<C, &C::objective, &C::lower_bound, &C::test, &C::error, &C::primal_residual,
                    &C::dual_residual>(1.0, 2.0, OptimalityTest::gap, 3.0, 4.0, 5.0));
  const Record record{C{.objective = 1}, 2, 3, 4.0};
  const Summary summary{record, Status::optimal, "mine", {record}};
  const Result r{summary, pair(5, 5), pair(6, 6), pair(7, 7)};
  CHECK((r.objective == 1 && r.iterations == 2 && r.restarts == 3 && r.seconds == 4));
  CHECK((r.status == Status::optimal && r.method == "mine" && r.x[0] == 5 && r.y[0] == 6 &&
         r.ray[0] == 7));
  HAS_TYPE(r.history, std::vector<Record>);
}

TEST_CASE("Released problems and matrices") {
  const auto K = std::make_shared<Mat>(identity());
  const Dense dense(*K, K);
  static_assert(std::same_as<OperatorOf<Mat>, Dense> && std::same_as<Dense::Scalar, double>);
  HAS_TYPE(dense.lines(), Dense::Lines);
  CHECK((!dense.row_major() && dense.line(1)[1] == 1 && dense(0, 1) == 0));
  CHECK((dense.line_length() == 2 && dense.line_count() == 2 && dense.lines().rows() == 2));

  Eigen::SparseMatrix<double> S(2, 2);
  S.setIdentity();
  const SparseOperator<double, int> sparse(S, nullptr);
  HAS_TYPE(as_operator(S), SparseOperator<double>);
  static_assert(LinearOperator<Dense> && LinearOperator<SparseOperator<double>>);
  double sum = 0;
  dense.for_each_entry([&](Index, Index, double entry) { sum += entry; });
  sparse.for_each_entry([&](Index, Index, double entry) { sum += entry; });
  CHECK((sum == 4 && sparse.entries() == 2));

  using P = Problem<Zero, Point, Dense>;
  HAS_TYPE(min_max_problem(Zero{}, Point{}, *K), P);
  HAS_TYPE(P::Scalar{}, double);
  CHECK(P{.f = Zero{}, .g_star = Point{}, .K = dense}.K.rows() == 2);
  CHECK(P{Zero{}, Point{}, dense}.K.cols() == 2);

  const Conjugate<L1Norm> box(L1Norm{2.0});
  HAS_TYPE(conjugate(L1Norm{}), Conjugate<L1Norm>);
  HAS_TYPE(conjugate(box), L1Norm);
  CHECK(box.inner().value(pair(1, -1)) == 4);
}

}  // namespace
}  // namespace saddle::test
