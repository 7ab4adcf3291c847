#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/parameter.hpp>

#include <utility>

namespace saddle {

/// x -> h(x - shift). Its conjugate is h*(y) + <shift, y>.
template <class H>
class Shifted {
 public:
  Shifted(H h, const Parameter& shift)
      : h_(std::move(h)), shift_(detail::finite("shifted", "shift", shift)) {}

  template <VectorLike V>
  void prox(const V& v, double step, VectorLike auto&& out) const {
    if constexpr (Separable<H>) {
      detail::prox_from<ScalarOf<V>>(*this, 0, v, step, out);
    } else {
      detail::prox<ScalarOf<V>>(h_, moved(v), step, out);
      move_back(out);
    }
  }
  template <VectorLike V>
  void conjugate_prox(const V& v, double step, VectorLike auto&& out) const {
    if constexpr (Separable<H>) {
      for (Index i = 0; i < v.size(); ++i) {
        out[i] = static_cast<ScalarOf<V>>(conjugate_prox_at(i, v[i], step));
      }
    } else {
      detail::conjugate_prox<ScalarOf<V>>(h_, moved(v, step), step, out, argument_, image_);
    }
  }

  double prox_at(Index i, double v, double step) const
    requires Separable<H>
  {
    return shift_[i] + h_.prox_at(i, v - shift_[i], step);
  }
  double conjugate_prox_at(Index i, double v, double step) const
    requires Separable<H>
  {
    return detail::conjugate_prox_at(h_, i, v - step * shift_[i], step);
  }

  template <VectorLike V>
    requires BlockSeparable<H, ScalarOf<V>>
  void tie_steps(V&& steps) const {
    detail::tie_steps<ScalarOf<V>>(h_, steps);
  }
  template <VectorLike V>
    requires BlockSeparable<H, ScalarOf<V>>
  void prox_with_steps(const V& v, const VectorLike auto& steps, VectorLike auto&& out) const {
    detail::prox_with_steps<ScalarOf<V>>(h_, moved(v), steps, out);
    move_back(out);
  }

  template <VectorLike V>
    requires HasValue<H, ScalarOf<V>>
  double value(const V& x) const {
    return detail::value_near<ScalarOf<V>>(h_, moved(x), x.norm(), image_);
  }
  template <VectorLike V>
    requires HasConjugateValue<H, ScalarOf<V>>
  double conjugate_value(const V& y) const {
    double total = detail::conjugate_value<ScalarOf<V>>(h_, y);
    for (Index i = 0; i < y.size(); ++i) total += shift_[i] * y[i];
    return total;
  }

  template <VectorLike V>
    requires HasGradient<H, ScalarOf<V>>
  void gradient(const V& x, VectorLike auto&& out) const {
    h_.gradient(ConstVectorRef<ScalarOf<V>>(moved(x)), VectorRef<ScalarOf<V>>(out));
  }

  template <VectorLike V>
  void project_domain(const V& v, VectorLike auto&& out) const {
    const auto& from = moved(v);
    auto& to = image_.get<ScalarOf<V>>(v.size());
    detail::project_domain<ScalarOf<V>>(h_, from, to);
    // A coordinate that the projection leaves alone comes back without rounding.
    for (Index i = 0; i < v.size(); ++i) {
      out[i] = to[i] == from[i] ? v[i] : static_cast<ScalarOf<V>>(to[i] + shift_[i]);
    }
  }
  template <VectorLike V>
  void project_conjugate_domain(const V& v, VectorLike auto&& out) const {
    detail::project_conjugate_domain<ScalarOf<V>>(h_, v, out);
  }

  double strong_convexity() const
    requires HasStrongConvexity<H>
  {
    return h_.strong_convexity();
  }
  double smoothness() const
    requires HasSmoothness<H>
  {
    return h_.smoothness();
  }

  void check_size(Index size) const {
    detail::require_fits("shifted", "shift", shift_, size);
    detail::check_size(h_, size);
  }

 private:
  /// v - times * shift
  template <class V>
  const Vector<ScalarOf<V>>& moved(const V& v, double times = 1.0) const {
    auto& result = moved_.get<ScalarOf<V>>(v.size());
    for (Index i = 0; i < v.size(); ++i) {
      result[i] = static_cast<ScalarOf<V>>(v[i] - times * shift_[i]);
    }
    return result;
  }

  template <class V>
  void move_back(V& v) const {
    for (Index i = 0; i < v.size(); ++i) v[i] = static_cast<ScalarOf<V>>(v[i] + shift_[i]);
  }

  H h_;
  Parameter shift_;
  detail::Scratch moved_, argument_, image_;
};

template <class H>
Shifted<H> shifted(H h, const Parameter& shift) {
  return {std::move(h), shift};
}

}  // namespace saddle
