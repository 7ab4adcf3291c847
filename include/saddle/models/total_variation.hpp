#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/all_stages.hpp>
#include <saddle/transforms/denoising.hpp>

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

/// The pixels are one channel after another, each by columns.
template <class Scalar>
BasicResult<Scalar> denoise_pixels(const Vector<Scalar>& pixels, Index rows, Index cols,
                                   const DenoiseSettings& settings,
                                   const BasicOptions<Scalar>& options,
                                   const Stopwatch& stopwatch) {
  require_non_negative("denoise", "weight", settings.weight);
  const Index channels = pixels.size() / (rows * cols);
  const Denoising<Scalar> picture{pixels,
                                  channels,
                                  FiniteDifferences<Scalar>({rows, cols}, channels),
                                  Groups::strided(settings.couple_channels ? 2 * channels : 2),
                                  settings.loss == DenoiseLoss::l2,
                                  settings.weight};
  Run<Scalar> run(picture.user.erased(), options, pixels.size(), picture.K.rows(),
                  AdaptiveRestart{}, stopwatch);
  picture_plan(picture, run);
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
  auto result = detail::denoise_pixels(pixels, rows, cols, settings, options, stopwatch);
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
  auto result = detail::denoise_pixels(pixels, rows, cols, settings, options, stopwatch);

  std::vector<Eigen::MatrixXd> image;
  for (Index first = 0; first < result.x.size(); first += rows * cols) {
    image.emplace_back(Eigen::Map<Eigen::MatrixXd>(result.x.data() + first, rows, cols));
  }
  return {result, std::move(image), std::move(result.y)};
}

}  // namespace saddle
