#pragma once

// The loop that one would write by hand: Chambolle-Pock, with Pock and Chambolle's diagonal steps.

#include <saddle/functions/groupwise.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

namespace saddle::benchmarks::imaging {

using Vec = Eigen::VectorXd;
using Part = Eigen::Ref<Vec>;

/// A block of f or g, written down apart from saddle's policies. imaging_judge.py has the formulas.
struct Term {
  std::string kind;
  Index size = 0;
  double weight = 0;
  Vec data = {};
  Index planes = 1;
};

struct PlainProblem {
  std::vector<Term> f, g;
  std::function<void(const Vec&, Vec&)> apply, apply_adjoint;
  /// Of |K|, or else its norm in every entry. They are equal within a group.
  Vec row_sums, column_sums;
};

/// Projects each pixel's entries, one in each plane, onto a ball.
inline void project_pixels(Part v, Index planes, double radius) {
  const Index n = v.size() / planes;
  for (Index first = 0; first < n; first += 256) {
    const Index count = std::min<Index>(256, n - first);
    const auto plane = [&](Index p) { return v.segment(p * n + first, count).array(); };
    Eigen::Array<double, Eigen::Dynamic, 1, 0, 256> share = plane(0).square() + plane(1).square();
    for (Index p = 2; p < planes; ++p) share += plane(p).square();
    share = radius / share.sqrt().max(radius);
    for (Index p = 0; p < planes; ++p) plane(p) *= share;
  }
}

inline void prox(const Term& h, Part v, const Part& steps) {
  const auto t = steps.array();
  if (h.kind == "positive") v = v.cwiseMax(0);
  if (h.kind == "fixed") v = v.cwiseMax(h.data.head(h.size)).cwiseMin(h.data.tail(h.size));
  if (h.kind == "squares") v = (v.array() + t * h.data.array()) / (1 + t);
  if (h.kind == "simplex") {
    v -= t[0] * h.data;
    GroupSimplex(Groups::strided(h.planes)).prox(v, 1, v);
  }
}

inline void conjugate_prox(const Term& h, Part v, const Part& steps) {
  const auto t = steps.array();
  if (h.kind == "squares") v = (v.array() - t * h.data.array()) / (1 + t);
  if (h.kind == "l1") v = (v.array() - t * h.data.array()).max(-h.weight).min(h.weight);
  if (h.kind == "pixels") project_pixels(v, h.planes, h.weight);
  if (h.kind == "poisson") {
    const auto w = v.array() + h.weight * t;
    v = (1 + w - ((w - 1).square() + 4 * t * h.data.array()).sqrt()) / 2;
  }
  for (Index i = 0, end = h.kind == "pairs" ? v.size() : 0; i < end; i += 2) {
    v.segment<2>(i) *= h.weight / std::max(v.segment<2>(i).norm(), h.weight);
  }
}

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
    for (Index first = 0; const Term& h : problem_.f) {
      prox(h, next_.segment(first, h.size), tau_.segment(first, h.size));
      first += h.size;
    }
    x_ = 2 * next_ - x_;
    problem_.apply(x_, Kx_);
    x_.swap(next_);
    y_ += sigma_.cwiseProduct(Kx_);
    for (Index first = 0; const Term& h : problem_.g) {
      conjugate_prox(h, y_.segment(first, h.size), sigma_.segment(first, h.size));
      first += h.size;
    }
  }
  const Vec& x() const { return x_; }

 private:
  const PlainProblem& problem_;
  Vec sigma_, tau_;
  Vec x_ = Vec::Zero(tau_.size()), next_ = x_;
  Vec y_ = Vec::Zero(sigma_.size()), Kx_ = y_;
};

}  // namespace saddle::benchmarks::imaging
