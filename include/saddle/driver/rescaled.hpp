#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>

namespace saddle::detail {

/// u -> h(scale * u), entry by entry, for a scale that went through tie_steps. Its prox is that of
/// h with a step for each coordinate. An empty scale is all ones. It borrows both arguments.
template <class H, class Scalar>
class Rescaled {
  using In = const ConstVectorRef<Scalar>&;
  using Out = VectorRef<Scalar>;

 public:
  static constexpr bool has_blocks = BlockSeparable<H, Scalar> && !Separable<H>;

  Rescaled(const H& h, const Vector<Scalar>& scale)
      : h_(&h), size_(scale.size()), scale_(size_ > 0 ? scale.data() : nullptr) {}

  double prox_at(Index i, double v, double step) const
    requires Separable<H>
  {
    if (scale_ == nullptr) return h_->prox_at(i, v, step);
    const double d = scale_[i];
    return h_->prox_at(i, d * v, step * d * d) / d;
  }

  void prox(In v, double step, Out out) const {
    if constexpr (Separable<H>) {
      prox_from<Scalar>(*this, 0, v, step, out);
    } else if (scale_ == nullptr) {
      detail::prox<Scalar>(*h_, v, step, out);
    } else {
      auto& steps = spare_.get<Scalar>(size_);
      for (Index i = 0; i < size_; ++i)
        steps[i] = static_cast<Scalar>(step) * scale_[i] * scale_[i];
      prox_with_steps<Scalar>(*h_, times(v), steps, out);
      for (Index i = 0; i < size_; ++i) out[i] /= scale_[i];
    }
  }

  double value(In u) const
    requires HasValue<H, Scalar>
  {
    return scale_ == nullptr ? detail::value<Scalar>(*h_, u) : detail::value<Scalar>(*h_, times(u));
  }
  double conjugate_value(In y) const
    requires HasConjugateValue<H, Scalar>
  {
    if (scale_ == nullptr) return detail::conjugate_value<Scalar>(*h_, y);
    return detail::conjugate_value<Scalar>(*h_, over(y));
  }

  // The scale is constant on each block of h, so projecting commutes with it. A coordinate that the
  // projection leaves alone comes back without rounding.
  void project_domain(In v, Out out) const {
    if (scale_ == nullptr) return detail::project_domain<Scalar>(*h_, v, out);
    const auto& from = times(v);
    detail::project_domain<Scalar>(*h_, from, out);
    for (Index i = 0; i < size_; ++i) out[i] = out[i] == from[i] ? v[i] : out[i] / scale_[i];
  }
  void project_conjugate_domain(In v, Out out) const {
    if (scale_ == nullptr) return detail::project_conjugate_domain<Scalar>(*h_, v, out);
    const auto& from = over(v);
    detail::project_conjugate_domain<Scalar>(*h_, from, out);
    for (Index i = 0; i < size_; ++i) out[i] = out[i] == from[i] ? v[i] : out[i] * scale_[i];
  }

  double strong_convexity() const
    requires HasStrongConvexity<H>
  {
    const double least = scale_ == nullptr ? 1.0 : *std::min_element(scale_, scale_ + size_);
    return h_->strong_convexity() * least * least;
  }

 private:
  const Vector<Scalar>& times(In v) const {
    auto& result = argument_.get<Scalar>(size_);
    for (Index i = 0; i < size_; ++i) result[i] = v[i] * scale_[i];
    return result;
  }
  const Vector<Scalar>& over(In v) const {
    auto& result = argument_.get<Scalar>(size_);
    for (Index i = 0; i < size_; ++i) result[i] = v[i] / scale_[i];
    return result;
  }

  const H* h_;
  Index size_;
  const Scalar* scale_;
  Scratch argument_, spare_;
};

}  // namespace saddle::detail
