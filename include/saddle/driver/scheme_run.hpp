#pragma once

// The own `solve` of the paper's two constrained schemes.

#include <saddle/core/options.hpp>
#include <saddle/driver/plain_run.hpp>
#include <saddle/methods/constrained.hpp>
#include <saddle/methods/semi_strongly_convex.hpp>
#include <saddle/operators/stack.hpp>
#include <saddle/transforms/smooth/constrained_forms.hpp>
#include <saddle/transforms/smooth/with_tangent.hpp>

#include <string_view>
#include <utility>

namespace saddle::detail {

/// A scheme in x and w as a method in z = (x, w).
template <class Scheme>
class Joined {
 public:
  using Scalar = ScalarOf<Scheme>;
  static constexpr std::string_view name = Scheme::name;

  explicit Joined(Scheme& scheme) : scheme_(scheme), z_(scheme.x().size() + scheme.w().size()) {}

  void reset(const Vector<Scalar>& z, const Vector<Scalar>& y) {
    scheme_.reset(z.head(scheme_.x().size()), z.tail(scheme_.w().size()), y);
  }
  void step() { scheme_.step(); }
  const Vector<Scalar>& x() {
    z_.head(scheme_.x().size()) = scheme_.x();
    z_.tail(scheme_.w().size()) = scheme_.w();
    return z_;
  }
  const Vector<Scalar>& y() const { return scheme_.y(); }

 private:
  Scheme& scheme_;
  Vector<Scalar> z_;
};

template <class... Parts, class Scalar>
BasicResult<Scalar> run_method(ConstrainedScheme<Parts...>& scheme,
                               const BasicOptions<Scalar>& options, AnyRestartRule rule = {}) {
  if (options.threads > 0) scheme.set_threads(options.threads);
  const SmoothView user(PartsOf::problem(scheme), PartsOf::psi(scheme));
  return run_plainly(scheme, user.erased, PartsOf::sweep(scheme), options, std::move(rule),
                     Unbalanced{});
}

template <class... Parts, class Scalar, class Balance = Unbalanced>
TwoBlockResult<Scalar> run_method(SemiStronglyConvexScheme<Parts...>& scheme,
                                  const BasicOptions<Scalar>& options, AnyRestartRule rule = {},
                                  Balance balance = {}) {
  if (options.threads > 0) scheme.set_threads(options.threads);
  const auto& problem = PartsOf::two_blocks(scheme);
  const TwoBlockView user(problem);
  const Sweep<Scalar>& K = PartsOf::sweep(scheme);
  Joined method(scheme);
  TwoBlockResult<Scalar> result{
      run_plainly(method, user.erased, make_sweep(hstack(K, problem.B), options.threads), options,
                  std::move(rule), balance),
      {}};
  result.w = result.x.tail(problem.B.cols());
  result.x.conservativeResize(K.cols());
  return result;
}

}  // namespace saddle::detail
