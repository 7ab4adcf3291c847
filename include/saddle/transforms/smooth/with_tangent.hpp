#pragma once

// min f(x) + psi(x) + g(K x) in the form min F(x) + g(K x).

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/any_smooth_term.hpp>
#include <saddle/methods/quadratic_form.hpp>
#include <saddle/methods/smooth_term.hpp>
#include <saddle/transforms/smooth/curvature.hpp>
#include <saddle/transforms/smooth/recession.hpp>

#include <concepts>

namespace saddle::detail {

/// Borrows f, also in erased form, and a smooth term in so many variables.
template <class Scalar, class F, class Psi>
class SmoothTermView final : public AnySmoothTerm<Scalar> {
  using Vec = Vector<Scalar>;

 public:
  SmoothTermView(const F& f, const AnyFunction<Scalar>& erased_f, const Psi& psi, Index size)
      : f_(f), erased_f_(erased_f), psi_(psi), size_(size) {}

  void gradient(const Vec& x, Vec& out) const override {
    out.resize(size_);
    detail::gradient<Scalar>(psi_, x, out);
  }
  const Vec& curvature() const override {
    if (curvature_.size() == 0) curvature_ = curvature_of(psi_, erased_f_, size_);
    return curvature_;
  }
  bool quadratic() const override {
    return is_quadratic_form<Psi> || std::derived_from<Psi, PrincipalAxes<double>>;
  }
  void prox_of_f(const Vec& v, const Vec& steps, Vec& out) const override {
    out.resize(size_);
    prox_with_steps<Scalar>(f_, v, steps, out);
  }

 private:
  const F& f_;
  const AnyFunction<Scalar>& erased_f_;
  const Psi& psi_;
  Index size_;
  /// Found at the first step, since `verify` does not need it.
  mutable Vec curvature_;
};

/// f + psi, with psi replaced by its tangent at the point in hand. The optimality conditions there
/// stay the same, and the tangent lies below psi, so a lower bound is still one. It
/// borrows both.
template <class Scalar, class F, class Psi>
class WithTangent final : public AnyFunction<Scalar> {
  using Vec = Vector<Scalar>;

 public:
  WithTangent(const F& f, const Psi& psi, Index size)
      : f_(f), psi_(psi), smooth_term_(f, f_, psi, size), moved_(size), inside_(size) {
    linearise_at(Vec::Zero(size));
  }

  const AnySmoothTerm<Scalar>* smooth_term() const override { return &smooth_term_; }
  const AnyFunction<Scalar>& without_smooth_term() const override { return f_; }
  Recession smooth_recession(const Vec& ray) const override { return recession_of(psi_, ray); }
  void refine_ray([[maybe_unused]] Vec& ray) const override {
    if constexpr (is_quadratic_form<Psi>) move_to_null_space(psi_, ray);
    if constexpr (std::derived_from<Psi, PrincipalAxes<double>>) {
      const FunctionView<Scalar, Psi> view(psi_);
      ray = Support<Scalar>({view, true, one_rank()}, ray).normal;
    }
  }

  void linearise_at(const Vec& x) const override {
    smooth_term_.gradient(x, slope_);
    intercept_ = smooth_value(x) - slope_.dot(x);
  }

  /// It takes all its entries at once.
  void prox_run(Index first, Index count, const Scalar* v, double step, const Scalar* scale,
                Scalar* out) const override {
    moved_.resize(count);
    for (Index j = 0; j < count; ++j) {
      moved_[j] = v[j] - static_cast<Scalar>(scale != nullptr ? step * scale[j] : step) * slope_[j];
    }
    f_.prox_run(first, count, moved_.data(), step, scale, out);
  }
  void conjugate_prox(const Vec& v, double step, Vec& out) const override {
    f_.conjugate_prox(less_slope(v, 1), step, out);
    add_slope(v, out);
  }
  double value(const Vec& x) const override { return f_.value(x) + smooth_value(x); }
  double conjugate_value(const Vec& y) const override {
    // Taking off the slope may round a point of the domain's edge to just outside it.
    f_.project_conjugate_domain(less_slope(y, 1), inside_);
    combine(1, inside_, -1, moved_, moved_);
    const bool close = moved_.norm() <= rounding_tolerance<Scalar> * slope_.norm();
    return f_.conjugate_value(close ? inside_ : less_slope(y, 1)) - intercept_;
  }
  void project_domain(const Vec& v, Vec& out) const override { f_.project_domain(v, out); }
  void project_conjugate_domain(const Vec& v, Vec& out) const override {
    f_.project_conjugate_domain(less_slope(v, 1), out);
    add_slope(v, out);
  }

  double constant() const override { return f_.constant(); }
  bool separable() const override { return f_.separable(); }
  bool has_blocks() const override { return f_.has_blocks(); }
  void tie(Vec& v) const override { f_.tie(v); }

  double smooth_value(const Vec& x) const override {
    if constexpr (HasValue<Psi, Scalar>) return detail::value<Scalar>(psi_, x);
    return unknown;
  }
  Recycled<Scalar> gradient_terms(const Vec& x, const Vec& slope) const override {
    if constexpr (is_quadratic_form<Psi>) {
      Recycled<Scalar> terms(x.size());
      for (Index j = 0; j < x.size(); ++j) terms[j] = static_cast<Scalar>(psi_.terms(j, x));
      return terms;
    } else {
      constexpr double step = 1e-3;
      const auto hessian_times = [&](const Vec& v, Vec& out) {
        combine(1, x, step, v, moved_);
        gradient<Scalar>(psi_, moved_, out);
        combine(1 / step, out, -1 / step, slope, out);
      };
      return probe_terms<Scalar>(hessian_times, x, slope);
    }
  }

  bool describable() const override { return f_.describable() && Describable<Psi>; }
  void describe([[maybe_unused]] const Description& h) const override {
    f_.describe(h);
    if constexpr (Describable<Psi>) detail::describe(psi_, h);
  }

 private:
  /// Undoes less_slope(v, 1). An entry that has not moved since comes back unrounded.
  void add_slope(const Vec& v, Vec& out) const {
    for (Index j = 0; j < v.size(); ++j) out[j] = out[j] == moved_[j] ? v[j] : out[j] + slope_[j];
  }

  const Vec& less_slope(const Vec& v, double times) const {
    combine(1, v, -times, slope_, moved_);
    return moved_;
  }

  FunctionView<Scalar, F> f_;
  const Psi& psi_;
  SmoothTermView<Scalar, F, Psi> smooth_term_;
  mutable Vec slope_, moved_, inside_;
  mutable double intercept_ = 0;
};

/// Borrows a problem and a smooth term, and shows their sum as a UserProblem.
template <class F, class GStar, class Operator, class Psi, class Scalar = ScalarOf<Operator>>
struct SmoothView {
  SmoothView(const Problem<F, GStar, Operator>& problem, const Psi& psi)
      : sum(problem.f, psi, problem.K.cols()),
        g_star(problem.g_star),
        K(problem.K),
        erased(sum, g_star, K, ranks_of(problem.K)) {}

  WithTangent<Scalar, F, Psi> sum;
  FunctionView<Scalar, GStar> g_star;
  OperatorView<const Operator&> K;
  UserProblem<Scalar> erased;
};

}  // namespace saddle::detail
