#pragma once

// Functions and operators in rescaled variables.

#include <saddle/core/any_function.hpp>
#include <saddle/core/any_smooth_term.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/types.hpp>

#include <functional>
#include <memory>
#include <optional>
#include <utility>

namespace saddle::detail {

/// The problem that is iterated has diag(rows) K diag(cols) in place of K, so the user's x is
/// cols * x and the user's y is rows * y. Both are empty if K is left as it is.
template <class Scalar>
struct Scaling {
  Vector<Scalar> rows, cols;
  /// The order of magnitude of the entries of the scaled K.
  double magnitude = 1;
};

/// A smooth term and its f in the variables u = x / scale. It borrows both.
template <class Scalar>
class RescaledSmoothTerm final : public AnySmoothTerm<Scalar> {
  using Vec = Vector<Scalar>;

 public:
  RescaledSmoothTerm(const AnySmoothTerm<Scalar>& h, const Vec& scale) : h_(h), scale_(scale) {}

  void gradient(const Vec& u, Vec& out) const override {
    h_.gradient(x_ = u.cwiseProduct(scale_), out);
    out.array() *= scale_.array();
  }
  const Vec& curvature() const override {
    if (curvature_.size() == 0) times_squares(h_.curvature(), curvature_);
    return curvature_;
  }
  bool quadratic() const override { return h_.quadratic(); }
  void prox_of_f(const Vec& v, const Vec& steps, Vec& out) const override {
    times_squares(steps, steps_);
    h_.prox_of_f(x_ = v.cwiseProduct(scale_), steps_, out);
    out.array() /= scale_.array();
  }

 private:
  void times_squares(const Vec& v, Vec& out) const { out = v.cwiseProduct(scale_.cwiseAbs2()); }

  const AnySmoothTerm<Scalar>& h_;
  const Vec& scale_;
  mutable Vec curvature_, x_, steps_;
};

/// u -> h(scale * u), entry by entry, for a scale that is constant on each block of h. It borrows
/// both.
template <class Scalar>
class Rescaled : public AnyFunction<Scalar> {
  using Vec = Vector<Scalar>;

 public:
  Rescaled(const AnyFunction<Scalar>& h, const Vec& scale) : h_(h), scale_(scale) {
    if (!h.linearised()) return;
    smooth_term_.emplace(*h.smooth_term(), scale);
    rest_ = std::make_unique<Rescaled>(h.without_smooth_term(), scale);
  }

  const AnySmoothTerm<Scalar>* smooth_term() const override {
    return smooth_term_ ? &*smooth_term_ : nullptr;
  }
  const AnyFunction<Scalar>& without_smooth_term() const override { return rest_ ? *rest_ : *this; }
  void linearise_at(const Vec& u) const override {
    if (smooth_term_) h_.linearise_at(times(u));
  }

  void prox_run(Index first, Index count, const Scalar* v, double step, const Scalar* /*none*/,
                Scalar* out) const override {
    h_.prox_run(first, count, v, step, scale_.data() + first, out);
  }
  void conjugate_prox(const Vec& v, double step, Vec& out) const override {
    rescale(1 / step, v, argument_);
    this->prox(argument_, 1 / step, out);
    combine(1, v, -step, out, out);
  }

  double value(const Vec& u) const override { return h_.value(times(u)); }
  double conjugate_value(const Vec& y) const override { return h_.conjugate_value(over(y)); }

  // Projecting commutes with the scale. An entry that it leaves alone comes back without rounding.
  void project_domain(const Vec& v, Vec& out) const override {
    h_.project_domain(times(v), out);
    scale_back(v, out, std::divides{});
  }
  void project_conjugate_domain(const Vec& v, Vec& out) const override {
    h_.project_conjugate_domain(over(v), out);
    scale_back(v, out, std::multiplies{});
  }

  double strong_convexity() const override {
    const double least = scale_.size() > 0 ? scale_.minCoeff() : 1;
    return h_.strong_convexity() * least * least;
  }
  bool separable() const override { return h_.separable(); }
  bool has_blocks() const override { return h_.has_blocks(); }
  void tie(Vec& v) const override { h_.tie(v); }

  bool describable() const override { return h_.describable(); }
  void describe(const Description& h) const override {
    h_.describe(h.of(h.size(), [&](Index i) { return scale_[i] * h[i]; }));
  }

 private:
  const Vec& times(const Vec& v) const { return argument_ = v.cwiseProduct(scale_); }
  const Vec& over(const Vec& v) const { return argument_ = v.cwiseQuotient(scale_); }

  /// An entry of v that the projection has left alone keeps its last digit.
  void scale_back(const Vec& v, Vec& out, auto scaled) const {
    assign_blocks(out.data(), out.size(),
                  [=, given = v.data(), before = argument_.data(), after = out.data(),
                   scale = scale_.data()](Index i) {
                    const auto kept = given[i], moved = scaled(after[i], scale[i]);
                    return after[i] == before[i] ? kept : moved;
                  });
  }

  const AnyFunction<Scalar>& h_;
  const Vec& scale_;
  std::optional<RescaledSmoothTerm<Scalar>> smooth_term_;
  std::unique_ptr<Rescaled> rest_;
  mutable Vec argument_;
};

/// diag(rows) K diag(cols)
template <class Operator>
class RescaledOperator {
 public:
  using Scalar = ScalarOf<Operator>;

  RescaledOperator(Operator K, Scaling<Scalar> scaling)
      : K_(std::move(K)), scaling_(std::move(scaling)) {}

  Index rows() const { return K_.rows(); }
  Index cols() const { return K_.cols(); }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    K_.apply(ConstVectorRef<Scalar>(x_ = x.cwiseProduct(scaling_.cols)), out);
    for (Index i = 0; i < out.size(); ++i) out[i] *= scaling_.rows[i];
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    K_.apply_adjoint(ConstVectorRef<Scalar>(y_ = y.cwiseProduct(scaling_.rows)), out);
    for (Index j = 0; j < out.size(); ++j) out[j] *= scaling_.cols[j];
  }

  void for_each_entry(auto visit) const
    requires HasEntries<Operator>
  {
    K_.for_each_entry([&](Index i, Index j, double entry) {
      visit(i, j, entry * scaling_.rows[i] * scaling_.cols[j]);
    });
  }
  double entry_count() const
    requires HasEntries<Operator>
  {
    return detail::entry_count(K_);
  }

 private:
  Operator K_;
  Scaling<Scalar> scaling_;
  mutable Vector<Scalar> x_, y_;
};

}  // namespace saddle::detail
