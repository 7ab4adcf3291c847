#pragma once

// The problem of denoising a picture by total variation, and its transform.

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/options.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/functions/group_norm.hpp>
#include <saddle/operators/finite_differences.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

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

  void describe(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) {
      h.bound(h[i], range_.lower, range_.upper);
      h.pieces(h[i], squared_ ? Pieces{.breakpoint = image_[i], .curvature = 1}
                              : Pieces{image_[i], -1, 1});
    }
  }

  /// Half the true modulus. Accelerated steps that assume less shrink later, and end sooner.
  double strong_convexity() const { return squared_ ? 0.5 : 0; }

 private:
  const Scalar* image_;
  Interval range_;
  bool squared_;
};

/// It borrows the pixels, which are one channel after another.
template <class Scalar>
struct Denoising {
  const Vector<Scalar>& pixels;
  Index channels;
  FiniteDifferences<Scalar> K;
  Groups groups;
  bool squared;
  double weight;

  PixelLoss<Scalar> loss{pixels, squared};
  GroupBall duals{groups, weight};
  ProblemView<PixelLoss<Scalar>, GroupBall, FiniteDifferences<Scalar>> user{loss, duals, K};

  Method method(Method asked) const {
    if (asked != Method::automatic) return asked;
    return squared ? Method::chambolle_pock : Method::halpern;
  }

  /// Each channel at its mean or its median. Past some weight that is the answer, which iterates
  /// approach slowly.
  Vector<Scalar> flattened(Vector<Scalar> x) const {
    const Index size = x.size() / channels;
    for (Index first = 0; first < x.size(); first += size) {
      auto channel = x.segment(first, size);
      if (!squared)
        std::nth_element(channel.data(), channel.data() + size / 2, channel.data() + size);
      channel.setConstant(squared ? channel.mean() : channel[size / 2]);
    }
    return x;
  }
};

/// Measures a picture from its darkest pixel, so that data far from 0 keep their digits.
template <class Scalar>
class TranslatedPicture final : public Transform<Scalar> {
  using Vec = Vector<Scalar>;

 public:
  /// Borrows the picture.
  TranslatedPicture(const Denoising<Scalar>& picture, int threads)
      : picture_(picture), problem_{f_, g_star_, make_sweep(picture.K, threads), true} {}

  const AnyProblem<Scalar>& problem() const override { return problem_; }
  void x_to_user(Vec& x) const override { x.array() += darkest_; }

  /// Each y has about its bound to go, and each pixel about a tenth of the range.
  Iterate<Scalar> enter(const Start<Scalar>& start) const {
    const double balance = 10 * largest_dual_ / range_;
    return iterate_at<Scalar>(start.x.size() > 0 ? Vec(start.x.array() - darkest_) : centred_,
                              start.y.size() > 0 ? start.y : Vec::Zero(problem_.K.rows()),
                              std::isnormal(balance) ? balance : 1);
  }

  /// The flat picture and this y, with their products.
  Point<Scalar> flat(const Vec& y) const {
    Point<Scalar> point{picture_.flattened(centred_), y, {}, {}};
    problem_.evaluate(point);
    return point;
  }

 private:
  const Denoising<Scalar>& picture_;
  double darkest_ = picture_.pixels.minCoeff();
  Vec centred_ = picture_.pixels.array() - darkest_;
  double range_ = centred_.maxCoeff();
  /// No dual need exceed the slopes of all the pixels together, and a larger one only loses digits.
  double largest_dual_ = std::min(
      picture_.weight, static_cast<double>(centred_.size()) * (picture_.squared ? range_ : 1));

  PixelLoss<Scalar> loss_{centred_, picture_.squared};
  GroupBall duals_{picture_.groups, largest_dual_};
  FunctionView<Scalar, PixelLoss<Scalar>> f_{loss_};
  FunctionView<Scalar, GroupBall> g_star_{duals_};
  AnyProblem<Scalar> problem_;
};

}  // namespace saddle::detail
