#pragma once

// The loop that one would write by hand: Chambolle-Pock, with Pock and Chambolle's diagonal steps.

#include <Eigen/Core>

#include <functional>

namespace saddle::benchmarks {

using Vec = Eigen::VectorXd;
using Part = Eigen::Ref<Vec>;

struct PlainProblem {
  std::function<void(const Vec&, Vec&)> apply, apply_adjoint;
  /// In place, with a step for each entry.
  std::function<void(Vec&, const Vec&)> prox_f, prox_g_star;
  /// Of |K|, or else its norm in every entry. They are equal within a group.
  Vec row_sums, column_sums;
};

class PlainLoop {
 public:
  /// Borrows the problem.
  PlainLoop(const PlainProblem& problem, double ratio)
      : problem_(problem),
        sigma_(ratio * problem.row_sums.cwiseInverse()),
        tau_((ratio * problem.column_sums).cwiseInverse()) {}

  void step() {
    problem_.apply_adjoint(y_, next_);
    next_ = x_ - tau_.cwiseProduct(next_);
    problem_.prox_f(next_, tau_);
    x_ = 2 * next_ - x_;
    problem_.apply(x_, Kx_);
    x_.swap(next_);
    y_ += sigma_.cwiseProduct(Kx_);
    problem_.prox_g_star(y_, sigma_);
  }
  const Vec& x() const { return x_; }

 private:
  const PlainProblem& problem_;
  Vec sigma_, tau_;
  Vec x_ = Vec::Zero(tau_.size()), next_ = x_;
  Vec y_ = Vec::Zero(sigma_.size()), Kx_ = y_;
};

/// Projects each pixel's entries, one in each plane, onto a ball.
template <int planes>
void project_pixels(Part v, double radius) {
  const Eigen::Index n = v.size() / planes;
  for (Eigen::Index first = 0; first < n; first += 256) {
    const Eigen::Index count = std::min<Eigen::Index>(256, n - first);
    const auto plane = [&](int p) { return v.segment(p * n + first, count).array(); };
    Eigen::Array<double, Eigen::Dynamic, 1, 0, 256> share = plane(0).square();
    for (int p = 1; p < planes; ++p) share += plane(p).square();
    share = radius / share.sqrt().max(radius);
    for (int p = 0; p < planes; ++p) plane(p) *= share;
  }
}

/// The prox of the conjugate of |r - b|^2 / 2, on the first entries.
inline void prox_of_squares(Vec& v, const Vec& sigma, const Vec& b) {
  const auto step = sigma.head(b.size()).array();
  v.head(b.size()) = (v.head(b.size()).array() - step * b.array()) / (1 + step);
}

}  // namespace saddle::benchmarks
