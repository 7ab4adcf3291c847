#pragma once

#include <saddle/core/description.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/ball_product.hpp>
#include <saddle/functions/detail/cone_descriptions.hpp>
#include <saddle/functions/detail/local_term.hpp>
#include <saddle/functions/groups.hpp>
#include <saddle/functions/parameter.hpp>

#include <cmath>
#include <utility>

namespace saddle {

/// h(x) = sum weight_g |x_g|_2 over the groups g, the L2,1 norm.
class GroupNorm {
 public:
  explicit GroupNorm(Groups groups, const Parameter& weight = 1.0)
      : balls_("GroupNorm", "weight", std::move(groups), weight) {}

  template <VectorLike V>
  void prox(const V& v, double step, VectorLike auto&& out) const {
    balls_.shrink<ScalarOf<V>>(v, step, nullptr, out);
  }
  void conjugate_prox(const VectorLike auto& v, double /*step*/, VectorLike auto&& out) const {
    project_conjugate_domain(v, out);
  }

  template <VectorLike V>
  void tie_steps(V&& steps) const {
    balls_.tie_steps<ScalarOf<V>>(steps);
  }
  template <VectorLike V>
  void prox_with_steps(const V& v, const VectorLike auto& steps, VectorLike auto&& out) const {
    balls_.shrink<ScalarOf<V>>(v, 1.0, ConstVectorRef<ScalarOf<V>>(steps).data(), out);
  }

  template <VectorLike V>
  double value(const V& x) const {
    return balls_.support<ScalarOf<V>>(x);
  }
  template <VectorLike V>
  double conjugate_value(const V& y) const {
    return balls_.indicator<ScalarOf<V>>(y);
  }

  template <VectorLike V>
  void project_conjugate_domain(const V& v, VectorLike auto&& out) const {
    balls_.project<ScalarOf<V>>(v, 1.0, out);
  }

  void check_size(Index size) const { balls_.check_size(size); }

  void describe(const Description& h) const { balls_.describe(h, detail::describe_norm); }
  void describe_conjugate(const Description& h) const { balls_.describe(h, detail::describe_ball); }

 private:
  template <class, class, bool>
  friend struct detail::Localised;

  detail::BallProduct balls_;
};

/// The indicator of |x_g|_2 <= radius_g for every group g.
class GroupBall {
 public:
  explicit GroupBall(Groups groups, const Parameter& radius = 1.0)
      : balls_("GroupBall", "radius", std::move(groups), radius) {}

  void prox(const VectorLike auto& v, double /*step*/, VectorLike auto&& out) const {
    project_domain(v, out);
  }
  template <VectorLike V>
  void conjugate_prox(const V& v, double step, VectorLike auto&& out) const {
    balls_.shrink<ScalarOf<V>>(v, step, nullptr, out);
  }

  template <VectorLike V>
  void tie_steps(V&& steps) const {
    balls_.tie_steps<ScalarOf<V>>(steps);
  }
  void prox_with_steps(const VectorLike auto& v, const VectorLike auto& /*steps*/,
                       VectorLike auto&& out) const {
    project_domain(v, out);
  }

  template <VectorLike V>
  double value(const V& x) const {
    return balls_.indicator<ScalarOf<V>>(x);
  }
  template <VectorLike V>
  double conjugate_value(const V& y) const {
    return balls_.support<ScalarOf<V>>(y);
  }

  template <VectorLike V>
  void project_domain(const V& v, VectorLike auto&& out) const {
    balls_.project<ScalarOf<V>>(v, 1.0, out);
  }

  void check_size(Index size) const { balls_.check_size(size); }

  void describe(const Description& h) const { balls_.describe(h, detail::describe_ball); }
  void describe_conjugate(const Description& h) const { balls_.describe(h, detail::describe_norm); }

 private:
  template <class, class, bool>
  friend struct detail::Localised;

  detail::BallProduct balls_;
};

/// h(x) = sum l1_i |x_i| + sum weight_g |x_g|_2. Its dual ball is a box plus a ball for each group.
class SparseGroupNorm {
 public:
  SparseGroupNorm(Groups groups, const Parameter& l1, const Parameter& weight)
      : l1_(detail::non_negative("SparseGroupNorm", "l1", l1)),
        balls_("SparseGroupNorm", "weight", std::move(groups), weight) {}

  template <VectorLike V>
  void prox(const V& v, double step, VectorLike auto&& out) const {
    const auto& soft = beyond_box(v, [&](Index /*i*/) { return step; });
    balls_.shrink<ScalarOf<V>>(soft, step, nullptr, out);
  }
  void conjugate_prox(const VectorLike auto& v, double /*step*/, VectorLike auto&& out) const {
    project_conjugate_domain(v, out);
  }

  template <VectorLike V>
  void tie_steps(V&& steps) const {
    balls_.tie_steps<ScalarOf<V>>(steps);
  }
  template <VectorLike V>
  void prox_with_steps(const V& v, const VectorLike auto& steps, VectorLike auto&& out) const {
    const auto& soft = beyond_box(v, [&](Index i) { return steps[i]; });
    balls_.shrink<ScalarOf<V>>(soft, 1.0, ConstVectorRef<ScalarOf<V>>(steps).data(), out);
  }

  template <VectorLike V>
  double value(const V& x) const {
    return detail::sum_of(x.size(), [&](Index i) { return l1_[i] * std::abs(x[i]); }) +
           balls_.support<ScalarOf<V>>(x);
  }
  template <VectorLike V>
  double conjugate_value(const V& y) const {
    return balls_.indicator<ScalarOf<V>>(
        beyond_box(y, [](Index /*i*/) { return 1 + detail::rounding_tolerance<ScalarOf<V>>; }));
  }

  template <VectorLike V>
  void project_conjugate_domain(const V& v, VectorLike auto&& out) const {
    auto& rest = beyond_box(v, [](Index /*i*/) { return 1.0; });
    balls_.project<ScalarOf<V>>(rest, 1.0, rest);
    detail::assign(out, [&](Index i) { return detail::clamp(v[i], -l1_[i], l1_[i]) + rest[i]; });
  }

  void check_size(Index size) const {
    detail::require_fits("SparseGroupNorm", "l1", l1_, size);
    balls_.check_size(size);
  }

  void describe(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) h.support(h[i], -l1_[i], l1_[i]);
    balls_.describe(h, detail::describe_norm);
  }

 private:
  /// Soft thresholding by scale(i) l1_i.
  template <class V>
  Vector<ScalarOf<V>>& beyond_box(const V& v, auto scale) const {
    auto& rest = rest_.get<ScalarOf<V>>(v.size());
    detail::assign(rest, [&](Index i) {
      const double threshold = scale(i) * l1_[i];
      return v[i] - detail::clamp(v[i], -threshold, threshold);
    });
    return rest;
  }

  Parameter l1_;
  detail::BallProduct balls_;
  detail::Scratch rest_;
};

}  // namespace saddle
