#pragma once

// The problem whose solution is a feasible point of ordinary size.

#include <saddle/core/any_function.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/types.hpp>
#include <saddle/transforms/transform.hpp>

namespace saddle::detail {

/// h(x) + modulus / 2 |x|^2. It borrows h.
template <class Scalar>
class PlusSquares final : public AnyFunction<Scalar> {
  using Vec = Vector<Scalar>;

 public:
  PlusSquares(const AnyFunction<Scalar>& h, double modulus) : h_(h), modulus_(modulus) {}

  /// It takes all its entries at once, and no scale.
  void prox_run(Index first, Index count, const Scalar* v, double step, const Scalar* /*none*/,
                Scalar* out) const override {
    const double shrink = 1 / (1 + step * modulus_);
    rescale<Scalar>(shrink, Eigen::Map<const Vec>(v, count), argument_);
    h_.prox_run(first, count, argument_.data(), shrink * step, nullptr, out);
  }
  void conjugate_prox(const Vec& v, double step, Vec& out) const override {
    rescale(1 / step, v, point_);
    this->prox(point_, 1 / step, out);
    combine(1, v, -step, out, out);
  }

  double value(const Vec& x) const override { return h_.value(x) + modulus_ / 2 * x.squaredNorm(); }
  double conjugate_value(const Vec& u) const override {
    rescale(1 / modulus_, u, argument_);
    h_.prox(argument_, 1 / modulus_, point_);
    return u.dot(point_) - value(point_);
  }
  void project_domain(const Vec& v, Vec& out) const override { h_.project_domain(v, out); }
  void project_conjugate_domain(const Vec& v, Vec& out) const override { out = v; }

  double strong_convexity() const override { return modulus_; }
  bool separable() const override { return false; }
  void tie(Vec& v) const override { h_.tie(v); }

  bool describable() const override { return h_.describable(); }
  void describe(const Description& h) const override {
    h_.describe(h);
    for (Index j = 0; j < h.size(); ++j) h.square(h[j], modulus_);
  }

 private:
  const AnyFunction<Scalar>& h_;
  double modulus_;
  mutable Vec argument_, point_;
};

/// A problem with squares added to f, and without its smooth term. It has the same constraints and
/// the same proofs of infeasibility, but x cannot run off.
template <class Scalar>
class Regularised final : public Transform<Scalar> {
  using Vec = Vector<Scalar>;

 public:
  /// Borrows the transform. With this primal weight, x comes out about as large as the data.
  Regularised(const Transform<Scalar>& base, double weight)
      : base_(base),
        weight_(weight),
        f_(base.problem().f.without_smooth_term(), weight * base.problem().K.norm()),
        problem_{.f = f_,
                 .g_star = base.problem().g_star,
                 .K = base.problem().K,
                 .separable = base.problem().separable} {}

  const AnyProblem<Scalar>& problem() const override { return problem_; }
  bool keeps_objective() const override { return false; }

  Iterate<Scalar> start() const {
    return iterate_at<Scalar>(Vec::Zero(problem_.K.cols()), Vec::Zero(problem_.K.rows()), weight_);
  }

  void x_to_user(Vec& x) const override { base_.x_to_user(x); }
  void y_to_user(Vec& y) const override { base_.y_to_user(y); }
  const Scaling<Scalar>* scaling() const override { return base_.scaling(); }

 private:
  const Transform<Scalar>& base_;
  double weight_;
  PlusSquares<Scalar> f_;
  AnyProblem<Scalar> problem_;
};

}  // namespace saddle::detail
