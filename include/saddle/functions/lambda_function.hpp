#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/near_miss.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>

#include <utility>

namespace saddle {
namespace detail {

/// Calls `f(v, numbers..., out)` with Eigen::Ref arguments that do not overlap.
template <class F>
class VectorCall {
 public:
  explicit VectorCall(F f) : f_(std::move(f)) {}

  template <class V>
  void operator()(const V& v, VectorRef<ScalarOf<V>> out, auto... numbers) const {
    const auto from = unaliased<ScalarOf<V>>(v, out.data(), copy_);
    static_assert(
        !near_miss::LambdaLosesOutput<F, ScalarOf<V>, decltype(from)&, decltype(numbers)...>,
        "lambda_function: the result would go to a copy; take it as `Out out`");
    f_(from, numbers..., out);
  }

 private:
  F f_;
  Scratch copy_;
};

// Each part gives a LambdaFunction one member of the contract.

template <class F>
struct ProxPart {
  VectorCall<F> call;
  void prox(const VectorLike auto& v, double step, VectorLike auto&& out) const {
    call(v, out, step);
  }
};

template <class F>
struct ConjugateProxPart {
  VectorCall<F> call;
  void conjugate_prox(const VectorLike auto& v, double step, VectorLike auto&& out) const {
    call(v, out, step);
  }
};

template <class F>
struct ValuePart {
  F call;
  template <VectorLike V>
  double value(const V& x) const {
    return call(ConstVectorRef<ScalarOf<V>>(x));
  }
};

template <class F>
struct ConjugateValuePart {
  F call;
  template <VectorLike V>
  double conjugate_value(const V& y) const {
    return call(ConstVectorRef<ScalarOf<V>>(y));
  }
};

template <class F>
struct DomainPart {
  VectorCall<F> call;
  void project_domain(const VectorLike auto& v, VectorLike auto&& out) const { call(v, out); }
};

template <class F>
struct ConjugateDomainPart {
  VectorCall<F> call;
  void project_conjugate_domain(const VectorLike auto& v, VectorLike auto&& out) const {
    call(v, out);
  }
};

template <class F>
struct GradientPart {
  VectorCall<F> call;
  double lipschitz;
  void gradient(const VectorLike auto& x, VectorLike auto&& out) const { call(x, out); }
  double smoothness() const { return lipschitz; }
};

struct StrongConvexityPart {
  double modulus;
  double strong_convexity() const { return modulus; }
};

}  // namespace detail

/// A function made of lambdas. Each `with_` call returns a copy that offers one more part.
template <class... Parts>
class LambdaFunction : public Parts... {
 public:
  explicit LambdaFunction(Parts... parts) : Parts(std::move(parts))... {}

  /// `f(x)` returns h(x).
  template <class F>
  auto with_value(F f) const {
    return with(detail::ValuePart<F>{std::move(f)});
  }
  /// `f(y)` returns h*(y).
  template <class F>
  auto with_conjugate_value(F f) const {
    return with(detail::ConjugateValuePart<F>{std::move(f)});
  }
  /// `f(v, step, out)` writes the prox of h*.
  template <class F>
  auto with_conjugate_prox(F f) const {
    return with(detail::ConjugateProxPart<F>{detail::VectorCall(std::move(f))});
  }
  /// `f(v, out)` writes the nearest point of the domain of h.
  template <class F>
  auto with_domain(F f) const {
    return with(detail::DomainPart<F>{detail::VectorCall(std::move(f))});
  }
  /// `f(v, out)` writes the nearest point of the domain of h*.
  template <class F>
  auto with_conjugate_domain(F f) const {
    return with(detail::ConjugateDomainPart<F>{detail::VectorCall(std::move(f))});
  }
  /// `f(x, out)` writes the gradient, whose Lipschitz constant is `smoothness`.
  template <class F>
  auto with_gradient(F f, double smoothness) const {
    detail::require(smoothness >= 0, "with_gradient", "smoothness", smoothness, "be at least 0");
    return with(detail::GradientPart<F>{detail::VectorCall(std::move(f)), smoothness});
  }
  auto with_strong_convexity(double modulus) const {
    detail::require_non_negative("with_strong_convexity", "modulus", modulus);
    return with(detail::StrongConvexityPart{modulus});
  }

 private:
  template <class Part>
  LambdaFunction<Parts..., Part> with(Part part) const {
    return LambdaFunction<Parts..., Part>(static_cast<const Parts&>(*this)..., std::move(part));
  }
};

/// The function whose prox `prox(v, step, out)` writes.
template <class F>
auto lambda_function(F prox) {
  return LambdaFunction(detail::ProxPart<F>{detail::VectorCall(std::move(prox))});
}

}  // namespace saddle
