#pragma once

// The ways to take the w-step of the semi-strongly convex scheme.

#include <saddle/core/errors.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/functions/detail/decompositions.hpp>
#include <saddle/functions/losses.hpp>
#include <saddle/functions/penalties.hpp>
#include <saddle/functions/quadratic.hpp>
#include <saddle/functions/shifted.hpp>
#include <saddle/methods/method.hpp>
#include <saddle/methods/smooth_term.hpp>
#include <saddle/methods/two_block_problem.hpp>
#include <saddle/operators/norm.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <type_traits>
#include <variant>

namespace saddle {

/// min over w of psi(w) + rho / 2 |B w - target|^2 + nu / 2 |w - w_hat|^2, at iteration k.
template <class Scalar = double>
struct WSubproblem {
  const Vector<Scalar>& target;
  double rho;
  const Vector<Scalar>& w_hat;
  double nu;
  Index k;
};

/// `step(subproblem, w)` writes the solution over the last w.
template <class S, class Scalar = double>
concept WStep = std::invocable<S&, const WSubproblem<Scalar>&, VectorRef<Scalar>>;

namespace detail {

/// The parts of the problem that a w-step works with.
template <class Psi, class BOperator>
struct WBlock {
  using Scalar = ScalarOf<BOperator>;
  using Vec = Vector<Scalar>;

  Psi psi;
  BOperator B;
  Vec image = Vec(B.rows());

  void apply(const ConstVectorRef<Scalar>& w) { B.apply(w, VectorRef<Scalar>(image)); }
  void apply_adjoint(const Vec& y, VectorRef<Scalar> out) const {
    B.apply_adjoint(ConstVectorRef<Scalar>(y), out);
  }
  /// out = B^T B w
  void apply_gram(const Vec& w, Vec& out) {
    apply(w);
    apply_adjoint(image, out);
  }

  /// A vector with entries in (0.5, 1.5) on which a wrong guess about a linear map shows.
  Vec probe() const {
    Vec v(B.cols());
    for (Index j = 0; j < v.size(); ++j) v[j] = as<Scalar>(1 + scrambled(j) / 2);
    return v;
  }
};

}  // namespace detail

/// The exact step, one prox of psi. B^T B must be a positive multiple of the identity, or any
/// positive diagonal matrix if psi is separable.
template <class Psi, class BOperator>
class ClosedFormWStep {
  using Scalar = ScalarOf<BOperator>;
  using Block = detail::WBlock<Psi, BOperator>;

 public:
  template <class F, class Operator>
  explicit ClosedFormWStep(const TwoBlockProblem<F, Psi, Operator, BOperator>& problem)
      : block_{problem.psi, problem.B}, diagonal_(diagonal_of(block_)), v_(diagonal_) {
    if (diagonal_.size() > 0) return;
    throw InvalidArgument(
        "ClosedFormWStep: B^T B must be a positive multiple of the identity, or positive and "
        "diagonal with a separable psi (IterativeWStep takes any B)");
  }

  template <class F, class Operator>
  static bool applies(const TwoBlockProblem<F, Psi, Operator, BOperator>& problem) {
    return diagonal_of({problem.psi, problem.B}).size() > 0;
  }

  void operator()(const WSubproblem<Scalar>& sub, VectorRef<Scalar> w) {
    const auto step = [&](Index j) { return 1 / (sub.rho * diagonal_[j] + sub.nu); };
    block_.apply_adjoint(sub.target, v_);
    for (Index j = 0; j < w.size(); ++j) {
      v_[j] = detail::as<Scalar>(step(j) * (sub.rho * v_[j] + sub.nu * sub.w_hat[j]));
      if constexpr (Separable<Psi>) {
        w[j] = detail::as<Scalar>(block_.psi.prox_at(j, v_[j], step(j)));
      }
    }
    if constexpr (!Separable<Psi>) detail::prox<Scalar>(block_.psi, v_, step(0), w);
  }

 private:
  /// The diagonal of B^T B, or nothing if the closed form does not apply. Two products tell.
  static Vector<Scalar> diagonal_of(Block block) {
    const Vector<Scalar> probe = block.probe();
    Vector<Scalar> diagonal(probe.size());
    Vector<Scalar> product(probe.size());
    block.apply_gram(Vector<Scalar>::Ones(probe.size()), diagonal);
    block.apply_gram(probe, product);
    const double allowed =
        detail::rounding_tolerance<Scalar> * std::sqrt(static_cast<double>(block.B.rows()));
    for (Index j = 0; j < probe.size(); ++j) {
      const double entry = diagonal[Separable<Psi> ? j : 0];
      if (!(std::abs(product[j] - entry * probe[j]) < 4 * allowed * entry)) return {};
    }
    return diagonal;
  }

  Block block_;
  Vector<Scalar> diagonal_, v_;
};

/// The exact step for a quadratic psi and any B: (Q + nu I + rho B^T B) w is known. Since rho
/// changes at every iteration, one basis T is found that makes both Q + nu I and B^T B diagonal.
/// With q columns in B that takes O(q^3) once, and a step then takes O(q^2).
template <class Psi, class BOperator>
class LinearWStep {
  using Scalar = ScalarOf<BOperator>;
  using Vec = Vector<Scalar>;
  using Real = detail::DoubleFor<Psi>;
  using Matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

 public:
  /// Reads Q from the gradient of psi, and refuses a gradient that turns out not to be affine.
  template <class F, class Operator>
  explicit LinearWStep(const TwoBlockProblem<F, Psi, Operator, BOperator>& problem)
      : block_{problem.psi, problem.B}, slope_(problem.B.cols()), v_(problem.B.cols()) {
    const Index size = v_.size();
    detail::check_smooth<Scalar>("LinearWStep", block_.psi, size);
    Vec point = Vec::Zero(size);
    detail::gradient<Scalar>(block_.psi, point, slope_);
    // At this distance the slope at 0 does not drown the curvature.
    const double curvature = detail::smoothness(block_.psi);
    const auto reach = detail::as<Scalar>(curvature > 0 ? 1 + slope_.norm() / curvature : 1);

    Q_.resize(size, size);
    gram_.resize(size, size);
    for (Index j = 0; j < size; ++j) {
      point[j] = reach;
      detail::gradient<Scalar>(block_.psi, point, v_);
      for (Index i = 0; i < size; ++i) Q_(i, j) = (v_[i] - slope_[i]) / reach;
      block_.apply_gram(point, v_);
      for (Index i = 0; i < size; ++i) gram_(i, j) = v_[i] / reach;
      point[j] = 0;
    }

    point = -100 * reach * block_.probe();
    detail::gradient<Scalar>(block_.psi, point, v_);
    Vector<Real> error = (v_ - slope_).template cast<Real>();
    for (Index j = 0; j < size; ++j) error -= Real{point[j]} * Q_.col(j);
    detail::require(
        error.norm() <= std::sqrt(detail::rounding_tolerance<Scalar>) * curvature * point.norm(),
        "LinearWStep", "the distance of psi's gradient from an affine map", error.norm(),
        "be 0: psi must be quadratic (IterativeWStep takes any psi)");
  }

  void operator()(const WSubproblem<Scalar>& sub, VectorRef<Scalar> w) {
    if (nu_ != sub.nu) diagonalise(sub.nu);
    block_.apply_adjoint(sub.target, v_);
    pull_ = v_.template cast<Real>();
    v_ = detail::as<Scalar>(sub.nu) * sub.w_hat - slope_;
    rest_ = v_.template cast<Real>();
    w_.setZero(w.size());
    for (Index j = 0; j < T_.cols(); ++j) {
      // Where B is 0, a large rho would only magnify rounding.
      const Real pull = of_gram_[j] > 0 ? sub.rho * T_.col(j).dot(pull_) : 0;
      w_ += (T_.col(j).dot(rest_) + pull) / (of_Q_[j] + sub.rho * of_gram_[j]) * T_.col(j);
    }
    w = w_.template cast<Scalar>();
  }

 private:
  /// Directions in which both matrices vanish are left out, so w has no part in them.
  void diagonalise(double nu) {
    const Index size = Q_.rows();
    const Real noise = detail::rounding_tolerance<Scalar> * std::sqrt(static_cast<Real>(size));
    Matrix sum = Q_;
    for (Index j = 0; j < size; ++j) sum(j, j) += nu;
    const Real ratio = sum.maxCoeff() / gram_.maxCoeff();
    const Real balance = std::isnormal(ratio) ? ratio : 1;
    sum += balance * gram_;

    detail::SymmetricEigen<Real> eigen;
    eigen.compute(sum);
    const Vector<Real> values = eigen.eigenvalues();
    Index rank = 0;
    for (const Real value : values) rank += value > noise * values[size - 1] ? 1 : 0;
    T_ = eigen.eigenvectors().rightCols(rank);
    nu_ = nu;
    if (rank == 0) return;
    for (Index j = 0; j < rank; ++j) T_.col(j) /= std::sqrt(values[size - rank + j]);

    Matrix product;
    product.noalias() = gram_ * T_;
    sum.noalias() = T_.transpose() * product;
    eigen.compute(sum);
    product.noalias() = T_ * eigen.eigenvectors();
    T_.swap(product);
    of_gram_ = eigen.eigenvalues();
    of_Q_.resize(rank);
    for (Index j = 0; j < rank; ++j) {
      if (balance * of_gram_[j] <= noise) of_gram_[j] = 0;
      of_Q_[j] = std::max<Real>(1 - balance * of_gram_[j], 0);
    }
  }

  detail::WBlock<Psi, BOperator> block_;
  Vec slope_, v_;
  Matrix Q_, gram_, T_;
  /// The diagonals of T^T (Q + nu I) T and of T^T B^T B T, for the nu that is kept.
  Vector<Real> of_Q_, of_gram_;
  std::optional<double> nu_;
  Vector<Real> pull_, rest_, w_;
};

struct IterativeWStepOptions {
  /// Iteration k stops once a move is tolerance / (k + 1)^2.5 times the first. An accelerated
  /// method keeps its rate under errors that fall faster than 1 / k^2.
  double tolerance = 0.1;
  Index max_iterations = 1000;
};

/// The step for any psi and B: accelerated proximal gradients, warm-started from w_hat.
template <class Psi, class BOperator>
class IterativeWStep {
  using Scalar = ScalarOf<BOperator>;

 public:
  template <class F, class Operator>
  explicit IterativeWStep(const TwoBlockProblem<F, Psi, Operator, BOperator>& problem,
                          const IterativeWStepOptions& options = {})
      : block_{problem.psi, problem.B},
        options_(options),
        norm_(detail::bound_or_estimate(problem.B)),
        v_(problem.B.cols()) {
    detail::require_non_negative("IterativeWStep", "tolerance", options.tolerance);
    detail::at_least_one("IterativeWStep", "max_iterations", options.max_iterations);
    if (norm_ == 0) norm_ = 1;
  }

  void operator()(const WSubproblem<Scalar>& sub, VectorRef<Scalar> w) {
    const double step = 1 / (sub.rho * norm_ * norm_ + sub.nu);
    const double share = options_.tolerance / std::pow(static_cast<double>(sub.k) + 1, 2.5);
    w = z_ = sub.w_hat;
    double enough = 0;
    double age = 0;
    for (Index i = 0; i < options_.max_iterations; ++i) {
      block_.apply(z_);
      block_.image -= sub.target;
      block_.apply_adjoint(block_.image, v_);
      v_ = z_ - detail::as<Scalar>(step * sub.rho) * v_ -
           detail::as<Scalar>(step * sub.nu) * (z_ - sub.w_hat);
      previous_ = w;
      detail::prox<Scalar>(block_.psi, v_, step, w);

      v_ = w - z_;
      const double move = v_.norm();
      if (i == 0) enough = std::max(share * move, detail::rounding_tolerance<Scalar> * w.norm());
      if (!(move > enough)) return;

      // The momentum starts afresh whenever it points uphill (O'Donoghue and Candes).
      z_ = w - previous_;
      age = v_.dot(z_) < 0 ? 0 : age + 1;
      z_ = w + detail::as<Scalar>(age / (age + 3)) * z_;
    }
  }

 private:
  detail::WBlock<Psi, BOperator> block_;
  IterativeWStepOptions options_;
  double norm_;
  Vector<Scalar> v_, z_, previous_;
};

namespace detail {

template <class H>
inline constexpr bool is_quadratic =
    std::same_as<H, Zero> || std::same_as<H, Linear> || std::same_as<H, SquaredL2Norm> ||
    std::same_as<H, Quadratic> || std::same_as<H, LeastSquares>;
template <class H>
inline constexpr bool is_quadratic<Shifted<H>> = is_quadratic<H>;

}  // namespace detail

/// The closed form where it applies, else the linear solve for the library's quadratics, else the
/// inner solver.
template <class Psi, class BOperator>
class AutomaticWStep {
  using Scalar = ScalarOf<BOperator>;
  using ClosedForm = ClosedFormWStep<Psi, BOperator>;
  using LinearSolve = LinearWStep<Psi, BOperator>;
  using Iterative = IterativeWStep<Psi, BOperator>;
  using Choice = std::conditional_t<detail::is_quadratic<Psi>,
                                    std::variant<ClosedForm, LinearSolve, Iterative>,
                                    std::variant<ClosedForm, Iterative>>;

 public:
  template <class F, class Operator>
  explicit AutomaticWStep(const TwoBlockProblem<F, Psi, Operator, BOperator>& problem)
      : choice_(choose(problem)) {}

  void operator()(const WSubproblem<Scalar>& sub, VectorRef<Scalar> w) {
    std::visit([&](auto& step) { step(sub, w); }, choice_);
  }

 private:
  static Choice choose(const auto& problem) {
    if (ClosedForm::applies(problem)) return ClosedForm(problem);
    if constexpr (detail::is_quadratic<Psi>) {
      // Beyond this the dense decompositions take many seconds.
      constexpr Index most_columns = 1000;
      if (problem.B.cols() <= most_columns) return LinearSolve(problem);
    }
    return Iterative(problem);
  }

  Choice choice_;
};

}  // namespace saddle
