// What an iteration costs: no allocation, and a fixed number of products. A kept program allocates
// in no solve.

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdlib>
#include <new>

namespace {
std::atomic<long> allocations = 0;
}  // namespace

// Eigen calls malloc itself, and asserts when that is forbidden. Here the assertion counts instead.
#define EIGEN_RUNTIME_NO_MALLOC
#define eigen_assert(holds) ((holds) ? void() : void(++allocations))

#include <saddle/driver/solver.hpp>
#include <saddle/functions/all.hpp>
#include <saddle/methods/all.hpp>
#include <saddle/models/program_solver.hpp>
#include <saddle/operators/with_norm.hpp>

#include <array>
#include <memory>
#include <tuple>
#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "support/sequences.hpp"

void* operator new(std::size_t size, std::align_val_t alignment) {
  ++allocations;
  const auto unit = static_cast<std::size_t>(alignment);
  if (void* memory = std::aligned_alloc(unit, (size / unit + 1) * unit)) return memory;
  throw std::bad_alloc();
}
void* operator new(std::size_t size) {
  return operator new(size, std::align_val_t{alignof(std::max_align_t)});
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept { std::free(memory); }

namespace saddle::test {
namespace {

/// Counts the allocations of Eigen and of operator new while it lives.
class AllocationCount {
 public:
  AllocationCount() { Eigen::internal::set_is_malloc_allowed(false); }
  AllocationCount(const AllocationCount&) = delete;
  AllocationCount& operator=(const AllocationCount&) = delete;
  ~AllocationCount() { Eigen::internal::set_is_malloc_allowed(true); }

  long operator()() const { return allocations - before_; }

 private:
  long before_ = allocations;
};

/// The first step may size a policy's work vectors.
long allocations_in_steps(auto method) {
  method.step();
  const AllocationCount count;
  for (int k = 0; k < 3; ++k) method.step();
  return count();
}

struct CountedProducts {
  using Scalar = double;
  DenseOperator<double> matrix;
  std::array<int, 2>* products;

  Index rows() const { return matrix.rows(); }
  Index cols() const { return matrix.cols(); }
  void apply(In x, Out out) const {
    ++(*products)[0];
    matrix.apply(x, out);
  }
  void apply_adjoint(In y, Out out) const {
    ++(*products)[1];
    matrix.apply_adjoint(y, out);
  }
};

/// One type for every kind of K, so that each method compiles once.
detail::Sweep<double> swept(const auto& K) { return detail::make_sweep(with_norm(K, 1e3), 2); }

auto net(const auto& K) {
  return composite_problem(ElasticNet{0.1, 0.1},
                           shifted(L1Norm{}, Vec(Random(2).normal(K.rows(), 1))), K);
}

/// After the first step, which is set-up. Only the step with this number is infeasible.
template <class Program>
void check_no_allocation(const sequences::Sequence<Program>& sequence, std::size_t infeasible) {
  ProgramSolver solver(sequence.steps[0]);
  solver.solve();
  for (std::size_t k = 1; k < sequence.steps.size(); ++k) {
    Status status{};
    const long made = [&] {
      const AllocationCount count;
      load(sequence, sequence.steps[k], solver);
      status = solver.solve().status;
      return count();
    }();
    CAPTURE(sequence.name, k);
    CHECK(made == 0);
    CHECK(status == (k == infeasible ? Status::infeasible : Status::optimal));
  }
}

}  // namespace

TEST_CASE("a kept program allocates nothing, with an infeasible step and as its state settles") {
  for (auto& sequence : sequences::quadratic_families(3, 5)) {
    auto& steps = sequence.steps;
    // The first row asks for more than its variables can give.
    steps[2].row_lower[0] = steps[2].row_upper[0] = 1000;
    for (const double share : {1e-3, 1e-12, 0.0}) {
      QuadraticProgram step = steps[4];
      step.c *= share;
      for (auto [lower, upper] :
           {std::tie(step.lower, step.upper), std::tie(step.row_lower, step.row_upper)}) {
        for (Index i = 0; i < lower.size(); ++i) {
          if (lower[i] == upper[i]) lower[i] = upper[i] *= share;
          if (lower[i] < upper[i]) lower[i] = std::min(lower[i], 0.0);
          if (lower[i] < upper[i]) upper[i] = std::max(upper[i], 0.0);
        }
      }
      steps.push_back(step);
    }
    check_no_allocation(sequence, 2);
  }
  auto contacts = sequences::contact_forces(3, 8);
  contacts.steps[2].b[0] = -10;
  contacts.steps[5].b *= 1e-6;
  contacts.steps[5].c *= 1e-6;
  check_no_allocation(contacts, 2);
}

TEST_CASE("solve allocates in no test of a point or a ray, with or without a smooth term") {
  Random random(1);
  const Sparse K = sparse_copy(random.normal(20, 12));
  const Vec b = K * random.normal(12, 1);
  const Vec c = K.transpose() * random.normal(20, 1).cwiseAbs();
  const auto late_allocations = [](auto solver) {
    long early = -1;
    long late = -2;
    Options options{.tolerance = 1e-14, .max_iterations = 600, .factorise = false};
    options.callback = [&](const Progress& progress) {
      // By then the diagonal steps have set themselves up.
      (progress.iterations <= 200 ? early : late) = allocations;
      return true;
    };
    const AllocationCount counting;
    solver.solve(options);
    return late - early;
  };
  const Box rows(b, infinity);
  const Box box(-5, 5);
  CHECK(late_allocations(
            Solver(composite_problem(detail::PlusConstant(tilted(box, c), 0), rows, K))) == 0);
  const auto h =
      detail::QuadraticForm<double>(sparse_copy(1e-2 * Mat::Identity(12, 12))).with(c, 0);
  CHECK(late_allocations(Solver(composite_problem(box, h, rows, K))) == 0);
}

TEST_CASE("the count sees Eigen's allocations, operator new, and the sweep's aligned arrays") {
  const auto count = [](auto allocate) {
    const AllocationCount since;
    allocate();
    return since();
  };
  CHECK(count([] { return Vec(3); }) > 0);
  CHECK(count([] { return std::make_shared<int>(); }) > 0);
  CHECK(count([] { return detail::AlignedArray<double>(3); }) > 0);
}

TEST_CASE("no method allocates in a step, for a dense, sparse or matrix-free K") {
  // The larger takes two threads, and its vectors are too long for Eigen's temporaries on the
  // stack.
  const Mat K = Random(1).normal(GENERATE(20, 17'000), 3);
  std::array<int, 2> products{};
  for (const auto& sweep :
       {swept(K), swept(sparse_copy(K)), swept(CountedProducts{as_operator(K), &products})}) {
    const auto problem = net(sweep);
    CHECK(allocations_in_steps(Algorithm1{problem}) == 0);
    CHECK(allocations_in_steps(Algorithm2{problem}) == 0);
    CHECK(allocations_in_steps(Algorithm2{problem, NesterovSchedule{}, {.one_prox = true}}) == 0);
    CHECK(allocations_in_steps(Halpern{problem}) == 0);
    CHECK(allocations_in_steps(ChambollePock{problem, {.averaged = true}}) == 0);
    CHECK(allocations_in_steps(ChambollePock{problem, {.accelerated = true}}) == 0);
    CHECK(allocations_in_steps(NesterovSmoothing{problem}) == 0);
  }
}

TEST_CASE("nor do ADMM, the dual adaptor and the constrained schemes") {
  const Mat K = Random(1).normal(GENERATE(4, 20), 7);
  const Mat B = Random(2).normal(K.rows(), 3);
  const Vec b = Random(3).normal(K.rows(), 1);
  CHECK(allocations_in_steps(Admm{net(K)}) == 0);
  CHECK(allocations_in_steps(on_dual<Algorithm1>(net(K))) == 0);
  CHECK(allocations_in_steps(
            ConstrainedScheme{constrained_problem(L1Norm{}, SquaredL2Norm{}, K, b)}) == 0);
  CHECK(allocations_in_steps(SemiStronglyConvexScheme{
            two_block_problem(ElasticNet{0.1, 0.1}, L1Norm{}, K, B, b)}) == 0);
}

TEST_CASE("nor do functions that couple their coordinates") {
  const Mat K = Random(1).normal(30, 20);
  CHECK(allocations_in_steps(Algorithm1{min_max_problem(Simplex{}, Simplex{}, K)}) == 0);
  CHECK(allocations_in_steps(
            Algorithm1{composite_problem(GroupNorm{Groups::consecutive(4)}, LInfNorm{}, K)}) == 0);
}

TEST_CASE("once its work vectors exist, solve allocates in no iteration, check or restart") {
  Mat K = Random(1).normal(40, 25);
  K.col(0) *= 1e3;
  // This f has no pieces. A whitened point would be mapped back for the callback, in new vectors.
  const auto problem = composite_problem(regularized(L1Norm{0.1}, 0.1),
                                         shifted(L1Norm{}, Vec(Random(2).normal(K.rows(), 1))), K);
  for (const Method method :
       {Method::algorithm1, Method::algorithm2, Method::halpern, Method::chambolle_pock}) {
    CAPTURE(to_string(method));
    long early = -1;
    long late = -2;
    Options options{.tolerance = 0, .max_iterations = 200, .method = method, .check_interval = 5};
    options.callback = [&](const Progress& progress) {
      (progress.iterations <= 50 ? early : late) = allocations;
      return true;
    };
    const Index restarts = [&] {
      const AllocationCount counting;
      return solve(problem, options, PeriodicRestart{20}).restarts;
    }();
    CHECK(restarts == 9);
    CHECK(late == early);
  }
}

TEST_CASE("nor do the steps of a sparse problem, once they have first adapted") {
  const Mat K = Random(1).normal(40, 25).cwiseMax(0);
  const auto problem =
      composite_problem(regularized(L1Norm{0.1}, 0.1),
                        shifted(L1Norm{}, Vec(Random(2).normal(K.rows(), 1))), sparse_copy(K));
  long early = -1;
  long late = -2;
  Options options{.tolerance = 0, .max_iterations = 300, .check_interval = 5, .factorise = false};
  options.callback = [&](const Progress& progress) {
    (progress.iterations <= 150 ? early : late) = allocations;
    return true;
  };
  const Result adapted = [&] {
    const AllocationCount counting;
    return solve(problem, options, PeriodicRestart{20});
  }();
  CHECK(late == early);
  options.method = Method::halpern;
  CHECK(solve(problem, options, PeriodicRestart{20}).x != adapted.x);
}

TEST_CASE("an iteration takes one product with K and one with K^T, but Algorithm 2 two with K") {
  const Mat K = Random(1).normal(20, 3);
  std::array<int, 2> products{};
  const auto problem = net(swept(CountedProducts{as_operator(K), &products}));
  const auto in_five_steps = [&](auto method) {
    products = {};
    for (int k = 0; k < 5; ++k) method.step();
    return products;
  };
  CHECK(in_five_steps(Algorithm1{problem}) == std::array{5, 5});
  CHECK(in_five_steps(Halpern{problem}) == std::array{5, 5});
  CHECK(in_five_steps(ChambollePock{problem, {.averaged = true}}) == std::array{5, 5});
  CHECK(in_five_steps(NesterovSmoothing{problem}) == std::array{5, 5});
  CHECK(in_five_steps(Algorithm2{problem}) == std::array{10, 5});
}

}  // namespace saddle::test
