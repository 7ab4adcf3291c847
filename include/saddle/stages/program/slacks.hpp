#pragma once

#include <saddle/certify/program_arrays.hpp>
#include <saddle/cones/second_order_barrier.hpp>
#include <saddle/core/cone_barrier.hpp>
#include <saddle/core/saddle_form.hpp>
#include <saddle/core/types.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace saddle::detail {

/// The slacks s and multipliers lambda of a kept program's inequalities, with a direction for them.
///
/// The finite bounds of its entries come first, with s = side (bound - entry). A curved cone has
/// s = B y, and its rows are the equations A x + B^T lambda = upper.
template <class Real>
class Slacks {
  using Vec = Vector<Real>;

 public:
  struct Bound {
    Index entry;
    double side;
  };
  /// Its terms name the entries of A x.
  struct Cone : SaddleForm::Cone {
    Index first = 0;
    std::unique_ptr<ConeBarrier> barrier = nullptr;
    /// Where its part of `hessian` ends.
    std::size_t end = 0;

    ConeBarrier::In of(const Vec& v) const { return {v.data() + first, offsets.size()}; }
    ConeBarrier::Out of(Vec& v) const { return {v.data() + first, offsets.size()}; }
  };

  /// Borrows the program.
  Slacks(const ProgramArrays<Real>& program, std::vector<SaddleForm::Cone> curved) : p_(program) {
    Index size = 2 * (p_.n + p_.m);
    bounds.reserve(size);
    cones.reserve(curved.size());
    for (SaddleForm::Cone& given : curved) {
      Cone& cone = cones.emplace_back(Cone{std::move(given), size});
      size += cone.size();
      cone.barrier = cone.shape.second_order()
                         ? std::make_unique<SecondOrderBarrier>(
                               cone, p_.n + p_.m + std::exchange(extra, extra + 2))
                         : cone.shape.make(cone, cone.shape);
      cone.barrier->pattern([&](Index i, Index j) {
        pattern.emplace_back(static_cast<int>(std::max(i, j)), static_cast<int>(std::min(i, j)), 0);
      });
      cone.end = pattern.size();
    }
    hessian.resize(pattern.size());
    for (Vec* v : {&s, &lambda, &error, &target, &d_s, &d_lambda}) v->setZero(size);
  }

  std::vector<Bound> bounds;
  std::vector<Cone> cones;
  /// The cones' part of the Newton matrix, and how many unknowns they add.
  std::vector<Eigen::Triplet<double>> pattern;
  std::vector<double> hessian;
  Index extra = 0;
  /// `error` is what s should be less what it is, and `target` what the products should change by.
  Vec s, lambda, error, target, d_s, d_lambda;

  Index count() const { return std::ssize(bounds); }
  double value_of(const Bound& b) const {
    return b.side > 0 ? p_.upper[b.entry] : p_.lower[b.entry];
  }

  /// Lists the bounds that are now finite. The rows of a cone have equal ones.
  void find_bounds() {
    bounds.clear();
    for (Index k = 0; k < p_.n + p_.m; ++k) {
      if (p_.lower[k] == p_.upper[k]) continue;
      if (p_.lower[k] > -infinity) bounds.push_back({k, -1});
      if (p_.upper[k] < infinity) bounds.push_back({k, 1});
    }
    degree_ = static_cast<double>(count());
    for (const Cone& cone : cones) degree_ += cone.barrier->degree();
  }

  /// The mean product after a step.
  double mu(double step = 0) const { return degree_ > 0 ? gap(step) / degree_ : 0; }
  double gap(double step = 0) const {
    const auto sum = [&](Index first, Index size) {
      return (s + step * d_s)
          .segment(first, size)
          .dot((lambda + step * d_lambda).segment(first, size));
    };
    return sum(0, count()) + sum(first_in_cones(), s.size() - first_in_cones());
  }

  /// Returns false if a point is outside its cone.
  bool linearise() {
    std::size_t first = 0;
    return std::ranges::all_of(cones, [&](const Cone& cone) {
      const std::span block(hessian.data() + first, hessian.data() + cone.end);
      first = cone.end;
      return cone.barrier->linearise(cone.of(std::as_const(s)), cone.of(std::as_const(lambda)),
                                     block);
    });
  }

  /// Aims at products of `goal`, less this share of the second-order error of the last direction.
  void aim(double goal, double share) {
    for (Index k = 0; k < count(); ++k)
      target[k] = goal - s[k] * lambda[k] - (share > 0 ? share * d_s[k] * d_lambda[k] : 0);
    for (const Cone& cone : cones) {
      cone.barrier->aim(goal, cone.of(target));
      if (share > 0) cone.barrier->correct(share, cone.of(d_s), cone.of(d_lambda), cone.of(target));
    }
  }

  /// Finds the d_lambda that goes with d_s.
  void respond() {
    for (Index k = 0; k < count(); ++k) d_lambda[k] = (target[k] - lambda[k] * d_s[k]) / s[k];
    for (const Cone& cone : cones)
      cone.barrier->respond(cone.of(target), cone.of(d_s), cone.of(d_lambda), Wanted::all);
  }

  /// To the boundary, or `most` if that is less.
  double longest_step(double most) const {
    double inverse = 1 / most;
    for (Index k = 0; k < count(); ++k)
      inverse = std::max({inverse, -d_s[k] / s[k], -d_lambda[k] / lambda[k]});
    double step = 1 / inverse;
    for (const Cone& cone : cones) {
      step = cone.barrier->longest_step(cone.of(s), cone.of(d_s), false, step);
      step = cone.barrier->longest_step(cone.of(lambda), cone.of(d_lambda), true, step);
    }
    return step;
  }

  void move(double step) {
    for (const auto& [first, size] :
         {std::pair{Index{0}, count()}, {first_in_cones(), s.size() - first_in_cones()}}) {
      s.segment(first, size) += step * d_s.segment(first, size);
      lambda.segment(first, size) += step * d_lambda.segment(first, size);
    }
  }

 private:
  Index first_in_cones() const { return 2 * (p_.n + p_.m); }

  const ProgramArrays<Real>& p_;
  double degree_ = 0;
};

}  // namespace saddle::detail
