#pragma once

#include <saddle/core/abilities.hpp>
#include <saddle/core/concepts.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/pieces.hpp>
#include <saddle/functions/detail/rule.hpp>

#include <cmath>
#include <limits>
#include <string>
#include <utility>
#include <vector>

namespace saddle {

/// What check_prox found.
struct ProxReport {
  bool passed = true;
  /// What is wrong, or empty.
  std::string message;

  explicit operator bool() const { return passed; }
};

namespace detail {

/// u = prox(v, step) makes y = (v - u) / step a subgradient at u, and everything else that a
/// function says must agree with such pairs. Each test returns what is wrong, or nothing. They run
/// from the prox outwards, so the first fault names the member to look at.
template <class Scalar, class H>
class ProxCheck {
 public:
  ProxCheck(const H& h, Index size) : h_(h), size_(size) {}

  ProxReport run() {
    for (const double step : {0.3, 2.0, 0.01, 50.0}) {
      for (const double scale : {1.0, 0.1, 10.0, 300.0}) {
        for (int repeat = 0; repeat < 2; ++repeat) pairs_.push_back(pair(random(scale), step));
      }
    }
    for (const auto test :
         {&ProxCheck::test_output, &ProxCheck::test_monotone, &ProxCheck::test_step,
          &ProxCheck::test_coordinates, &ProxCheck::test_value, &ProxCheck::test_conjugate_prox,
          &ProxCheck::test_domains, &ProxCheck::test_conjugate_value, &ProxCheck::test_gradient,
          &ProxCheck::test_curvature, &ProxCheck::test_pieces}) {
      for (const Pair& p : pairs_) {
        const std::string fault = (this->*test)(p);
        if (fault.empty()) continue;
        return {.passed = false,
                .message = fault + " (at v = " + text(p.v) + ", step " + to_text(p.step) + ')'};
      }
    }
    return {};
  }

 private:
  using V = Vector<Scalar>;

  struct Pair {
    V v, u, y;
    double step;
    double u_error, y_error;  // How far rounding may have moved u and y.
    double value = 0;         // h(u), if h has a value.
  };

  static constexpr double tolerance = sizeof(Scalar) < sizeof(double) ? 1e-4 : 1e-8;

  V vector(auto entry) const {
    V v(size_);
    assign(v, entry);
    return v;
  }
  V random(double scale) {
    return vector([&](Index i) { return scale * noise_(i); });
  }
  V mix(const V& a, double times, const V& b) const {
    return vector([&](Index i) { return a[i] + times * b[i]; });
  }
  // The tests compare every two pairs, often in a debug build, so these make no vectors.
  static auto entries(const V& a) {
    return [data = a.data()](Index i) -> double { return data[i]; };
  }
  static auto minus(const V& a, const V& b) {
    return [from = a.data(), to = b.data()](Index i) -> double { return from[i] - to[i]; };
  }
  double dot(auto a, auto b) const {
    return sum_of(size_, [&](Index i) { return a(i) * b(i); });
  }
  double length(const V& a) const { return norm_of(size_, entries(a)); }
  double distance(const V& a, const V& b) const { return norm_of(size_, minus(a, b)); }
  std::string text(const V& v) const {
    std::string result = "(";
    for (Index i = 0; i < size_ && i < 3; ++i) result += (i > 0 ? ", " : "") + to_text(v[i]);
    return result + (size_ > 3 ? ", ...)" : ")");
  }

  V prox_of(const V& v, double step, Scalar before = 0) const {
    V u = V::Constant(size_, before);
    prox<Scalar>(h_, v, step, u);
    return u;
  }
  template <Side Which>
  V projection(const V& v) const {
    V to = V::Zero(size_);
    project_side<Which, Scalar>(h_, v, to);
    return to;
  }
  Pair pair(V v, double step) const {
    V u = prox_of(v, step);
    V y = vector([&](Index i) { return (v[i] - u[i]) / step; });
    const double error = tolerance * (length(v) + length(u));
    Pair p{std::move(v), std::move(u), std::move(y), step, error, error / step};
    if constexpr (HasValue<H, Scalar>) p.value = value<Scalar>(h_, p.u);
    return p;
  }

  /// A DynamicFunction has every member, whatever it holds.
  bool lacks([[maybe_unused]] bool Abilities::* ability) const {
    if constexpr (Dynamic<H>) return !(h_.abilities().*ability);
    return false;
  }

  /// How far rounding may have moved <y_p - y_q, u_p - u_q>.
  double product_error(const Pair& p, const Pair& q) const {
    const double u_error = p.u_error + q.u_error;
    return u_error * distance(p.y, q.y) + (p.y_error + q.y_error) * (distance(p.u, q.u) + u_error);
  }
  double product(const Pair& p, const Pair& q) const {
    return dot(minus(p.y, q.y), minus(p.u, q.u));
  }

  std::string test_output(const Pair& p) const {
    const V over_nan = prox_of(p.v, p.step, std::numeric_limits<Scalar>::quiet_NaN());
    for (Index i = 0; i < size_; ++i) {
      const std::string entry = std::isfinite(p.u[i] + over_nan[i]) ? "" : entry_name("out", i);
      if (!std::isfinite(p.u[i])) return "prox writes " + to_text(p.u[i]) + " to " + entry;
      if (!entry.empty()) return "prox leaves " + entry + " unset or reads it, but must set it";
    }
    return distance(p.u, over_nan) <= p.u_error ? "" : "prox gives two answers to one question";
  }

  std::string test_monotone(const Pair& p) const {
    for (const Pair& q : pairs_) {
      if (q.step != p.step || product(p, q) >= -product_error(p, q)) continue;
      return "prox is not firmly nonexpansive between v and " + text(q.v) +
             ", so it is not the prox of a convex function";
    }
    return {};
  }

  /// The resolvent identity: the same u and y, at another step, give the same u.
  std::string test_step(const Pair& p) const {
    for (const double times : {0.25, 3.0}) {
      const V again = prox_of(mix(p.u, times * p.step, p.y), times * p.step);
      if (distance(again, p.u) <= 4 * p.u_error) continue;
      return "prox misuses its step: u = prox(v, step) is " + text(p.u) +
             ", but prox(u + t (v - u), t step) for t = " + to_text(times) +
             ", which must equal it, is " + text(again);
    }
    return {};
  }

  std::string test_coordinates(const Pair& p) const {
    if constexpr (Separable<H>) {
      const V u = vector([&](Index i) { return h_.prox_at(i, p.v[i], p.step); });
      if (!(distance(u, p.u) <= p.u_error)) {
        return "prox_at gives " + text(u) + ", but prox gives " + text(p.u);
      }
    } else if constexpr (BlockSeparable<H, Scalar>) {
      V steps =
          vector([&, noise = Noise()](Index i) mutable { return p.step * std::exp(noise(i)); });
      tie_steps<Scalar>(h_, steps);
      V u = V::Zero(size_);
      prox_with_steps<Scalar>(h_, vector([&](Index i) { return p.u[i] + steps[i] * p.y[i]; }),
                              steps, u);
      if (!(distance(u, p.u) <= 4 * p.u_error)) {
        return "prox_with_steps, with steps from tie_steps, disagrees with prox";
      }
    }
    return {};
  }

  std::string test_value(const Pair& p) const {
    if (lacks(&Abilities::values)) return {};
    if constexpr (HasValue<H, Scalar>) {
      const double here = p.value;
      if (!std::isfinite(here)) {
        return "value is " + to_text(here) + " at the prox, " + text(p.u) +
               ", but must be finite there even after rounding";
      }
      for (const Pair& q : pairs_) {
        const double there = q.value;
        const double floor = here + dot(entries(p.y), minus(q.u, p.u));
        const double error = tolerance * (std::abs(here) + std::abs(there)) + product_error(p, q) +
                             (p.u_error + q.u_error) * length(p.y);
        if (!(there < floor - error)) continue;
        return "value disagrees with prox: it is " + to_text(there) + " at " + text(q.u) +
               ", where the prox implies at least " + to_text(floor);
      }
    }
    return {};
  }

  std::string test_conjugate_prox(const Pair& p) const {
    V y = V::Zero(size_);
    if constexpr (HasConjugateProx<H, Scalar>) {
      conjugate_prox<Scalar>(h_, mix(y, 1 / p.step, p.v), 1 / p.step, y, {}, {});
      if (!(distance(y, p.y) <= p.y_error)) {
        return "conjugate_prox(v / step, 1 / step) is " + text(y) +
               ", but Moreau's identity makes it " + text(p.y);
      }
    }
    return {};
  }

  /// A projection leaves the known points alone, and finds none of them nearer than its answer.
  template <Side Which>
  bool projects(const Pair& p, V Pair::* point, double Pair::* error) const {
    if (!(distance(projection<Which>(p.*point), p.*point) <= p.*error)) return false;
    const V nearest = projection<Which>(p.v);
    const double moved = distance(p.v, nearest);
    const double own_error = tolerance * (length(p.v) + length(nearest));
    bool obtuse = true;
    for (const Pair& q : pairs_) {
      obtuse =
          obtuse && dot(minus(p.v, nearest), minus(q.*point, nearest)) <=
                        (own_error + q.*error) * moved + own_error * distance(q.*point, nearest);
    }
    return obtuse;
  }
  std::string test_domains(const Pair& p) const {
    if (!projects<Side::function>(p, &Pair::u, &Pair::u_error)) {
      return "project_domain is not the projection onto a set that holds every prox";
    }
    if (!projects<Side::conjugate>(p, &Pair::y, &Pair::y_error)) {
      return "project_conjugate_domain is not the projection onto a set that holds every "
             "subgradient";
    }
    return {};
  }

  std::string test_conjugate_value(const Pair& p) const {
    if (lacks(&Abilities::values)) return {};
    if constexpr (HasValue<H, Scalar> && HasConjugateValue<H, Scalar>) {
      V y = projection<Side::conjugate>(p.y);
      double given = conjugate_value<Scalar>(h_, y);
      // The rounding of y may have carried it just past the edge of the domain.
      if (given == infinity && length(y) > p.y_error) {
        y = mix(y, -p.y_error / length(y), y);
        given = conjugate_value<Scalar>(h_, y);
      }
      const double expected = dot(entries(p.u), entries(y)) - p.value;
      const double error = tolerance * std::abs(p.value) + p.u_error * length(y) +
                           p.y_error * (length(p.u) + length(p.v));
      if (std::abs(given - expected) <= 4 * error) return {};
      return "conjugate_value is " + to_text(given) + " at " + text(y) +
             ", but the Fenchel-Young equality makes it " + to_text(expected) +
             (given == infinity ? "; if rounding is the cause, add project_conjugate_domain" : "");
    }
    return {};
  }

  std::string test_gradient(const Pair& p) const {
    if (lacks(&Abilities::gradient)) return {};
    if constexpr (HasGradient<H, Scalar>) {
      V slope = V::Zero(size_);
      gradient_of<Scalar>(h_, p.u, slope);
      const double steepest = smoothness(h_) < infinity ? smoothness(h_) : 0.0;
      if (!(distance(slope, p.y) <= p.y_error + steepest * p.u_error)) {
        return "gradient is " + text(slope) + " at " + text(p.u) + ", but the prox makes it " +
               text(p.y);
      }
    }
    return {};
  }

  std::string test_curvature(const Pair& p) const {
    const double least = strong_convexity(h_);
    const double most = smoothness(h_);
    for (const Pair& q : pairs_) {
      const double run = distance(p.u, q.u);
      const double rise = distance(p.y, q.y);
      const double run_error = p.u_error + q.u_error;
      if (run <= run_error) continue;
      if (!(least * (run - run_error) * (run - run_error) <= product(p, q) + product_error(p, q))) {
        return least == 0
                   ? "prox misuses its step: no convex function gives its answers at both " +
                         to_text(p.step) + " and " + to_text(q.step)
                   : "strong_convexity() is " + to_text(least) + ", but the curvature falls to " +
                         to_text(product(p, q) / (run * run));
      }
      if (!(rise - p.y_error - q.y_error <= most * (run + run_error))) {
        return "smoothness() is " + to_text(most) + ", but the curvature reaches " +
               to_text(rise / run);
      }
    }
    return {};
  }

  std::string test_pieces(const Pair& p) const {
    if constexpr (HasPieces<H>) {
      const V u = vector([&](Index i) { return detail::prox_of(h_.pieces_at(i), p.v[i], p.step); });
      if (!(distance(u, p.u) <= p.u_error)) {
        return "pieces_at describes a function whose prox is " + text(u) + ", but prox gives " +
               text(p.u);
      }
    }
    return {};
  }

  const H& h_;
  Index size_;
  Noise noise_;
  std::vector<Pair> pairs_;
};

}  // namespace detail

/// Tests a function on seeded random vectors of `size` entries: that its prox is the prox of a
/// convex function at every step, and that each optional member agrees with the prox.
template <class Scalar = double, class H>
ProxReport check_prox(const H& h, Index size) {
  static_assert(ProxFunction<H, Scalar>,
                "the function needs `void prox(In v, double step, Out out) const`");
  detail::require(size >= 1, "check_prox", "size", static_cast<double>(size), "be at least 1");
  detail::check_size(h, size);
  return detail::ProxCheck<Scalar, H>(h, size).run();
}

}  // namespace saddle
