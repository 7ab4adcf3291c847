#pragma once

#include <saddle/core/any_smooth_term.hpp>
#include <saddle/core/concepts.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/types.hpp>

#include <cmath>
#include <numbers>
#include <utility>

namespace saddle::detail {

/// A function policy behind one type, so that its callers compile once for each Scalar instead of
/// once for each problem. An iteration makes one virtual call for each tile of rows.
template <class Scalar>
class AnyFunction {
 public:
  using Vec = Vector<Scalar>;

  AnyFunction() = default;
  AnyFunction(const AnyFunction&) = delete;
  AnyFunction& operator=(const AnyFunction&) = delete;
  virtual ~AnyFunction() = default;

  /// The prox of u -> h(scale * u) on a run of entries, which is all of them unless h is separable.
  /// `scale` is null, or constant on each block. Several threads may call it for separate runs.
  virtual void prox_run(Index first, Index count, const Scalar* v, double step, const Scalar* scale,
                        Scalar* out) const = 0;
  void prox(const Vec& v, double step, Vec& out) const {
    out.resize(v.size());
    prox_run(0, v.size(), v.data(), step, nullptr, out.data());
  }
  virtual void conjugate_prox(const Vec& v, double step, Vec& out) const = 0;
  /// Both values are `unknown` if the policy lacks them.
  virtual double value(const Vec& x) const = 0;
  virtual double conjugate_value(const Vec& y) const = 0;
  virtual void project_domain(const Vec& v, Vec& out) const = 0;
  virtual void project_conjugate_domain(const Vec& v, Vec& out) const = 0;

  /// A constant that a model has added to the value, and that the rest may cancel.
  virtual double constant() const { return 0; }

  virtual double strong_convexity() const { return 0; }

  virtual bool separable() const = 0;
  /// Whether it is not separable, but takes a step for each of its blocks.
  virtual bool has_blocks() const { return false; }
  /// Replaces positive numbers by their geometric mean on each block.
  virtual void tie(Vec& v) const = 0;

  /// The smooth term of an f that has one, or null.
  virtual const AnySmoothTerm<Scalar>* smooth_term() const { return nullptr; }
  /// The two parts of a user's f in the test of a ray: all but the smooth term, and that term's
  /// slope along the ray, which is infinite unless it is proved.
  virtual const AnyFunction& without_smooth_term() const { return *this; }
  virtual Recession smooth_recession(const Vec& /*ray*/) const {
    return {linearised() ? infinity : 0};
  }
  /// Removes from a ray the small errors that would make that slope infinite.
  virtual void refine_ray(Vec& /*ray*/) const {}

  /// Announces the x that the next calls are about, for an f with a smooth term.
  virtual void linearise_at(const Vec& /*x*/) const {}
  /// Whether there is such a term. The conjugate then speaks only of the linearised problem.
  bool linearised() const { return smooth_term() != nullptr; }
  /// The value of that term alone.
  virtual double smooth_value(const Vec& /*x*/) const { return 0; }
  /// |H| |x| for its Hessian H, given its gradient at x.
  virtual Recycled<Scalar> gradient_terms(const Vec& x, const Vec& /*gradient*/) const {
    return zeros<Scalar>(x.size());
  }

  /// Whether the policy is Describable, and `describe` may be called.
  virtual bool describable() const { return false; }
  virtual void describe(const Description& /*h*/) const {}
};

/// Borrows a policy.
template <class Scalar, class H>
class FunctionView final : public AnyFunction<Scalar> {
  using Vec = Vector<Scalar>;

 public:
  explicit FunctionView(const H& h) : h_(h) {}

  void prox_run(Index first, Index count, const Scalar* v, double step, const Scalar* scale,
                Scalar* out) const override {
    scaled_prox(h_, first, count, v, step, scale, out, argument_, steps_);
  }
  void conjugate_prox(const Vec& v, double step, Vec& out) const override {
    out.resize(v.size());
    detail::conjugate_prox<Scalar>(h_, v, step, out, {}, {});
  }
  double value(const Vec& x) const override {
    if constexpr (HasValue<H, Scalar>) return detail::value<Scalar>(h_, x);
    return unknown;
  }
  double conjugate_value(const Vec& y) const override {
    if constexpr (HasConjugateValue<H, Scalar>) return detail::conjugate_value<Scalar>(h_, y);
    return unknown;
  }
  void project_domain(const Vec& v, Vec& out) const override {
    out.resize(v.size());
    detail::project_domain<Scalar>(h_, v, out);
  }
  void project_conjugate_domain(const Vec& v, Vec& out) const override {
    out.resize(v.size());
    detail::project_conjugate_domain<Scalar>(h_, v, out);
  }

  double constant() const override {
    if constexpr (requires { h_.added_constant(); }) return h_.added_constant();
    return 0;
  }

  double strong_convexity() const override { return detail::strong_convexity(h_); }

  bool separable() const override { return Separable<H>; }
  bool has_blocks() const override { return BlockSeparable<H, Scalar> && !Separable<H>; }
  void tie(Vec& v) const override {
    if (v.size() > 0) tie_steps<Scalar>(h_, v);
  }

  bool describable() const override { return Describable<H>; }
  void describe([[maybe_unused]] const Description& h) const override {
    if constexpr (Describable<H>) detail::describe(h_, h);
  }

 private:
  const H& h_;
  Scratch argument_, steps_;
};

// Vector arithmetic for the checks, in few enough forms that it compiles quickly.

/// out = a u + b v, where `out` may be u or v.
template <class Scalar>
void combine(double a, const Vector<Scalar>& u, double b, const Vector<Scalar>& v,
             Vector<Scalar>& out) {
  out = static_cast<Scalar>(a) * u + static_cast<Scalar>(b) * v;
}

template <class Scalar>
void rescale(double a, const Vector<Scalar>& u, Vector<Scalar>& out) {
  out = static_cast<Scalar>(a) * u;
}

template <class Scalar>
void combine(double a, const Vector<Scalar>& u, double b, const Vector<Scalar>& v,
             Recycled<Scalar>& out) {
  out.resize(u.size());
  combine(a, u, b, v, static_cast<Vector<Scalar>&>(out));
}

template <class Scalar>
void rescale(double a, const Vector<Scalar>& u, Recycled<Scalar>& out) {
  out.resize(u.size());
  rescale(a, u, static_cast<Vector<Scalar>&>(out));
}

/// sum |u_i v_i|
template <class Scalar>
double absolute_dot(const Vector<Scalar>& u, const Vector<Scalar>& v) {
  return sum_of(u.size(), [a = u.data(), b = v.data()](Index i) {
    return std::abs(static_cast<double>(a[i]) * b[i]);
  });
}

/// max |v_i|
template <class Scalar>
double largest_entry(const Vector<Scalar>& v) {
  return max_blocks<Scalar>(v.size(), [a = v.data()](Index i) { return std::abs(a[i]); });
}

/// |v_i| for each i
template <class Scalar>
Recycled<Scalar> magnitudes(Vector<Scalar>&& v) {
  for (Index i = 0; i < v.size(); ++i) v[i] = std::abs(v[i]);
  return std::move(v);
}
template <class Scalar>
Recycled<Scalar> magnitudes(const Vector<Scalar>& v) {
  return magnitudes<Scalar>(Recycled<Scalar>(v));
}

/// For each entry, the geometric mean of the positive sizes in its block, or 0 if there are none.
/// `tie` takes the geometric mean of whole blocks.
template <class Scalar>
Recycled<Scalar> block_means(Recycled<Scalar> sizes, FunctionRef<void(Vector<Scalar>&)> tie) {
  Recycled<Scalar> counts = sizes;
  for (Index i = 0; i < sizes.size(); ++i) {
    counts[i] = sizes[i] > 0 ? std::numbers::e_v<Scalar> : 1;
    sizes[i] = sizes[i] > 0 ? sizes[i] : 1;
  }
  tie(sizes);
  tie(counts);
  for (Index i = 0; i < sizes.size(); ++i) {
    // log(counts[i]) is the share of the block that is positive.
    if (counts[i] == std::numbers::e_v<Scalar>) continue;
    sizes[i] = counts[i] > 1 ? std::pow(sizes[i], 1 / std::log(counts[i])) : 0;
  }
  return sizes;
}

}  // namespace saddle::detail
