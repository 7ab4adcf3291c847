// Every kernel against Eigen's products.

#include <saddle/operators/with_norm.hpp>
#include <saddle/sweep/sweep.hpp>

#include <cmath>
#include <cstdint>
#include <limits>
#include <memory>
#include <mutex>
#include <set>
#include <stdexcept>
#include <thread>
#include <type_traits>
#include <utility>
#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {
namespace {

using detail::make_sweep;
using detail::product;
using detail::Rows;
using detail::Sweep;

/// Hides that it is a matrix.
struct OnlyProducts {
  using Scalar = double;
  DenseOperator<double> K;

  Index rows() const { return K.rows(); }
  Index cols() const { return K.cols(); }
  void apply(In x, Out out) const { K.apply(x, out); }
  void apply_adjoint(In y, Out out) const { K.apply_adjoint(y, out); }
};

Sweep<double> on_float_copy(const DenseOperator<double>& K, int threads,
                            const detail::ScaledDense<double>::Transform& transform = {}) {
  return detail::dense_sweep<float, double>(
      std::make_shared<detail::ScaledDense<double>>(K, transform), infinity, threads, {});
}

struct NamedSweep {
  const char* name;
  Sweep<double> sweep;
  /// The relative error that its working copy allows.
  double accuracy;
};

std::vector<NamedSweep> all_kernels(const Mat& K, int threads) {
  const auto by_rows = as_operator(RowMat(K));
  return {{"dense", make_sweep(as_operator(K), threads), 1e-14},
          {"dense by rows", make_sweep(by_rows, threads), 1e-14},
          {"float copy", on_float_copy(as_operator(K), threads), 2e-6},
          {"float copy by rows", on_float_copy(by_rows, threads), 2e-6},
          {"sparse", make_sweep(as_operator(sparse_copy(K)), threads), 1e-14},
          {"matrix-free", make_sweep(OnlyProducts{as_operator(K)}, threads), 1e-14}};
}

/// Rows of every length from empty to full.
Mat ragged(Index rows, Index cols) {
  Random random(static_cast<std::uint64_t>(rows + cols));
  Mat K(rows, cols);
  for (Index i = 0; i < rows; ++i) {
    const double density = i == 0 ? 1 : 1.4 * random.uniform() - 0.2;
    for (Index j = 0; j < cols; ++j) K(i, j) = random.uniform() < density ? random.normal() : 0;
  }
  return K;
}

/// One iteration's pass: two products, y = K x - K z / 2 with every third entry 0, and K^T y.
template <class Scalar>
struct Iteration {
  Iteration(const Sweep<Scalar>& K, const Vec& x, const Vec& z, bool splits = true)
      : visits(Vec::Zero(K.rows())) {
    constexpr Scalar unset = std::numeric_limits<Scalar>::quiet_NaN();
    const Vector<Scalar>& x_in = x.cast<Scalar>();
    const Vector<Scalar>& z_in = z.cast<Scalar>();
    for (auto* v : {&Kx, &Kz, &y}) v->setConstant(K.rows(), unset);
    Kty.setConstant(K.cols(), unset);
    const auto update = [&](Rows rows) {
      for (Index i = rows.first; i < rows.end(); ++i) {
        y[i] = i % 3 == 2 ? 0 : Kx[i] - Kz[i] / 2;
        ++visits[i];
      }
      const std::scoped_lock lock(mutex);
      threads.insert(std::this_thread::get_id());
      ++tiles;
    };
    K.run(splits, {product(x_in, Kx), product(z_in, Kz)}, update, product(y, Kty));
  }

  Vector<Scalar> Kx, Kz, y, Kty;
  Vec visits;
  std::mutex mutex;
  std::set<std::thread::id> threads;
  int tiles = 0;
};

/// Checks products with K, each relative to the size of its terms.
struct Reference {
  explicit Reference(const Mat& matrix)
      : K(matrix),
        x(Random(1).normal(K.cols(), 1)),
        z(Random(2).normal(K.cols(), 1)),
        y(Random(3).normal(K.rows(), 1)),
        size(K.norm()) {}

  double error(const Vec& in, const Vec& out) const {
    return distance(out, times(K, in)) / (size * in.norm());
  }
  double adjoint_error(const Vec& in, const Vec& out) const {
    return distance(out, transposed_times(K, in)) / (size * in.norm());
  }

  template <class Scalar>
  void check_iteration(const Sweep<Scalar>& sweep, bool splits, double accuracy) const {
    const Iteration<Scalar> pass(sweep, x, z, splits);
    CHECK(error(x, pass.Kx.template cast<double>()) <= accuracy);
    CHECK(error(z, pass.Kz.template cast<double>()) <= accuracy);
    CHECK(adjoint_error(pass.y.template cast<double>(), pass.Kty.template cast<double>()) <=
          accuracy);
    CHECK(distance(pass.visits, Vec::Ones(K.rows())) == 0);
    if (!splits) CHECK(pass.tiles == 1);
  }

  void check_products(const Sweep<double>& sweep, double accuracy) const {
    Vec image = Vec::Constant(K.rows(), not_a_number);
    Vec back = Vec::Constant(K.cols(), not_a_number);
    sweep.apply(x, image);
    sweep.apply_adjoint(y, back);
    CHECK(error(x, image) <= accuracy);
    CHECK(adjoint_error(y, back) <= accuracy);

    sweep.apply_gram(z, image, back);
    CHECK(error(z, image) <= accuracy);
    CHECK(adjoint_error(image, back) <= accuracy);

    sweep.apply_exactly(x, image);
    sweep.apply_adjoint_exactly(y, back);
    CHECK(error(x, image) <= 1e-14);
    CHECK(adjoint_error(y, back) <= 1e-14);
  }

  const Mat& K;
  Vec x, z, y;
  double size;
};

/// Around the edges of registers, panels and tiles. The last has one panel in a tile.
const std::vector<std::pair<Index, Index>> awkward_sizes{
    {1, 1},  {1, 9},   {2, 1},   {7, 3},   {15, 8},   {16, 2},   {17, 5},  {31, 33},
    {32, 1}, {33, 17}, {255, 4}, {256, 7}, {257, 31}, {1025, 3}, {35, 801}};

/// Large enough for every kernel to use three threads.
const Mat& tall() {
  static const Mat K = ragged(23'003, 5);
  return K;
}

}  // namespace

#ifdef __GNUC__
static_assert(detail::Panels<float>::lanes >= 4, "the sweep uses vector registers on every CPU");
#endif

TEST_CASE("every kernel gives Eigen's products at awkward sizes") {
  for (const auto& size : awkward_sizes) {
    const Mat K = ragged(size.first, size.second);
    const Reference reference(K);
    for (const NamedSweep& kernel : all_kernels(K, 1)) {
      CAPTURE(kernel.name, K.rows(), K.cols());
      reference.check_products(kernel.sweep, kernel.accuracy);
      reference.check_iteration(kernel.sweep, true, kernel.accuracy);
      reference.check_iteration(kernel.sweep, false, kernel.accuracy);
    }
  }
}

TEST_CASE("the dense and sparse kernels work in float") {
  for (const auto& size : awkward_sizes) {
    CAPTURE(size.first, size.second);
    const Mat K = ragged(size.first, size.second);
    const Reference reference(K);
    reference.check_iteration(make_sweep(as_operator(K.cast<float>())), true, 2e-6);
    reference.check_iteration(make_sweep(as_operator(sparse_copy(K).cast<float>())), true, 2e-6);
  }
}

TEST_CASE("any number of threads gives the products, and the same bits each time") {
  const Reference reference(tall());
  const std::vector<NamedSweep> reused = all_kernels(tall(), 1);
  for (const int threads : {3, 1, 2}) {
    const std::vector<NamedSweep> fresh = all_kernels(tall(), threads);
    for (std::size_t k = 0; k < fresh.size(); ++k) {
      CAPTURE(fresh[k].name, threads);
      reference.check_products(fresh[k].sweep, fresh[k].accuracy);
      reference.check_iteration(fresh[k].sweep, true, fresh[k].accuracy);

      reused[k].sweep.set_threads(threads);
      const Iteration first(fresh[k].sweep, reference.x, reference.z);
      const Iteration second(reused[k].sweep, reference.x, reference.z);
      CHECK(distance(first.y, second.y) == 0);
      CHECK(distance(first.Kty, second.Kty) == 0);
      CHECK(std::ssize(first.threads) <= threads);
#ifdef _OPENMP
      if (threads > 1 && omp_get_thread_limit() > 1) CHECK(first.threads.size() > 1);
#endif
    }
  }
}

TEST_CASE("a small matrix stays on the caller's thread") {
  const Mat K = ragged(300, 10);
  const Reference reference(K);
  for (const NamedSweep& kernel : all_kernels(K, 8)) {
    CAPTURE(kernel.name);
    CHECK((Iteration(kernel.sweep, reference.x, reference.z).threads ==
           std::set{std::this_thread::get_id()}));
  }
}

TEST_CASE("threads cover every row of a sparse matrix whose entries lie in a few") {
  for (const Index first : {0, 9'000, 22'990}) {
    CAPTURE(first);
    Mat K = Mat::Zero(23'000, 4);
    for (Index i = 0; i < 10; ++i) K(first + i, i % 4) = 1;
    Reference(K).check_iteration(make_sweep(as_operator(sparse_copy(K)), 3), true, 1e-14);
  }
}

TEST_CASE("an exception from another thread's rows reaches the caller") {
  const auto update = [](Rows rows) {
    if (rows.end() == tall().rows()) throw std::runtime_error("the last rows");
  };
  const Reference reference(tall());
  Vec y(tall().rows());
  Vec Kty(tall().cols());
  for (const NamedSweep& kernel : all_kernels(tall(), 2)) {
    CAPTURE(kernel.name);
    CHECK_THROWS_WITH(kernel.sweep.run(true, {product(reference.x, y)}, update, product(y, Kty)),
                      "the last rows");
  }
}

TEST_CASE("near its anchor the float copy is as accurate as double") {
  const Mat K = ragged(257, 31);
  const Reference reference(K);
  const Sweep<double> sweep = on_float_copy(as_operator(K), 1);
  detail::Point<double> anchor{reference.x, reference.y, {}, {}};
  sweep.evaluate(anchor, true);
  for (const double move : {1e-3, 1e-8, 0.0}) {
    CAPTURE(move);
    const Vec x = anchor.x + move * reference.z;
    const Vec y = anchor.y + move * anchor.Kx;
    Vec Kx(K.rows());
    Vec Kty(K.cols());
    sweep.run(true, {product(x, Kx)}, [](Rows) {}, product(y, Kty));
    CHECK(reference.error(x, Kx) <= 1e-15 + 2e-6 * move);
    CHECK(reference.adjoint_error(y, Kty) <= 1e-15 + 2e-6 * move);
  }
}

TEST_CASE("the float copy takes entries and vectors beyond the range of float") {
  for (const double unit : {1e-50, 1e50}) {
    CAPTURE(unit);
    const Mat K = unit * ragged(33, 17);
    Reference reference(K);
    for (Vec* v : {&reference.x, &reference.y, &reference.z}) *v *= unit;
    reference.check_products(on_float_copy(as_operator(K), 1, {.magnitude = unit}), 2e-6);
  }
}

TEST_CASE("scales and an offset of 1e9 are applied before the entries are rounded to float") {
  Mat given = ragged(33, 17);
  Mat expected = given;
  const Vec rows = Random(4).normal(33, 1);
  const Vec cols = Random(5).normal(17, 1);
  for (Index j = 0; j < 17; ++j) {
    for (Index i = 0; i < 33; ++i) {
      given(i, j) += 1e9;
      expected(i, j) = rows[i] * (given(i, j) - 1e9) * cols[j];
    }
  }
  Reference(expected).check_products(on_float_copy(as_operator(given), 1, {rows, cols, 1e9}), 2e-6);
}

TEST_CASE("steps use a norm just above the true one, the one supplied, or 1 for K = 0") {
  const Mat K{{1, 10}, {0, 1}};
  for (const NamedSweep& kernel : all_kernels(K, 1)) {
    CAPTURE(kernel.name);
    CHECK(kernel.sweep.norm() >= 5 + std::sqrt(26));
    CHECK(kernel.sweep.norm() <= 1.01 * (5 + std::sqrt(26)));
  }
  CHECK(make_sweep(with_norm(K, 12)).norm() == 12);
  const Mat zero = Mat::Zero(3, 2);
  for (const NamedSweep& kernel : all_kernels(zero, 1)) CHECK(kernel.sweep.norm() == 1);
}

}  // namespace saddle::test
