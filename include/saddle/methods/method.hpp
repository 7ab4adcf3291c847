#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/problem.hpp>
#include <saddle/sweep/sweep.hpp>

#include <array>
#include <initializer_list>
#include <utility>

namespace saddle::detail {

/// Shows a method's problem to the code that runs it.
struct PartsOf {
  static const auto& problem(const auto& method) { return method.problem_; }
  static auto sweep(const auto& method) -> decltype((method.K_)) { return method.K_; }
  static const auto& psi(const auto& method) { return method.psi_; }
  static const auto& two_blocks(const auto& method) { return method.two_blocks_; }
};

/// What all methods share: the problem, and its prox maps and products. A method adds `name`,
/// `reset(x0, y0)`, `step()`, `x()` and `y()`. A copy has its own state, and may run side by side.
template <class Derived, class F, class GStar, class Operator>
class MethodBase {
 public:
  using Scalar = ScalarOf<Operator>;

  /// Steps from the current iterate, or from the options' start, until it is certified or a limit
  /// is reached. A restart rule may follow the options; there are no restarts without one. It needs
  /// <saddle/saddle.hpp> or <saddle/first_order.hpp>, where the call below is found.
  template <class... RestartRule>
  auto solve(const BasicOptions<Scalar>& options = {}, RestartRule... rule) {
    return run_method(static_cast<Derived&>(*this), options, std::move(rule)...);
  }

  /// Allows at most this many threads, where 0 leaves it to OpenMP.
  void set_threads(int threads) { K_.set_threads(threads); }

  /// The value of |K| that the steps use.
  double norm() const { return K_.norm(); }

 protected:
  using Vec = Vector<Scalar>;
  friend PartsOf;

  explicit MethodBase(const Problem<F, GStar, Operator>& problem)
      : problem_(problem), K_(make_sweep(problem.K)) {}

  auto primal_zero() const { return Vec::Zero(K_.cols()); }
  auto dual_zero() const { return Vec::Zero(K_.rows()); }

  void check_start(const Vec& x0, const Vec& y0) const {
    require_size(Derived::name, "x0", x0.size(), K_.cols());
    require_size(Derived::name, "y0", y0.size(), K_.rows());
    require_finite(Derived::name, "x0", x0);
    require_finite(Derived::name, "y0", y0);
  }

  /// Sizes work vectors like `start`, and fills them with it.
  static void fill(const auto& start, std::initializer_list<Vec*> vectors) {
    for (Vec* v : vectors) *v = start;
  }

  /// One pass over K: the forward products, then update(rows) for each tile of rows, then the
  /// adjoint product. Unless g* is separable, all rows make one tile.
  void sweep(std::array<Product<Scalar>, 2> forward, FunctionRef<void(Rows)> update,
             Product<Scalar> adjoint) const {
    const EigenThreads limit = K_.limit_eigen();
    K_.run(splits(problem_.g_star), forward, update, adjoint);
  }

  /// out = prox_{step f}(v)
  void prox_f(const Vec& v, double step, Vec& out) const {
    const EigenThreads limit = K_.limit_eigen();
    prox<Scalar>(problem_.f, v, step, out);
  }

  /// out = prox_{step g*}(v), on a tile.
  void prox_g_star(Rows rows, const Eigen::Map<Vec>& v, double step, VectorRef<Scalar> out) const {
    prox_from<Scalar>(problem_.g_star, rows.first, v, step, out);
  }

  Problem<F, GStar, Operator> problem_;
  OwnedSweep<Scalar> K_;
};

/// A step size in the precision of the vectors.
template <class Scalar>
constexpr Scalar as(double value) {
  return static_cast<Scalar>(value);
}

}  // namespace saddle::detail
