#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/sweep.hpp>

#include <cmath>
#include <limits>

namespace saddle::detail {

inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

/// A function policy behind one type. The driver calls it only at checks, so it costs no speed, and
/// the driver compiles once for each Scalar instead of once for each problem.
template <class Scalar>
class AnyFunction {
 public:
  using Vec = Vector<Scalar>;

  AnyFunction() = default;
  AnyFunction(const AnyFunction&) = delete;
  AnyFunction& operator=(const AnyFunction&) = delete;
  virtual ~AnyFunction() = default;

  virtual void prox(const Vec& v, double step, Vec& out) const = 0;
  /// Both values are `unknown` if the policy lacks them.
  virtual double value(const Vec& x) const = 0;
  virtual double conjugate_value(const Vec& y) const = 0;
  virtual void project_domain(const Vec& v, Vec& out) const = 0;
  virtual void project_conjugate_domain(const Vec& v, Vec& out) const = 0;

  /// Announces the x that the next calls are about, for an f with a smooth term to linearise.
  virtual void look_at(const Vec& /*x*/) const {}
  /// Whether it does so. Its conjugate then speaks only of the linearised problem.
  virtual bool linearised() const { return false; }
};

template <class Scalar, class H>
class FunctionView final : public AnyFunction<Scalar> {
  using Vec = Vector<Scalar>;

 public:
  explicit FunctionView(const H& h) : h_(h) {}

  void prox(const Vec& v, double step, Vec& out) const override {
    out.resize(v.size());
    detail::prox<Scalar>(h_, v, step, out);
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

 private:
  const H& h_;
};

/// A problem as the driver sees it.
template <class Scalar>
struct AnyProblem {
  using Vec = Vector<Scalar>;

  const AnyFunction<Scalar>& f;
  const AnyFunction<Scalar>& g_star;
  Sweep<Scalar> K;

  /// Sums a number over all the ranks' rows.
  double sum(double local) const { return K.ranks().sum(local); }

  double g_value(const Vec& r) const { return sum(g_star.conjugate_value(r)); }
  double g_star_value(const Vec& y) const { return sum(g_star.value(y)); }
};

// The driver's vector arithmetic, in few enough forms that it compiles quickly.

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

/// sum |u_i v_i|
template <class Scalar>
double absolute_dot(const Vector<Scalar>& u, const Vector<Scalar>& v) {
  double sum = 0;
  for (Index i = 0; i < u.size(); ++i) sum += std::abs(u[i] * v[i]);
  return sum;
}

}  // namespace saddle::detail
