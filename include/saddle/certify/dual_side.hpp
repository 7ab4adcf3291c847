#pragma once

#include <saddle/certify/domain.hpp>
#include <saddle/certify/evaluation.hpp>
#include <saddle/certify/rounding.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace saddle::detail {

/// What an infeasible y hides grows with the condition of K, so the columns must hold to this share
/// of the tolerance.
inline constexpr double column_share = 1e-3;

/// The half of the test that rests on y: the dual objective at a point u of the domain of f*, and
/// how far the slope, -K^T y less the gradient, is from u.
template <class Scalar>
class DualSide {
  using Vec = Vector<Scalar>;
  using Work = Recycled<Scalar>;

 public:
  /// At the u that is nearest to the slope. It borrows the evaluation.
  explicit DualSide(const Evaluation<Scalar>& e) : e_(&e) {
    combine(-1, e.products.Kty, -1, e.gradient, slope_);
    Nearest<Scalar> nearest(e.f.conjugate(), slope_);
    u = std::move(nearest.point);
    measure(nearest.value);
  }

  /// With each entry of u moved to a subgradient of f at x, if that is within this share of its
  /// terms. That forgives a variable with a distant bound what is forgiven a free one.
  DualSide towards_subgradient(double share) const {
    const Evaluation<Scalar>& e = *e_;
    const Term<Scalar> f_star = e.f.conjugate();
    Work terms = own_terms();
    combine(1, terms, 1, e.gradient_terms, terms);
    const double step = f_star.norm(terms) / (e.x.isZero(0) ? 1 : f_star.norm(e.x));
    DualSide moved = *this;
    if (!std::isnormal(step)) return moved;
    combine(1, u, step, e.x, moved.u);
    moved.u = f_star.prox(moved.u, step);
    for (Index j = 0; j < u.size(); ++j) {
      if (!(std::abs(moved.u[j] - u[j]) <= share * terms[j])) moved.u[j] = u[j];
    }
    moved.measure(f_star.value(moved.u));
    return moved;
  }

  Work u;
  double objective = 0;
  /// The objective, less what the violations of the columns and its own rounding may have added.
  double bound = 0;
  /// The largest violation beyond rounding, relative to its column.
  double residual = 0;
  /// The distance of the objective from the primal one; and that plus its distance from the bound.
  double distance = 0, gap = 0;

  bool holds() const { return residual == 0; }

  /// Whether the violations are this small in norm beside the columns' terms: both as they stand,
  /// and with every column at one length, lest a short one go unseen.
  bool holds_in_norm(double tolerance) const {
    const Evaluation<Scalar>& e = *e_;
    if (holds()) return true;
    Work miss;
    combine(1, slope_, -1, u, miss);
    const Work terms = own_terms();
    if (!(e.f.norm(miss) <= tolerance * e.f.norm(terms))) return false;
    const Work ones = Vec::Ones(e.y.size());
    const double mean_y = e.problem.g().weigh(e.y, ones) / e.problem.g().weigh(ones, ones);
    const Work lengths = e.problem.multiply(e.x, ones, e.threads).column_terms;
    const double squares = sum_of(u.size(), [&](Index j) {
      return miss[j] == 0 ? 0 : std::pow(miss[j] / (terms[j] + mean_y * lengths[j]), 2);
    });
    return squares <= tolerance * tolerance * static_cast<double>(u.size());
  }

 private:
  /// |K|^T |y| + |gradient| + |u|
  Work own_terms() const {
    Work terms = e_->products.column_terms;
    for (Index j = 0; j < u.size(); ++j)
      terms[j] += e_->products.uncentred(j) + std::abs(e_->gradient[j]) + std::abs(u[j]);
    return terms;
  }

  void measure(double f_star) {
    const Evaluation<Scalar>& e = *e_;
    Work miss;
    combine(1, slope_, -1, u, miss);
    // Both objectives hold h(x), which may be too large to leave their difference any digits.
    const double missed = e.f.weigh(e.x, miss);
    const double without_h = -f_star - e.g_star - (e.smooth ? tangent_at_x(miss) : 0);
    objective = without_h + e.h;
    // What has gone into the gradient counts only to second order.
    const double priced = e.smooth ? e.f.weigh(e.x, miss) + 4 * e.rounding * missed : missed;
    const double doubt = priced + cancellation(without_h);
    // A tangent so far out that its doubt exceeds all the data may hide a ray.
    // The size of the data includes the objective, and is dearer to find.
    const bool blind = e.smooth && doubt > std::abs(e.primal.objective) && doubt > e.data_size();
    bound = blind ? -infinity : objective - doubt;
    distance = std::abs(e.f_value + e.primal.r.value - without_h);
    gap = distance + doubt;
    if (std::isnan(gap)) gap = infinity;

    residual = 0;
    if (miss.isZero(0)) return;
    Work terms = own_terms();
    residual = worst(miss, terms);
    // The entries of y in one cone share their size, if x is near enough to price what that hides.
    const Term<Scalar> g = e.problem.g();
    if (residual == 0 || !e.primal.near_rows() || !g.ranks.any(!g.h.separable())) return;
    const Work shared = pooled(g, magnitudes(e.y));
    terms = terms.cwiseMax(e.problem.multiply(e.x, shared, e.threads).column_terms);
    residual = worst(miss, terms);
  }

  /// The largest miss beyond rounding, relative to the terms of its column.
  double worst(const Vec& miss, const Vec& own) const {
    Work terms;
    combine(1, own, 1, e_->gradient_terms, terms);
    const Work digits = mixed(e_->f, terms);
    combine(1, own, e_->counted_share(), e_->gradient_terms, terms);
    const Work sizes = pooled(e_->f, terms);
    double most = 0;
    for (Index j = 0; j < u.size(); ++j) {
      const double excess = std::abs(miss[j]) - e_->rounding * digits[j];
      if (excess <= 0) continue;
      const double scale = std::min<double>(sizes[j], largest_scale / column_share);
      most = std::max(most, std::isnan(excess) ? infinity : excess / scale);
    }
    return most;
  }

  /// <gradient, x>. The last digits of x move the gradient by a share of |H| |x|, so that much of
  /// the miss goes into the gradient. This is what keeps the digits of a quadratic far from 0.
  double tangent_at_x(Vec& miss) const {
    const Evaluation<Scalar>& e = *e_;
    Work move = miss;
    for (Index j = 0; j < move.size(); ++j) {
      const double most = e.rounding * e.gradient_terms[j];
      move[j] = static_cast<Scalar>(clamp(miss[j], -most, most));
    }
    // Along a flat direction, where x is larger than the data explain, that could hide a slope.
    const double worth = e.f.weigh(e.x, move);
    if (std::abs(e.primal.objective) > negligible<Scalar> * std::min(worth, 1.0) &&
        1e3 * e.data_size() < e.f.weigh(e.x, e.gradient_terms))
      move.setZero();
    combine(1, miss, -1, move, miss);
    return sum_of(move.size(),
                  [&](Index j) { return (static_cast<double>(e.gradient[j]) + move[j]) * e.x[j]; });
  }

  /// The rounding of a dual objective, where its terms cancel. So a huge y lowers the bound.
  double cancellation(double sum) const {
    const Evaluation<Scalar>& e = *e_;
    const auto squares = [](const Vec& a, const Vec& b) {
      return sum_of(a.size(), [p = a.data(), q = b.data()](Index i) {
        return std::pow(static_cast<double>(p[i]) * q[i], 2);
      });
    };
    const double error =
        std::numeric_limits<Scalar>::epsilon() *
        std::sqrt(squares(e.x, e.products.column_terms) + squares(e.x, e.gradient) +
                  e.problem.ranks().sum(squares(e.y, e.primal.r.point)));
    return error > few_ulps<Scalar> * std::abs(sum) ? error : 0;
  }

  const Evaluation<Scalar>* e_;
  Work slope_;
};

}  // namespace saddle::detail
