#include <saddle/models/total_variation.hpp>

#include <atomic>
#include <cmath>
#include <limits>
#include <vector>

#include "support/catch.hpp"
#include "support/test_card.hpp"

namespace {

using Eigen::MatrixXd;
using saddle::DenoiseLoss;
using saddle::DenoiseSettings;
using saddle::Index;
using saddle::Method;
using saddle::Status;
using Channels = std::vector<MatrixXd>;

/// The objective, straight from its definition.
double objective_of(const Channels& u, const Channels& image, const DenoiseSettings& settings) {
  double total = 0;
  const Index rows = u[0].rows();
  const Index cols = u[0].cols();
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < cols; ++j) {
      double squares = 0;
      double lengths = 0;
      for (std::size_t c = 0; c < u.size(); ++c) {
        const double excess = u[c](i, j) - image[c](i, j);
        total += settings.loss == DenoiseLoss::l2 ? excess * excess / 2 : std::abs(excess);
        const double length = std::hypot(i + 1 < rows ? u[c](i + 1, j) - u[c](i, j) : 0,
                                         j + 1 < cols ? u[c](i, j + 1) - u[c](i, j) : 0);
        squares += length * length;
        lengths += length;
      }
      total += settings.weight * (settings.couple_channels ? std::sqrt(squares) : lengths);
    }
  }
  return total;
}

MatrixXd small_card() { return saddle::instances::noisy_test_card(20).topRows(14); }

Channels colour_card() {
  const MatrixXd card = saddle::instances::noisy_test_card(12);
  return {card, card.transpose(), card.reverse()};
}

/// Dark on the left three columns and bright on the right five.
MatrixXd step_edge(double left, double right) {
  MatrixXd picture = MatrixXd::Constant(6, 8, right);
  picture.leftCols(3).setConstant(left);
  return picture;
}

double distance(const MatrixXd& a, const MatrixXd& b) { return (a - b).cwiseAbs().maxCoeff(); }

}  // namespace

TEST_CASE("the pixels 0 and 1 with weight 0.25 become 0.25 and 0.75, with a finite bound") {
  const MatrixXd row{{0.0, 1.0}};
  for (const MatrixXd& image : {row, MatrixXd(row.transpose())}) {
    const auto result = saddle::denoise(image, {.weight = 0.25}, {.tolerance = 1e-12});
    CHECK(result.status == Status::optimal);
    CHECK(result.test == saddle::OptimalityTest::gap);
    CHECK(result.image(0) == Approx(0.25).margin(1e-6));
    CHECK(result.image(1) == Approx(0.75).margin(1e-6));
    CHECK(result.objective == Approx(0.1875).epsilon(1e-11));
    CHECK(result.lower_bound == Approx(0.1875).epsilon(1e-11));
  }
}

TEST_CASE("each side of a straight edge moves by the weight over its width, with every method") {
  const Method method = GENERATE(Method::automatic, Method::algorithm1, Method::algorithm2,
                                 Method::halpern, Method::chambolle_pock);
  CAPTURE(to_string(method));
  const auto result =
      saddle::denoise(step_edge(0, 1), {.weight = 0.3}, {.tolerance = 1e-9, .method = method});
  CHECK(result.status == Status::optimal);
  CHECK(result.method == to_string(method == Method::automatic ? Method::chambolle_pock : method));
  CHECK(distance(result.image, step_edge(0.3 / 3, 1 - 0.3 / 5)) < 1e-4);
}

TEST_CASE("coupled channels share the shrinking of an edge in proportion to their jumps") {
  const Channels image{step_edge(0, 0.6), step_edge(0, 0.8)};
  const auto coupled = saddle::denoise(image, {.weight = 0.3}, {.tolerance = 1e-10});
  CHECK(distance(coupled.image[0], 0.6 * step_edge(0.1, 0.94)) < 1e-4);
  CHECK(distance(coupled.image[1], 0.8 * step_edge(0.1, 0.94)) < 1e-4);

  const auto apart =
      saddle::denoise(image, {.weight = 0.3, .couple_channels = false}, {.tolerance = 1e-10});
  CHECK(distance(apart.image[0], step_edge(0.1, 0.54)) < 1e-4);
  CHECK(distance(apart.image[1], step_edge(0.1, 0.74)) < 1e-4);
}

TEST_CASE("the l1 loss removes a speck once its outline costs more than it, and keeps an edge") {
  const MatrixXd clean = step_edge(0.2, 0.7);
  MatrixXd image = clean;
  image(3, 5) = 0;
  // The speck's outline is 2 + sqrt(2) long, so the turn is at a weight of 0.293.
  const auto at = [&](double weight) {
    return saddle::denoise(image, {.weight = weight, .loss = DenoiseLoss::l1}, {.tolerance = 1e-9})
        .image;
  };
  CHECK(distance(at(0.25), image) < 1e-6);
  CHECK(distance(at(0.35), clean) < 1e-6);
}

TEST_CASE("at any stop the objective is the picture's own and the bound is below the optimum",
          "[long]") {
  const DenoiseSettings settings =
      GENERATE(DenoiseSettings{0.15}, DenoiseSettings{0.8, DenoiseLoss::l1},
               DenoiseSettings{0.15, DenoiseLoss::l2, false});
  const Channels image = GENERATE(Channels{small_card()}, colour_card());
  const auto best = saddle::denoise(image, settings);
  REQUIRE(best.status == Status::optimal);
  const double optimum = objective_of(best.image, image, settings);
  CHECK(optimum - best.lower_bound <= 1.001e-6 * optimum);

  for (const Index limit : {0, 1, 7, 30}) {
    const auto early = saddle::denoise(image, settings, {.max_iterations = limit});
    CHECK(early.status == Status::iteration_limit);
    CHECK(early.objective == Approx(objective_of(early.image, image, settings)).epsilon(1e-12));
    CHECK(std::isfinite(early.lower_bound));
    CHECK(early.lower_bound <= optimum);
  }
}

TEST_CASE("the units and the offset of the pixels do not change the answer", "[long]") {
  const MatrixXd image = small_card();
  const DenoiseLoss loss = GENERATE(DenoiseLoss::l2, DenoiseLoss::l1);
  const bool squared = loss == DenoiseLoss::l2;
  const double optimum = saddle::denoise(image, {0.5, loss}).objective;
  for (const double scale : {1e-8, 255.0, 1e8}) {
    const MatrixXd moved = scale * (image.array() + 1e6);
    const auto result = saddle::denoise(moved, {squared ? 0.5 * scale : 0.5, loss});
    CHECK(result.status == Status::optimal);
    CHECK(result.objective / (squared ? scale * scale : scale) == Approx(optimum).epsilon(2e-6));
  }
}

TEST_CASE("a huge weight gives the mean, or the median for the l1 loss") {
  const MatrixXd image = step_edge(0, 1);
  for (const double weight : {10.0, 1e4, 1e12}) {
    CAPTURE(weight);
    const auto mean = saddle::denoise(image, {weight});
    CHECK(mean.status == Status::optimal);
    CHECK(distance(mean.image, step_edge(0.625, 0.625)) < 1e-12);
    const auto median = saddle::denoise(image, {weight, DenoiseLoss::l1});
    CHECK(median.status == Status::optimal);
    CHECK(distance(median.image, step_edge(1, 1)) < 1e-12);
  }
}

TEST_CASE("one pixel, a flat picture and a weight of 0 are left as they are") {
  const auto unchanged = [](const MatrixXd& image, double weight) {
    const auto result = saddle::denoise(image, {weight});
    return result.status == Status::optimal && result.objective == 0 &&
           distance(result.image, image) < 1e-15;
  };
  CHECK(unchanged(MatrixXd::Constant(1, 1, 0.3), 0.1));
  CHECK(unchanged(step_edge(0.4, 0.4), 0.1));
  CHECK(unchanged(small_card(), 0));
}

TEST_CASE("a picture may be an array of bytes stored by rows") {
  const Eigen::Array<unsigned char, 2, 2, Eigen::RowMajor> bytes{{0, 200}, {0, 200}};
  const auto result = saddle::denoise(bytes, {.weight = 10}, {.tolerance = 1e-12});
  CHECK(distance(result.image, MatrixXd{{10.0, 190.0}, {10.0, 190.0}}) < 1e-3);
}

TEST_CASE("denoise takes a warm start, shows its iterates in the picture's units, and stops") {
  const MatrixXd image = small_card().array() + 5;
  Eigen::VectorXd shown;
  const auto watch = [&](const saddle::Progress& progress) {
    shown = progress.x;
    return true;
  };
  const auto cold =
      saddle::denoise(image, {}, {.tolerance = 1e-8, .keep_history = true, .callback = watch});
  CHECK(distance(shown, cold.image.reshaped()) < 1e-3);
  CHECK(cold.history.back().iterations == cold.iterations);

  const auto warm = saddle::denoise(image, {}, {.x0 = cold.image.reshaped(), .y0 = cold.y});
  CHECK(warm.status == Status::optimal);
  CHECK(warm.iterations == 0);

  const std::atomic<bool> stop{true};
  CHECK(saddle::denoise(image, {}, {.interrupt = &stop}).status == Status::interrupted);
  CHECK(saddle::denoise(image, {}, {.time_limit = 0}).status == Status::time_limit);
}

TEST_CASE("a large picture has the closed form of its edge, and the same bits on any threads",
          "[long]") {
  const auto edge = [](double left, double right) {
    MatrixXd picture = MatrixXd::Constant(520, 16, right);
    picture.leftCols(6).setConstant(left);
    return picture;
  };
  const Channels image{edge(0, 0.6), edge(0, 0.8)};
  const auto one = saddle::denoise(image, {.weight = 0.3}, {.tolerance = 1e-8, .threads = 1});
  CHECK(one.status == Status::optimal);
  CHECK(distance(one.image[1], 0.8 * edge(0.3 / 6, 1 - 0.3 / 10)) < 1e-4);
  CHECK(one.objective == Approx(objective_of(one.image, image, {0.3})).epsilon(1e-12));
  const auto three = saddle::denoise(image, {.weight = 0.3}, {.tolerance = 1e-8, .threads = 3});
  CHECK(three.y == one.y);

  const auto flat = saddle::denoise(image, {.weight = 1e12}, {.tolerance = 1e-4});
  CHECK(flat.status == Status::optimal);
  CHECK(distance(flat.image[1], edge(0.5, 0.5)) < 1e-12);
}

TEST_CASE("denoise names what is wrong with its arguments") {
  using Catch::Matchers::Equals;
  MatrixXd image = step_edge(0, 1);
  CHECK_THROWS_WITH(saddle::denoise(image, {.weight = -1}),
                    Equals("denoise: weight is -1, but must be finite and at least 0"));
  CHECK_THROWS_WITH(saddle::denoise(MatrixXd(0, 3)),
                    Equals("denoise: the number of rows of image is 0, but must be at least 1"));
  CHECK_THROWS_WITH(saddle::denoise(Channels{}),
                    Equals("denoise: the number of channels is 0, but must be at least 1"));
  CHECK_THROWS_WITH(saddle::denoise(Channels{image, image.leftCols(2)}),
                    Equals("denoise: the number of columns of channels[1] is 2, but must be 8"));
  CHECK_THROWS_AS(saddle::denoise(image, {}, {.x0 = Eigen::VectorXd::Zero(3)}),
                  saddle::InvalidArgument);
  CHECK_THROWS_AS(saddle::denoise(image, {.loss = DenoiseLoss::l1}, {.method = Method::algorithm2}),
                  saddle::InvalidArgument);
  image(4, 2) = std::numeric_limits<double>::quiet_NaN();
  CHECK_THROWS_WITH(saddle::denoise(image),
                    Equals("denoise: image(4, 2) is NaN, but must be finite"));
}
