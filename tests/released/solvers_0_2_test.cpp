#include <saddle/models/cross_validation.hpp>
#include <saddle/models/inference.hpp>
#include <saddle/models/multiclass.hpp>
#include <saddle/models/quadratic_program.hpp>
#include <saddle/models/quantiles.hpp>

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "released/released.hpp"

namespace saddle::test {
namespace {

using Indices = std::vector<Index>;
using Numbers = std::vector<double>;

static_assert(is(StandardErrors::iid, 0, "iid") && is(StandardErrors::nid, 1, "nid") &&
              is(StandardErrors::ker, 2, "ker") && is(StandardErrors::boot, 3, "boot"));
static_assert(std::same_as<FitCounter, std::function<void(Index, Index)>> &&
              std::same_as<QuadraticProgram, BasicQuadraticProgram<double>>);

TEST_CASE("Settings of models of 0.2 keep their members and their order") {
  const FitCounter count = [](Index /*done*/, Index /*total*/) {};
  using I = InferenceSettings;
  CHECK(begins_with<I, &I::kind, &I::level, &I::resamples, &I::seed, &I::clusters>(
      StandardErrors::boot, 0.5, Index{2}, std::uint64_t{3}, Indices{4}));
  CHECK(I{{}, 0, 0, 0, {}, count}.progress != nullptr);
  using C = CrossValidationSettings;
  CHECK(begins_with<C, &C::folds, &C::seed, &C::penalties>(Index{2}, std::uint64_t{3}, Numbers{4}));
  CHECK(C{0, 0, {}, count}.progress != nullptr);
  CHECK(begins_with<SvmWeights, &SvmWeights::rows, &SvmWeights::classes>(pair(1, 1), pair(2, 2)));

  const QuadraticProgram qp{LinearProgram{}, Eigen::SparseMatrix<double>(2, 2)};
  HAS_TYPE(qp.P, Eigen::SparseMatrix<double>);
  CHECK((qp.P.rows() == 2 && qp.A.rows() == 0));
}

TEST_CASE("Answers of models of 0.2 keep their members and their order") {
  const Status stopped = Status::time_limit;
  using I = Inference;
  CHECK(begins_with<I, &I::status, &I::standard_errors, &I::lower, &I::upper, &I::covariance,
                    &I::degrees_of_freedom, &I::bandwidth, &I::explained, &I::doubtful>(
      stopped, pair(1, 1), pair(2, 2), pair(3, 3), identity(), Index{4}, 5.0, 6.0, Indices{7}));
  using C = CrossValidation;
  CHECK(begins_with<C, &C::status, &C::penalties, &C::losses, &C::standard_errors, &C::l1>(
      stopped, Numbers{1}, Numbers{2}, Numbers{3}, 4.0));

  const LinearFit fit{Summary{}, Vec(), 0, Vec(), 1, {2}, {3}};
  HAS_TYPE(fit.rank, std::optional<Index>);
  CHECK((fit.rank == 1 && fit.dropped == Indices{2} && fit.nearly_dependent == Indices{3}));
  const QuantileFits several{{0.5}, {fit}, stopped};
  CHECK((several.quantiles[0] == 0.5 && several.fits[0].rank == 1 && several.status == stopped));
  HAS_TYPE(several.predict(identity()), Mat);
  const MulticlassFit classes{{fit}, stopped};
  CHECK((classes.fits[0].rank == 1 && classes.status == stopped));
  HAS_TYPE(classes.scores(identity()), Mat);
  HAS_TYPE(classes.predict(identity()), Eigen::VectorXi);
}

[[maybe_unused]] void type_check_models_0_2(const Mat& X, const Vec& b, const LinearFit& fit,
                                            const Options& options) {
  HAS_TYPE(solve_quadratic_program(QuadraticProgram{}), LinearProgramSolution);
  HAS_TYPE(solve_quadratic_program<float>({}, options), LinearProgramSolution);
  HAS_TYPE(fit_quantiles(X, b, {0.1, 0.9}), QuantileFits);
  HAS_TYPE(fit_quantiles(X, b, {0.1, 0.9}, {.l1 = 1}, options), QuantileFits);
  HAS_TYPE(fit_weighted_svm(X, b, {}, {.rows = b}), LinearFit);
  HAS_TYPE(fit_weighted_svm(X, b, {.cost = 2}, {.classes = b}, options), LinearFit);
  HAS_TYPE(fit_multiclass_svm(X, b), MulticlassFit);
  HAS_TYPE(fit_multiclass_svm(X, b, {.cost = 2}, {.rows = b}, options), MulticlassFit);
  HAS_TYPE(infer_regression(X, b, {}, fit), Inference);
  HAS_TYPE(infer_regression(X, b, {.quantile = 0.9}, fit, {.level = 0.9}, options), Inference);
  HAS_TYPE(cross_validate_l1(X, b), CrossValidation);
  HAS_TYPE(cross_validate_l1(X, b, {.quantile = 0.9}, {.folds = 3}, options), CrossValidation);
}

}  // namespace
}  // namespace saddle::test
