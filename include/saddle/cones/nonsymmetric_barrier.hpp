#pragma once

#include <saddle/cones/nonsymmetric_shapes.hpp>
#include <saddle/cones/small_cone.hpp>
#include <saddle/core/cone_barrier.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/types.hpp>

#include <array>
#include <cmath>
#include <cstddef>
#include <memory>

namespace saddle::detail {

/// A cone of nonsymmetric_shapes.hpp, with Dahl and Andersen's scaling and corrector (2022). Both H
/// and the Hessian of F are kept as sums of terms r r^T, since their entries lose the small
/// eigenvalues near the boundary.
template <class Shape>
class NonsymmetricBarrier final : public ConeBarrier {
  using Vec = Eigen::Matrix<DoubleFor<Shape>, 3, 1>;
  static constexpr std::size_t sides = Shape::signs.size();

 public:
  static std::unique_ptr<ConeBarrier> make(const ConeRows& rows, const ConeShape& shape) {
    return std::make_unique<NonsymmetricBarrier>(rows, shape.exponent);
  }
  NonsymmetricBarrier(const ConeRows& rows, double exponent) : rows_(rows), shape_(exponent) {}

  double degree() const override { return 3; }
  void move_inside(double margin, Out v) const override {
    store((margin + load(v).norm() / 3) * load(shape_.centre()), v);
  }

  void pattern(Place place) const override {
    for_each_pair(rows_, false, [&](auto p, auto q, double) { place(p.j, q.j); });
  }

  bool linearise(In s, In lambda, Out entries) override {
    s_ = load(s);
    lambda_ = load(lambda);
    if (!inside(s_, false) || !inside(lambda_, true)) return false;
    differentiate();
    find_scaling();
    auto next = entries.begin();
    for_each_pair(rows_, false, [&](auto p, auto q, double a) {
      double sum = 0;
      for (const Vec& r : scaling_) sum += r[p.entry] * r[q.entry];
      *next++ = a * sum;
    });
    return true;
  }

  void aim(double mu, Out target) override { store(mu * descent_ - lambda_, target); }
  void correct(double share, In d_s, In d_lambda, Out target) override {
    const Vec error = third_derivative(load(d_s), solve_hessian(load(d_lambda)));
    if (error.allFinite()) store(load(target) + share / 2 * error, target);
  }
  void respond(In target, In d_s, Out d_lambda, Wanted /*wanted*/) override {
    Vec sum = load(target);
    for (const Vec& r : scaling_) sum -= r.dot(load(d_s)) * r;
    store(sum, d_lambda);
  }

  double longest_step(In v, In d, bool dual, double most) override {
    const auto fits = [&](double step) { return inside(load(v) + step * load(d), dual); };
    if (fits(most)) return most;
    double least = most / 2;
    for (; least > 1e-12 && !fits(least); least /= 2) most = least;
    for (int steps = 0; steps < 9; ++steps) {
      const double middle = (least + most) / 2;
      (fits(middle) ? least : most) = middle;
    }
    return least;
  }

 private:
  static Vec load(In v) { return {v[0], v[1], v[2]}; }
  static void store(const Vec& v, Out out) {
    for (int k = 0; k < 3; ++k) out[k] = v[k];
  }
  static Vec cross(const Vec& u, const Vec& v) {
    return {u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]};
  }

  bool inside(const Vec& v, bool dual) const {
    return dual ? shape_.inside_dual(v[0], v[1], v[2]) : shape_.inside(v[0], v[1], v[2]);
  }

  /// g - z or g + z
  double depth(std::size_t side) const { return graph_.g - Shape::signs[side] * s_[2]; }
  Vec bend() const { return {1 / s_[0], -1 / s_[1], 0}; }

  void differentiate() {
    graph_ = shape_.graph(s_[0], s_[1]);
    const auto [of_p, of_t] = shape_.weights();
    descent_ = {of_p / s_[0], of_t / s_[1], 0};
    double curvature = 0;
    for (std::size_t side = 0; side < sides; ++side) {
      hessian_[side] = Vec(graph_.g_p, graph_.g_t, -Shape::signs[side]) / depth(side);
      descent_ += hessian_[side];
      curvature += graph_.kappa / depth(side);
    }
    hessian_[sides] = std::sqrt(curvature) * bend();
    hessian_[sides + 1] = {std::sqrt(of_p) / s_[0], 0, 0};
    hessian_[sides + 2] = {0, std::sqrt(of_t) / s_[1], 0};
  }

  /// By the Cauchy-Binet formula, whose sums of squares cancel nowhere.
  Vec solve_hessian(const Vec& v) const {
    Vec sum = Vec::Zero();
    double determinant = 0;
    for (std::size_t i = 0; i < hessian_.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        const Vec normal = cross(hessian_[i], hessian_[j]);
        sum += normal.dot(v) * normal;
        for (std::size_t k = 0; k < j; ++k) determinant += std::pow(normal.dot(hessian_[k]), 2);
      }
    }
    return sum / determinant;
  }

  /// Of F, along u and v.
  Vec third_derivative(const Vec& u, const Vec& v) const {
    const Vec d = bend();
    const double du = d.dot(u);
    const double dv = d.dot(v);
    const auto turn = [&](const Vec& w) { return Vec(-w[0] * d[0] * d[0], w[1] * d[1] * d[1], 0); };
    const Vec of_g = du * dv * Vec(graph_.kappa_p, graph_.kappa_t, 0) +
                     graph_.kappa * (dv * turn(u) + du * turn(v));
    const auto [of_p, of_t] = shape_.weights();
    Vec sum(-2 * of_p * u[0] * v[0] * d[0] * d[0] * d[0],
            2 * of_t * u[1] * v[1] * d[1] * d[1] * d[1], 0);
    for (std::size_t side = 0; side < sides; ++side) {
      const Vec& r = hessian_[side];
      const double ru = r.dot(u);
      const double rv = r.dot(v);
      sum += (of_g - graph_.kappa * ((du * rv + dv * ru) * d + du * dv * r)) / depth(side) -
             2 * ru * rv * r;
    }
    return sum;
  }

  /// The update of mu F'' by Broyden, Fletcher, Goldfarb and Shanno that takes s to lambda, and the
  /// shadow of lambda to -grad F(s). On the central path those two are one, and mu F'' meets it.
  void find_scaling() {
    const double mu = s_.dot(lambda_) / 3;
    const Vec off_s = s_ - mu * load(shape_.shadow(lambda_[0], lambda_[1], lambda_[2]));
    const Vec off_lambda = lambda_ - mu * descent_;
    const double off = off_s.dot(off_lambda);
    const double noise = 1e-14 * s_.cwiseAbs().dot(lambda_.cwiseAbs());
    if (off > 1e-7 * mu + 10 * noise) {
      const Vec normal = cross(s_, off_s);
      scaling_.fill(Vec::Zero());
      scaling_[0] = lambda_ / std::sqrt(3 * mu);
      scaling_[1] = off_lambda / std::sqrt(off);
      scaling_[2] = std::sqrt(mu / normal.dot(solve_hessian(normal))) * normal;
      if (scaling_[2].allFinite()) return;
    }
    for (std::size_t k = 0; k < hessian_.size(); ++k) scaling_[k] = std::sqrt(mu) * hessian_[k];
  }

  const ConeRows& rows_;
  Shape shape_;
  Vec s_, lambda_;
  Graph graph_{};
  /// -grad F(s)
  Vec descent_;
  std::array<Vec, sides + 3> hessian_, scaling_;
};

/// Adds the cone whose (p, t, z) are these.
template <class Shape>
void describe_nonsymmetric(const Description& h, const std::array<AffinePair, 3>& entries,
                           double exponent = 0) {
  h.add_cone({.make = &NonsymmetricBarrier<Shape>::make,
              .exponent = exponent,
              .prox_cost = 400,
              .newton_cost = 1000},
             3, [&](Index k) { return entries[k]; });
}

}  // namespace saddle::detail
