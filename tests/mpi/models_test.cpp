#include "mpi/blocks.hpp"

namespace saddle::test {
namespace {

/// Compares a fit on blocks with the serial one, and with the objective's formula.
void check_regression(const MatrixXd& X, const VectorXd& b, const RegressionSettings& settings,
                      const Options& options = {}) {
  const LinearFit serial = fit_regression(X, b, settings, options);
  const bool weighted = settings.weights.size() > 0;
  for_each_split(X.rows(), [&](const mpi::Communicator& world, const Block& block) {
    RegressionSettings own = settings;
    if (weighted) own.weights = block.of(settings.weights);
    const MatrixXd rows = block.of(X);
    for (const LinearFit& fit :
         {fit_regression(mpi::row_block(rows, world), block.of(b), own, options),
          fit_regression(mpi::row_block(sparse(rows), world), block.of(b), own, options)}) {
      check_same_optimum(fit, serial);
      CHECK(same_everywhere(fit.coefficients));
      CHECK(fit.y.size() == block.count);

      const Eigen::ArrayXd r = b - fit.predict(X);
      const VectorXd losses = 2 * (settings.quantile * r).max((settings.quantile - 1) * r);
      const double objective = (weighted ? losses.dot(settings.weights) : losses.sum()) +
                               settings.l1 * fit.coefficients.lpNorm<1>() +
                               settings.l2 / 2 * fit.coefficients.squaredNorm();
      CHECK(fit.objective == Approx(objective).epsilon(1e-9));
    }
  });
}

TEST_CASE("regression certifies the serial optimum with each of its settings") {
  const Data data;
  check_regression(data.K, data.b, {});
  check_regression(data.K, data.b, {.quantile = 0.9, .l1 = 8, .intercept = false});
  check_regression(data.K, data.b, {.l1 = 1, .l2 = 3});

  VectorXd weights = VectorXd::LinSpaced(Data::rows, 0, 3);
  weights.head(80).setZero();
  check_regression(data.K, data.b, {.weights = weights});
}

TEST_CASE("crossover gathers the undecided rows, and ends on the serial vertex") {
  const Data data;
  const LinearFit serial = fit_regression(data.K, data.b, {.quantile = 0.37});
  for_each_split(Data::rows, [&](const mpi::Communicator& world, const Block& block) {
    const LinearFit fit = fit_regression(mpi::row_block(block.of(data.K), world), block.of(data.b),
                                         {.quantile = 0.37});
    CHECK((fit.coefficients - serial.coefficients).norm() < 1e-11);
  });
}

TEST_CASE("regression without whitening scales over all the ranks") {
  const Data data;
  check_regression(data.K, data.b, {.l2 = 3}, {.method = Method::algorithm2});
}

TEST_CASE("whitening sees through offsets, copies and a column that is 0 on a whole rank") {
  Data data;
  data.K.col(0).array() += 1e6;
  data.K.col(1) = data.K.col(2) + 1e-6 * data.K.col(1);
  data.K.col(3) = data.K.col(4);
  data.K.col(5).setConstant(0.1);
  data.K.col(6).head(100).setZero();
  check_regression(data.K, data.b, {});
}

TEST_CASE("a rank that holds only an outlier does not set the scale") {
  Data data;
  data.b[0] = 1e15;
  const VectorXd weights = (data.b.array() < 1e15).cast<double>();
  check_regression(data.K, data.b, {.weights = weights}, {.max_iterations = 20'000});
}

/// A table that is large enough for a fit to iterate on only a part of it.
void check_large(const MatrixXd& X, const VectorXd& b, const RegressionSettings& settings,
                 auto form) {
  const Options options{.max_iterations = 20'000};
  const LinearFit serial = fit_regression(form(X), b, settings, options);
  for_each_split(X.rows(), [&](const mpi::Communicator& world, const Block& block) {
    if (block.name == "even" || block.name == "last empty") return;  // They only add time.
    const auto rows = mpi::row_block(form(block.of(X)), world);
    check_same_optimum(fit_regression(rows, block.of(b), settings, options), serial);
  });
}

TEST_CASE("a tall table reaches the serial optimum, though its ranks hold unlike rows") {
  instances::Random random(3);
  const MatrixXd X = random.normal(40'000, 2);
  VectorXd b = X * random.normal(2, 1) + random.normal(X.rows(), 1);
  b.head(20'000) *= 3;
  check_large(X, b, {.quantile = 0.8, .l2 = 30}, [](const MatrixXd& rows) { return rows; });
}

TEST_CASE("a wide sparse table with few active columns reaches the serial optimum") {
  instances::Random random(4);
  const MatrixXd X = (random.normal(1000, 4100).array() - 2.4).max(0);
  const VectorXd b = X * random.sparse_normal(X.cols(), 200) + 0.1 * random.normal(X.rows(), 1);
  check_large(X, b, {.l1 = 5}, sparse);
}

TEST_CASE("a path of penalties starts each fit from the last, and gives exact zeros") {
  const Data data;
  for_each_split(Data::rows, [&](const mpi::Communicator& world, const Block& block) {
    Regression model(mpi::row_block(block.of(data.K), world), block.of(data.b));
    for (const double l1 : {1000.0, 20.0, 0.0}) {
      model.set_penalties(l1);
      const LinearFit fit = model.fit();
      check_same_optimum(fit, fit_regression(data.K, data.b, {.l1 = l1}));
      CHECK(fit.coefficients.isZero(0) == (l1 == 1000));
    }
  });
}

TEST_CASE("the SVM certifies the serial optimum, even if a rank holds only one class") {
  Data data;
  VectorXd labels = VectorXd::Ones(Data::rows);
  labels.head(70).setConstant(-1);
  data.K.col(0) += 0.5 * labels;
  const LinearFit serial = fit_svm(data.K, labels);
  for_each_split(Data::rows, [&](const mpi::Communicator& world, const Block& block) {
    const MatrixXd rows = block.of(data.K);
    check_same_optimum(fit_svm(mpi::row_block(rows, world), block.of(labels)), serial);
    check_same_optimum(fit_svm(mpi::row_block(sparse(rows), world), block.of(labels)), serial);
  });
}

}  // namespace
}  // namespace saddle::test
