#pragma once

#include <saddle/functions/check_prox.hpp>

#include "functions/subject.hpp"
#include "support/catch.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>
#include <vector>

namespace saddle::test {

/// What convex analysis demands of any function, on seeded points and steps from 1e-8 to 1e8.
template <class Scalar>
class Laws {
 public:
  /// With `open_domain`, h or h* is infinite on the edge of its domain, where rounding can land.
  Laws(const Subject<Scalar>& h, Index size, bool open_domain)
      : h_(h), size_(size), open_domain_(open_domain) {}

  void check() {
    for (const double step : {1e-8, 1e-4, 0.03, 0.4, 1.0, 7.0, 1e4, 1e8}) {
      for (const double scale : {1e-3, 0.3, 2.0, 1e3}) {
        pairs_.push_back(pair(random(scale, pairs_.size() % 3 == 0), step));
      }
    }
    for (const Pair& p : pairs_) {
      CAPTURE(p.step, p.v[0], p.u[0], p.y[0]);
      moreau_and_fenchel_young(p);
      optimality(p);
      monotonicity(p);
      optional_members(p);
      domain(p.v, h_.project_domain, h_.value, &Pair::u);
      domain(p.v, h_.project_conjugate_domain, h_.conjugate_value, &Pair::y);
    }
    far_points();
    extreme_steps();
    if (size_ > 1) not_a_number();  // The total variation of one entry does not look at it.
    const ProxReport report = check_prox<Scalar>(SubjectPolicy<Scalar>{&h_}, size_);
    CHECK(report.message == "");
  }

 private:
  using V = Vector<Scalar>;
  using Wide = Vector<double>;

  /// u = prox(v, step), and the subgradient y at u from the conjugate's prox.
  struct Pair {
    Wide v, u, y;
    double step, value;
  };

  /// Relative to the numbers involved, among which the subjects' parameters count as 1.
  static constexpr double tolerance = 100 * std::numeric_limits<Scalar>::epsilon();

  static V narrow(const Wide& v) { return v.cast<Scalar>(); }
  static Wide widen(const V& v) { return v.template cast<double>(); }

  Wide random(double scale, bool ties = false) {
    Wide v(size_);
    for (double& entry : v) {
      const double uniform = static_cast<double>(engine_()) * 0x1p-30 - 2;
      entry = static_cast<Scalar>(scale * (ties ? std::round(uniform) : uniform));
    }
    return v;
  }

  /// The result of a call, which must be finite and the same in place.
  Wide call(const auto& member, const Wide& v, auto... step) const {
    V in_place = narrow(v);
    V apart = V::Constant(size_, std::numeric_limits<Scalar>::quiet_NaN());
    VectorRef<Scalar> first(apart);
    VectorRef<Scalar> second(in_place);
    member(in_place, step..., first);
    member(in_place, step..., second);
    REQUIRE(std::isfinite(widen(apart).sum()));
    REQUIRE((apart == in_place));
    return widen(apart);
  }

  Pair pair(const Wide& v, double step) const {
    const Wide u = call(h_.prox, v, step);
    return {v, u, call(h_.conjugate_prox, v / step, 1 / step), step, h_.value(narrow(u))};
  }

  static double u_error(const Pair& p) { return tolerance * (1 + p.v.norm() + p.u.norm()); }
  static double y_error(const Pair& p) {
    return tolerance * (1 + p.v.norm() / p.step + p.y.norm());
  }

  void moreau_and_fenchel_young(const Pair& p) const {
    REQUIRE((p.u + p.step * p.y - p.v).norm() <= u_error(p) + p.step * y_error(p));
    const double conjugate = h_.conjugate_value(narrow(p.y));
    REQUIRE(std::isfinite(p.value));
    if (open_domain_ && conjugate == infinity) return;
    REQUIRE(std::isfinite(conjugate));
    const double error = tolerance * (std::abs(p.value) + std::abs(conjugate)) +
                         u_error(p) * (1 + p.y.norm()) + tolerance * p.u.norm();
    REQUIRE(std::abs(p.value + conjugate - p.u.dot(p.y)) <= error);
  }

  /// No other point of the domain, near or far, does better in the problem that defines the prox.
  void optimality(const Pair& p) const {
    const auto objective = [&](const Wide& x) {
      return h_.value(narrow(x)) + (x - p.v).squaredNorm() / (2 * p.step);
    };
    const double least = objective(p.u);
    const double error = tolerance * (1 + std::abs(p.value) + std::abs(least)) +
                         u_error(p) * (1 + p.y.norm() + u_error(p) / p.step);
    double best = infinity;
    for (std::size_t k = 0; k < pairs_.size(); k += 5) {
      for (const double share : {1.0, 1e-2, 1e-4}) {
        best = std::min(best, objective(widen(narrow(p.u + share * (pairs_[k].u - p.u)))));
      }
    }
    REQUIRE(best >= least - error);
  }

  /// Firm nonexpansiveness, and the curvatures that h claims.
  void monotonicity(const Pair& p) const {
    for (const Pair& q : pairs_) {
      if (q.step != p.step) continue;
      const Wide du = p.u - q.u;
      const Wide dv = p.v - q.v;
      const double error = u_error(p) + u_error(q);
      const double run = std::max(du.norm() - error, 0.0);
      REQUIRE((1 + p.step * h_.strong_convexity) * run * run <= du.dot(dv) + error * dv.norm());
      REQUIRE((p.y - q.y).norm() - y_error(p) - y_error(q) <= h_.smoothness * (du.norm() + error));
    }
  }

  void optional_members(const Pair& p) {
    if (h_.gradient) {
      REQUIRE((call(h_.gradient, p.u) - p.y).norm() <= y_error(p) + h_.smoothness * u_error(p));
    }
    if (h_.tie_steps) {
      V steps = narrow(random(1.0));
      for (Scalar& step : steps) step = static_cast<Scalar>(p.step * std::exp(step / 2));
      VectorRef<Scalar> tied(steps);
      h_.tie_steps(tied);
      const auto prox = [&](const V& v, VectorRef<Scalar>& out) {
        h_.prox_with_steps(v, steps, out);
      };
      const Wide u = call(prox, p.u + widen(steps).cwiseProduct(p.y));
      REQUIRE((u - p.u).norm() <= u_error(p) + p.step * y_error(p));
    }
    if (h_.conjugate_prox_at) {
      Wide y(size_);
      for (Index i = 0; i < size_; ++i) y[i] = h_.conjugate_prox_at(i, p.v[i] / p.step, 1 / p.step);
      REQUIRE((y - p.y).norm() <= y_error(p));
    }
  }

  /// The projection lands where the value is finite, moves only points where it is not, and makes
  /// an obtuse angle with every known point of the domain.
  void domain(const Wide& v, const auto& project, const auto& value, Wide Pair::* known) const {
    const Wide nearest = call(project, v);
    const Wide normal = v - nearest;
    const double error = tolerance * (1 + v.norm() + nearest.norm());
    const double there = value(narrow(nearest));
    REQUIRE((std::isfinite(there) || (open_domain_ && there == infinity)));
    if (normal.norm() > error) REQUIRE(value(narrow(v)) == infinity);
    double worst = 0;
    for (std::size_t k = 0; k < pairs_.size(); k += 5) {
      const Wide chord = pairs_[k].*known - nearest;
      const double allowed = (error + tolerance * chord.norm()) * (normal.norm() + chord.norm());
      worst = std::max(worst, normal.dot(chord) - allowed);
    }
    REQUIRE(worst == 0);
  }

  /// Rounding leaves no projection outside, even from far along a normal, where most digits cancel.
  void far_points() {
    if (open_domain_) return;
    for (const double scale : {1e-15, 1e-6, 1e3, 1e7, 1e12, 1e17}) {
      CAPTURE(scale);
      for (const bool conjugate : {false, true}) {
        CAPTURE(conjugate);
        const auto& project = conjugate ? h_.project_conjugate_domain : h_.project_domain;
        const auto& value = conjugate ? h_.conjugate_value : h_.value;
        const Wide v = random(2.0);
        const Wide edge = call(project, v);
        REQUIRE(std::isfinite(value(narrow(call(project, scale * v)))));
        REQUIRE(std::isfinite(value(narrow(call(project, edge + scale * (v - edge))))));
        REQUIRE(std::isfinite(value(narrow(call(project, random(scale, true))))));
      }
    }
  }

  /// The solver learns scales from the prox at 0, whose length never falls as the step grows. A
  /// diverging run hands over NaN, which must come to an end.
  void extreme_steps() const {
    const Wide zero = Wide::Zero(size_);
    for (const auto* prox : {&h_.prox, &h_.conjugate_prox}) {
      double length = 0;
      for (int exponent = -20; exponent <= 20; exponent += 2) {
        CAPTURE(exponent);
        const double next = call(*prox, zero, std::pow(10.0, exponent)).norm();
        REQUIRE(next >= length - tolerance * (1 + length));
        length = next;
      }
      V bad = V::Ones(size_);
      VectorRef<Scalar> out(bad);
      for (const double entry : {infinity, std::nan("")}) {
        bad[0] = static_cast<Scalar>(entry);
        REQUIRE_NOTHROW((*prox)(bad, 1.0, out));
      }
    }
  }

  /// A finite value at NaN could pass for an objective or a bound.
  void not_a_number() const {
    for (const Index i : {Index{0}, size_ - 1}) {
      V x = narrow(pairs_[0].u);
      V y = narrow(pairs_[0].y);
      x[i] = y[i] = std::numeric_limits<Scalar>::quiet_NaN();
      CHECK_FALSE(h_.value(x) < infinity);
      CHECK_FALSE(h_.conjugate_value(y) < infinity);
    }
  }

  const Subject<Scalar>& h_;
  Index size_;
  bool open_domain_;
  std::mt19937 engine_{20};
  std::vector<Pair> pairs_;
};

}  // namespace saddle::test
