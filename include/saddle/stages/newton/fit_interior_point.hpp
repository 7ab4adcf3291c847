#pragma once

// The interior-point method for a tall fit whose terms have corners, as in quantile regression.

#include <saddle/core/any_function.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/newton/weighted_least_squares.hpp>
#include <saddle/sweep/sweep.hpp>
#include <saddle/transforms/fits/fit_problem.hpp>
#include <saddle/transforms/fits/whitened_fit.hpp>

#include <algorithm>
#include <cmath>

namespace saddle::detail {

/// Portnoy and Koenker's Frisch-Newton method (1997), from a warm start. Each row and each penalty
/// is a term max(lower r, upper r) + c r^2 / 2 in r = [K; I] z - breakpoint. With its slope
/// s = lower + a = upper - b, it takes Mehrotra's steps on
///
///   [K; I]^T (s + c r) = 0,   r = v - u,   a u = b v = mu,   as mu falls to 0.
///
/// Its constants were tuned on the regressions of benchmarks/peers.
template <class Real>
class FitInteriorPoint {
  using Vec = Vector<Real>;

 public:
  using Scalar = Real;

  static bool suits(const Fit<Real>& fit) { return !fit.svm(); }

  /// The share of its cost that first-order steps get first. On a regression they often end soon
  /// after a plateau, by a working set or crossover, which no forecast sees coming.
  static constexpr double trial = 1;

  /// In multiplications, for a whole run.
  static double cost(const Divisible<Real>& K) {
    constexpr double steps = 12;
    return steps * (0.3 * K.gram_cost() + cholesky_cost(K.cols()) +
                    (K.sparse() ? 6 : 12) * K.pass_cost() + 150 * K.all_rows());
  }

  /// Borrows the fit. The point has its products.
  FitInteriorPoint(const WhitenedFit<Real>& whitened, const Point<Real>& point, int threads)
      : problem_(whitened.iterated), system_(problem_.K, threads), z_(point.x) {
    // The start goes this share of the way to the middle of each term's slopes.
    constexpr double retreat = 0.05;
    const Piecewise<Real>& loss = problem_.loss;
    // A term without a corner gets one that is too slight to count.
    const double slight = rounding_tolerance<Real> * width_;
    for (Vec* v : {&lower_, &c_, &r_, &a_, &b_, &u_, &v_}) v->resize(size_);
    for (Index i = 0, j = -n_; i < size_; ++i, ++j) {
      const Pieces h =
          j < 0 ? loss[i] : Pieces{0, -problem_.l1[j], problem_.l1[j], 0, problem_.l2[j]};
      r_[i] = (j < 0 ? point.Kx[i] : z_[j]) - h.breakpoint;
      c_[i] = h.curvature;
      const double s = (j < 0 ? point.y[i] : -point.Kty[j]) - c_[i] * r_[i];
      lower_[i] = h.lower;
      a_[i] = clamp(s, h.lower, h.upper) - h.lower;
      b_[i] = std::max(h.upper - h.lower, slight);
    }
    const double mu = retreat * absolute_dot(r_, b_) / static_cast<double>(2 * size_);
    for (Index i = 0; i < size_; ++i) {
      const double width = b_[i];
      u_[i] = std::max(-r_[i], 0.0) + 2 * mu / width;
      v_[i] = std::max(r_[i], 0.0) + 2 * mu / width;
      a_[i] = clamp((1 - retreat) * a_[i] + retreat * width / 2, mu / u_[i], width - mu / v_[i]);
      b_[i] = width - a_[i];
    }
  }

  /// The duality gap, once the equations hold.
  double gap() const { return a_.dot(u_) + b_.dot(v_); }
  double objective() const {
    return sum_of(size_, [&](Index i) {
      return (lower_[i] + c_[i] * r_[i] / 2) * r_[i] + (a_[i] + b_[i]) * std::max(r_[i], 0.0);
    });
  }

  /// Returns false, and stays where it is, if it can make no progress.
  bool step(double /*enough*/) {
    constexpr double to_boundary = 0.99, most_centring = 0.2;
    const double before = gap();
    assign(weights_, [&](Index i) { return 1 / (u_[i] / a_[i] + v_[i] / b_[i]); });
    combine(1, weights_, 1, c_, work_);
    if (!(before > 0) || !system_.factorise(work_)) return false;

    // The predictor aims at a u = b v = 0, and its progress sets the corrector's mu.
    au_.setZero(size_);
    bv_.setZero(size_);
    Steps t = find_direction(Vec::Constant(z_.size(), infinity), 1);
    const double predicted = sum_of(size_, [&](Index i) {
      return (a_[i] + t.dual * ds_[i]) * (u_[i] + t.primal * du_[i]) +
             (b_[i] - t.dual * ds_[i]) * (v_[i] + t.primal * dv_[i]);
    });
    const double centring = std::min(std::pow(predicted / before, 3), most_centring);
    const double mu = centring * before / static_cast<double>(2 * size_);
    assign(au_, [&](Index i) { return mu - ds_[i] * du_[i]; });
    assign(bv_, [&](Index i) { return mu + ds_[i] * dv_[i]; });
    t = find_direction(allowed_errors(), to_boundary);
    if (!std::isfinite(ds_.sum() + du_.sum() + dv_.sum())) return false;

    combine(1, z_, t.primal, dz_, z_);
    combine(1, r_, t.primal, dr_, r_);
    combine(1, u_, t.primal, du_, u_);
    combine(1, v_, t.primal, dv_, v_);
    combine(1, a_, t.dual, ds_, a_);
    combine(1, b_, -t.dual, ds_, b_);
    return true;
  }

  /// Writes x and y. A coefficient whose slope is well inside its penalty's is 0.
  void read(Point<Real>& point) const {
    const double inside = std::sqrt(gap() / objective());
    point.x = z_;
    for (Index j = 0, i = n_; i < size_; ++j, ++i) {
      if (problem_.l1[j] > 0 && std::min(a_[i], b_[i]) > inside * problem_.l1[j]) point.x[j] = 0;
    }
    for (Index i = 0; i < n_; ++i) point.y[i] = slope(i);
  }

 private:
  struct Steps {
    double primal, dual;
  };

  void assign(Vec& out, auto entry) const {
    out.resize(size_);
    assign_blocks(out.data(), size_, entry);
  }

  double slope(Index i) const { return lower_[i] + a_[i] + c_[i] * r_[i]; }

  /// For each column, an error in its equation that costs the bound a small share of the gap.
  Vec allowed_errors() const {
    constexpr double share = 0.05;
    const double error = share * gap();
    const double relative = error / objective();
    Vec allowed(z_.size());
    for (Index j = 0; j < allowed.size(); ++j) {
      allowed[j] = relative * (problem_.l1[j] > 0 ? problem_.l1[j] : width_) +
                   std::sqrt(error * problem_.l2[j] / static_cast<double>(allowed.size()));
    }
    return allowed;
  }

  /// Newton's direction for the products `au_` and `bv_`, and the steps along it that go this share
  /// of the way to the boundary. Eliminating u and v leaves ds = weights (dr + q).
  Steps find_direction(const Vec& allowed, double share) {
    constexpr double energy = 1e-3;
    assign(ds_, [&](Index i) { return weights_[i] * (r_[i] + au_[i] / a_[i] - bv_[i] / b_[i]); });
    assign(work_, [&](Index i) { return -slope(i) - ds_[i]; });
    Vec h;
    system_.apply_adjoint(work_, h);
    system_.solve(std::move(h), energy * gap(), allowed, dz_, dr_);
    assign(ds_, [&](Index i) { return ds_[i] + weights_[i] * dr_[i]; });
    assign(du_, [&](Index i) { return (au_[i] - u_[i] * ds_[i]) / a_[i] - u_[i]; });
    assign(dv_, [&](Index i) { return (bv_[i] + v_[i] * ds_[i]) / b_[i] - v_[i]; });
    const auto step = [&](auto fall) {
      return share / std::max(share, max_blocks<Real>(size_, fall));
    };
    return {step([&](Index i) { return std::max(-du_[i] / u_[i], -dv_[i] / v_[i]); }),
            step([&](Index i) { return std::max(-ds_[i] / a_[i], ds_[i] / b_[i]); })};
  }

  const FitProblem<Real>& problem_;
  Index n_ = problem_.K.rows();
  Index size_ = n_ + problem_.K.cols();
  /// The mean range of a row's slopes.
  double width_ = (problem_.loss.upper.sum() - problem_.loss.lower.sum()) / static_cast<double>(n_);
  WeightedLeastSquares<Real> system_;
  Vec lower_, c_;
  Vec z_, r_, a_, b_, u_, v_;
  Vec dz_, dr_, ds_, du_, dv_;
  Vec weights_, au_, bv_, work_;
};

}  // namespace saddle::detail
