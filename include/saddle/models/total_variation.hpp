#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/factorisation_turn.hpp>
#include <saddle/driver/grid_plan.hpp>
#include <saddle/driver/stages.hpp>
#include <saddle/driver/verified_search.hpp>
#include <saddle/functions/entrywise.hpp>
#include <saddle/functions/group_norm.hpp>
#include <saddle/operators/finite_differences.hpp>
#include <saddle/transforms/translated.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

namespace saddle {

enum class DenoiseLoss : std::uint8_t {
  l2,  ///< 1/2 |u - image|^2, for Gaussian noise.
  l1,  ///< |u - image|_1, for pixels that are plain wrong. It wants a weight near 1.
};

/// The objective is loss + weight * the sum over pixels of the length of the gradient of u, by
/// forward differences that are zero at the far edges.
struct DenoiseSettings {
  double weight = 0.1;
  DenoiseLoss loss = DenoiseLoss::l2;
  /// Whether that length is taken over all channels together, so that their edges line up.
  /// Otherwise the channels are separate problems.
  bool couple_channels = true;
};

/// Image is a matrix, or a std::vector with a matrix for each channel.
template <class Image>
struct Denoised : Summary {
  Image image;
  /// The dual point: an entry for each vertical difference, then for each horizontal one.
  Eigen::VectorXd y;
};

namespace detail {

/// 1/2 |u - image|^2 or |u - image|_1, on the pictures that stay within the image's range. Clipping
/// to that range lowers both the loss and the total variation, so the optimum is the same; but the
/// conjugate becomes finite everywhere, and every dual point gives a bound.
template <class Scalar>
class PixelLoss : public Entrywise<PixelLoss<Scalar>> {
 public:
  PixelLoss(const Vector<Scalar>& image, bool squared)
      : image_(image.data()), range_{image.minCoeff(), image.maxCoeff()}, squared_(squared) {}

  double prox_at(Index i, double v, double step) const {
    const double excess = v - image_[i];
    const double kept = squared_ ? excess * (1 / (1 + step)) : excess - clamp(excess, -step, step);
    return range_.nearest(image_[i] + kept);
  }

  Interval domain_at(Index /*i*/) const { return range_; }
  double value_at(Index i, double u) const {
    const double excess = u - image_[i];
    return squared_ ? excess * excess / 2 : std::abs(excess);
  }
  double conjugate_value_at(Index i, double slope) const {
    const double steep = slope > 0 ? range_.upper : range_.lower;
    const double best = squared_              ? range_.nearest(image_[i] + slope)
                        : std::abs(slope) > 1 ? steep
                                              : image_[i];
    return slope * best - value_at(i, best);
  }

  /// Half the true modulus. Accelerated steps that assume less shrink later, and end sooner.
  double strong_convexity() const { return squared_ ? 0.5 : 0; }

 private:
  const Scalar* image_;
  Interval range_;
  bool squared_;
};

/// Each channel at its mean or its median. Past some weight that is the answer, which iterates
/// approach slowly.
template <class Scalar>
Vector<Scalar> flattened(Vector<Scalar> pixels, Index size, bool squared) {
  for (Index first = 0; first < pixels.size(); first += size) {
    auto channel = pixels.segment(first, size);
    if (!squared)
      std::nth_element(channel.data(), channel.data() + size / 2, channel.data() + size);
    channel.setConstant(squared ? channel.mean() : channel[size / 2]);
  }
  return pixels;
}

/// The problem of denoising a picture, measured from its darkest pixel. It borrows the user's
/// problem and the pixels, which are one channel after another, each by columns.
template <class Scalar>
struct Picture {
  const UserProblem<Scalar>& user;
  const Vector<Scalar>& pixels;
  FiniteDifferences<Scalar> K;
  Groups groups;
  bool squared;
  double weight;
  int threads;

  double darkest = pixels.minCoeff();
  Vector<Scalar> centred = pixels.array() - darkest;
  double range = centred.maxCoeff();
  /// No dual need exceed the slopes of all the pixels together, and a larger one only loses digits.
  double largest_dual =
      std::min(weight, static_cast<double>(pixels.size()) * (squared ? range : 1));

  PixelLoss<Scalar> loss{centred, squared};
  GroupBall duals{groups, largest_dual};
  FunctionView<Scalar, PixelLoss<Scalar>> f{loss};
  FunctionView<Scalar, GroupBall> g_star{duals};
  Translated<Scalar> translated{{f, g_star, make_sweep(K, threads), true}, user, darkest};

  /// Each y has about its bound to go, and each pixel about a tenth of the range.
  Iterate<Scalar> enter(const Start<Scalar>& start) const {
    const double balance = 10 * largest_dual / range;
    return iterate_at<Scalar>(
        start.x.size() > 0 ? Vector<Scalar>(start.x.array() - darkest) : centred,
        start.y.size() > 0 ? start.y : Vector<Scalar>::Zero(K.rows()),
        std::isnormal(balance) ? balance : 1);
  }
};

/// The plan for a picture. A large one goes to grid_plan first. Then: translate it, try a flat one,
/// and iterate with restarts.
template <class Scalar>
BasicResult<Scalar> denoise_plan(const Vector<Scalar>& pixels, Index rows, Index cols,
                                 const DenoiseSettings& settings,
                                 const BasicOptions<Scalar>& options, const Stopwatch& stopwatch) {
  require_non_negative("denoise", "weight", settings.weight);
  const bool squared = settings.loss == DenoiseLoss::l2;
  const Index channels = pixels.size() / (rows * cols);
  const FiniteDifferences<Scalar> K({rows, cols}, channels);
  const Groups groups = Groups::strided(settings.couple_channels ? 2 * channels : 2);
  const PixelLoss<Scalar> loss(pixels, squared);
  const GroupBall duals(groups, settings.weight);
  const ProblemView user(loss, duals, K);
  Run<Scalar> run(user.erased(), options, K.cols(), K.rows(), AdaptiveRestart{}, stopwatch);
  if (const auto grid = as_grid_problem(loss, duals, K);
      grid && options.method == Method::automatic) {
    if (run.point.x.size() == 0) run.point.x = pixels;
    grid_plan(*grid, run, flattened(pixels, rows * cols, squared));
    if (!run.unfinished()) return run.finish();
  }

  const Picture<Scalar> picture{user.erased(),     pixels, K, groups, squared, settings.weight,
                                run.budget.threads};
  VerifiedSearch<Scalar> search(picture.translated, run, picture.enter(run.point));
  search.offer(flattened(picture.centred, rows * cols, squared), search.iterate.y);
  Method method = options.method;
  if (method == Method::automatic) method = squared ? Method::chambolle_pock : Method::halpern;
  FirstOrder<Scalar> first_order = first_order_for(search, method, run.rule);
  iterate_or_factorise(search, first_order);
  return run.finish();
}

/// Appends a channel, which must be `rows` x `cols` and finite.
template <class Channel>
double* copy_channel(const std::string& name, const Channel& channel, Index rows, Index cols,
                     double* to) {
  const auto require_extent = [&](const std::string& lines, Index count, Index wanted) {
    require(count > 0 && count == wanted, "denoise", "the number of " + lines + " of " + name,
            static_cast<double>(count),
            count > 0 ? "be " + std::to_string(wanted) : "be at least 1");
  };
  require_extent("rows", channel.rows(), rows);
  require_extent("columns", channel.cols(), cols);
  Eigen::Map<Eigen::MatrixXd> copy(to, rows, cols);
  copy = channel.template cast<double>();
  for (Index i = 0; i < copy.size(); ++i) {
    if (std::isfinite(copy(i))) continue;
    refuse("denoise", name + '(' + std::to_string(i % rows) + ", " + std::to_string(i / rows) + ')',
           copy(i), "be finite");
  }
  return to + copy.size();
}

}  // namespace detail

/// Removes noise from a grey picture by total variation. In options and callbacks, x is the picture
/// by columns.
template <class Derived>
Denoised<Eigen::MatrixXd> denoise(const Eigen::DenseBase<Derived>& image,
                                  const DenoiseSettings& settings = {},
                                  const Options& options = {}) {
  const detail::Stopwatch stopwatch;
  const Index rows = image.rows();
  const Index cols = image.cols();
  Eigen::VectorXd pixels(rows * cols);
  detail::copy_channel("image", image.derived(), rows, cols, pixels.data());
  auto result = detail::denoise_plan(pixels, rows, cols, settings, options, stopwatch);
  return {result, Eigen::Map<Eigen::MatrixXd>(result.x.data(), rows, cols), std::move(result.y)};
}

/// The same for a picture with any number of channels. Here x is one channel after another.
template <class Channel>
Denoised<std::vector<Eigen::MatrixXd>> denoise(const std::vector<Channel>& channels,
                                               const DenoiseSettings& settings = {},
                                               const Options& options = {}) {
  const detail::Stopwatch stopwatch;
  detail::require(!channels.empty(), "denoise", "the number of channels", 0, "be at least 1");
  const Index rows = channels.front().rows();
  const Index cols = channels.front().cols();
  Eigen::VectorXd pixels(rows * cols * std::ssize(channels));
  double* to = pixels.data();
  for (Index c = 0; const Channel& channel : channels) {
    to = detail::copy_channel(detail::entry_name("channels", c++), channel, rows, cols, to);
  }
  auto result = detail::denoise_plan(pixels, rows, cols, settings, options, stopwatch);

  std::vector<Eigen::MatrixXd> image;
  for (Index first = 0; first < result.x.size(); first += rows * cols) {
    image.emplace_back(Eigen::Map<Eigen::MatrixXd>(result.x.data() + first, rows, cols));
  }
  return {result, std::move(image), std::move(result.y)};
}

}  // namespace saddle
