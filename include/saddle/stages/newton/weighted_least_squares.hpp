#pragma once

#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/cholesky.hpp>
#include <saddle/transforms/divisible.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// Solves T^T W T d = h, where T = [K; I] and K is tall with columns of length about 1.
///
/// In an interior-point method most rows soon weigh next to nothing. Those enter the Cholesky
/// factor only through its diagonal, and conjugate gradients make up for that.
template <class Real>
class WeightedLeastSquares {
  using Vec = Vector<Real>;

 public:
  /// Borrows K.
  WeightedLeastSquares(const Divisible<Real>& K, int threads)
      : K_(K), n_(K.rows()), p_(K.cols()), threads_(threads) {}

  /// out = T z
  void apply(const Vec& z, Vec& out) const {
    out.resize(n_ + p_);
    K_.sweep().apply_exactly(z, out);
    out.tail(p_) = z;
  }
  /// out = T^T y
  void apply_adjoint(const Vec& y, Vec& out) const {
    out.resize(p_);
    K_.sweep().apply_adjoint_exactly(y, out);
    out += y.tail(p_);
  }

  /// Takes the diagonal of W, and returns false if it cannot be factorised in time.
  bool factorise(const Vec& weights) {
    // The threshold follows what the last factor cost, against what its errors did.
    const double corrections = 2 * static_cast<double>(std::exchange(extra_steps_, 0));
    light_ *= corrections * K_.pass_cost() > gram_cost_ ? 0.1 : corrections == 0 ? 3 : 1;
    light_ = clamp(light_, lightest, heaviest);

    weights_ = weights;
    image_ = weights.head(n_);
    Real* const pth = image_.data() + std::max<Index>(n_ - p_, 0);
    std::nth_element(image_.data(), pth, image_.data() + n_);
    const double least = light_ * *pth;
    gram_cost_ = K_.gram_cost() * static_cast<double>((image_.array() >= least).count()) /
                 static_cast<double>(n_);

    Matrix<Real> gram = K_.weighted_gram(weights, least, threads_);
    for (Index j = 0; j < p_; ++j) gram(j, j) += weights[n_ + j];
    for (const double shift : {1e-14, 1e-10, 1e-6}) {
      factor_ = gram;
      factor_.diagonal() *= 1 + shift;
      if (factorise_cholesky(factor_, [&] { return K_.sweep().expired_here(); })) return true;
    }
    return false;
  }

  /// Writes d and T d. The error in d^T T^T W T d is at most about `energy`, and that in equation j
  /// at most `allowed[j]`, unless that takes too long.
  void solve(Vec h, double energy, const Vec& allowed, Vec& d, Vec& Td) {
    d.setZero(p_);
    Td.setZero(n_ + p_);
    Vec preconditioned = h;
    solve_cholesky(factor_, preconditioned);
    Vec direction = preconditioned;
    Vec product;
    double rho = h.dot(preconditioned);
    for (int steps = 0; rho > 0 && steps < most_steps; ++steps, ++extra_steps_) {
      apply(direction, image_);
      weighted_ = weights_.cwiseProduct(image_);
      apply_adjoint(weighted_, product);
      const double length = rho / direction.dot(product);
      combine(1, d, length, direction, d);
      combine(1, Td, length, image_, Td);
      combine(1, h, -length, product, h);
      solve_cholesky(factor_, preconditioned = h);
      const double before = std::exchange(rho, h.dot(preconditioned));
      const bool close = rho <= energy && (h.array().abs() <= allowed.array()).all();
      if (close || K_.sweep().expired_here()) return;
      combine(1, preconditioned, rho / before, direction, direction);
    }
  }

 private:
  // Tuned on noisy regressions.
  static constexpr double lightest = 1e-7, heaviest = 0.03;
  static constexpr int most_steps = 12;

  const Divisible<Real>& K_;
  Index n_, p_;
  int threads_;
  /// A row is light if it weighs less than this share of the p-th heaviest.
  double light_ = heaviest / 10;
  /// Of the last factor: its cost, and the steps of conjugate gradients after each first.
  double gram_cost_ = 0;
  int extra_steps_ = 0;
  Matrix<Real> factor_;
  Vec weights_, image_, weighted_;
};

}  // namespace saddle::detail
