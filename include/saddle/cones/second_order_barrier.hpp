#pragma once

#include <saddle/cones/second_order_algebra.hpp>
#include <saddle/cones/small_cone.hpp>
#include <saddle/core/cone_barrier.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace saddle::detail {

/// The second-order cone with Nesterov and Todd's scaling, H = W^-2. Its target is for the Jordan
/// product of W lambda = W^-1 s with itself. Even a small H is expanded, since its entries would
/// lose its least eigenvalue.
class SecondOrderBarrier final : public ConeBarrier {
 public:
  /// Borrows the rows. `extra` is the first of the two unknowns of its cone::Expansion.
  SecondOrderBarrier(const ConeRows& rows, Index extra)
      : rows_(rows), extra_(extra), size_(rows.offsets.size()), numbers_(4 * size_) {}

  double degree() const override { return 1; }
  void move_inside(double margin, Out v) const override {
    v[0] = std::max(v[0], 1.5 * std::sqrt(cone::tail_dot(v, v))) + margin;
  }

  void pattern(Place place) const override {
    for_each_pair(rows_, true, [&](auto p, auto q, double) { place(p.j, q.j); });
    for (const Index extra : {extra_, extra_ + 1}) {
      place(extra, extra);
      for (const ConeRows::Term& term : rows_.terms) place(extra, term.j);
    }
  }

  bool linearise(In s, In lambda, Out entries) override {
    if (!(cone::depth(s) > 0 && cone::depth(lambda) > 0)) return false;
    const Out w = part(0);
    eta_ = cone::scaling(s, lambda, w);
    scale(lambda, 1, scaled());

    auto next = entries.begin();
    const double unit = 1 / (eta_ * eta_);
    const cone::Expansion parts(w);
    for_each_pair(rows_, true, [&](auto p, auto, double a) {
      *next++ = a * unit * (p.entry == 0 ? parts.corner : 1);
    });
    *next++ = 1;
    for (const auto [k, j, a] : rows_.terms) *next++ = k == 0 ? 0 : a / eta_ * parts.v_tail * w[k];
    *next++ = -1;
    for (const auto [k, j, a] : rows_.terms)
      *next++ = a / eta_ * (k == 0 ? parts.u_head : parts.u_tail * w[k]);
    return true;
  }

  void aim(double mu, Out target) override {
    std::ranges::fill(target, 0);
    target[0] = mu;
    cone::add_product(-1, scaled(), scaled(), target);
  }
  void correct(double share, In d_s, In d_lambda, Out target) override {
    cone::add_product(-share, scale(d_s, -1, part(2)), scale(d_lambda, 1, part(3)), target);
  }
  void respond(In target, In d_s, Out d_lambda, Wanted /*wanted*/) override {
    const Out sum = part(2);
    std::ranges::copy(target, sum.begin());
    cone::divide(scaled(), sum);
    const In moved = scale(d_s, -1, part(3));
    for (std::size_t k = 0; k < size_; ++k) sum[k] -= moved[k];
    scale(sum, -1, d_lambda);
  }

  double longest_step(In v, In d, bool /*dual*/, double most) override {
    return std::min(1 / cone::inverse_step(v, d), most);
  }

 private:
  Out part(std::size_t k) { return {numbers_.data() + k * size_, size_}; }
  /// W lambda
  Out scaled() { return part(1); }

  /// out = W^power v
  In scale(In v, int power, Out out) {
    std::ranges::copy(v, out.begin());
    cone::apply_scaling(part(0), eta_, power, out);
    return out;
  }

  const ConeRows& rows_;
  Index extra_;
  std::size_t size_;
  /// w, W lambda, and two work vectors.
  std::vector<double> numbers_;
  double eta_ = 1;
};

}  // namespace saddle::detail
