#pragma once

// The transform for any problem: diagonal scaling, as far as f and g allow.

#include <saddle/certify/domain.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/sweep.hpp>
#include <saddle/transforms/scaling/equilibration.hpp>
#include <saddle/transforms/scaling/geometric_scaling.hpp>
#include <saddle/transforms/scaling/rescaled.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <memory>
#include <type_traits>
#include <utility>

namespace saddle::detail {

/// 0 for each row whose dual can only be 0, as with a weight of 0 or no bounds, and 1 for the
/// others. Such a row is left out of the K that is iterated, whatever it holds. A block goes as a
/// whole.
template <class Scalar>
Vector<Scalar> row_mask(const UserProblem<Scalar>& user, Index rows) {
  Vector<Scalar> mask = Vector<Scalar>::Zero(rows);
  for (const double sign : {1, -1}) {
    const Vector<Scalar> nearest = user.g().conjugate().project(uneven<Scalar>(rows, sign));
    for (Index i = 0; i < rows; ++i) mask[i] = nearest[i] != 0 ? 1 : mask[i];
    if (!user.ranks().any((mask.array() == 0).any())) return mask;
  }
  return block_means<Scalar>(std::move(mask), [&](Vector<Scalar>& v) { user.g().h.tie(v); });
}

/// A logarithm gives an entry at round-off more say than any other, so such entries are left out.
/// Units can hide one, until a first scaling shows it to be small in both its row and its column.
template <class Operator, class Scalar>
void scale_geometrically(const Operator& K, const Vector<Scalar>& mask, Equilibration<Scalar>& e,
                         const Deadline& deadline) {
  // Tuned on the property test.
  constexpr int max_passes = 3;
  constexpr double round_off = std::is_same_v<Scalar, float> ? 1e-10 : 1e-13;
  constexpr double negligible = 1e-6;
  for (int pass = 0; pass < max_passes && !ranks_of(K).any(deadline.passed()); ++pass) {
    e.measure(Norm::largest);
    const auto counts = [&](Index i, Index j, double size) {
      const auto [least, most] = std::minmax(e.sizes[of_rows][i], e.sizes[of_cols][j]);
      return mask[i] * size * e.scaling.rows[i] * e.scaling.cols[j] >
             (pass == 0 ? round_off * most : negligible * least);
    };
    bool any_left_out = false;
    K.for_each_entry([&](Index i, Index j, Scalar entry) {
      any_left_out = any_left_out || (mask[i] * entry != 0 && !counts(i, j, std::abs(entry)));
    });
    if (pass > 0 && !ranks_of(K).any(any_left_out)) break;
    const auto heeds = [&](Index i, Index j, double size) {
      return any_left_out ? counts(i, j, size) : size != 0 && mask[i] != 0;
    };
    e.scaling = geometric_scaling(K, heeds, deadline);
  }
  e.tie(of_rows, e.scaling.rows);
  e.tie(of_cols, e.scaling.cols);
}

/// For a matrix. The units of the columns are undone first. Then Ruiz's iteration (2001) brings the
/// largest entry of each line to 1, and Pock and Chambolle's step (2011, with alpha = 1) divides by
/// the roots of their sums, as in PDLP.
template <class Operator, class Scalar>
Scaling<Scalar> scaling_by_entries(const Operator& K, const UserProblem<Scalar>& user,
                                   const Vector<Scalar>& mask, const Deadline& deadline) {
  // Sums within this ratio of each other are left alone, since scaling would gain little.
  constexpr double even = 4;
  constexpr double settled = 1.2;
  constexpr int max_ruiz_steps = 10;  // As in PDLP
  const Ranks& ranks = user.ranks();
  const auto measure = [&](const Scaling<Scalar>& scaling, Norm norm, std::size_t /*side*/) {
    return line_sizes(K, scaling, norm, ranks);
  };
  Equilibration<Scalar> e(mask, K.cols(), measure, ranks, {&user.g().h, &user.f().h});
  const auto within = [&](double ratio, Norm norm) {
    e.measure(norm);
    return std::max(e.spread(of_rows), e.spread(of_cols)) <= ratio;
  };
  if (within(even, Norm::sum) && !ranks.any((mask.array() == 0).any())) {
    return {{}, {}, largest_entry(e.sizes[of_cols])};
  }
  if constexpr (DenseMatrix<Operator>) {
    e.measure(Norm::largest);
    e.divide(of_cols);
  } else {
    scale_geometrically(K, mask, e, deadline);
  }
  for (int step = 0; step < max_ruiz_steps; ++step) {
    if (ranks.any(deadline.passed()) || within(settled, Norm::largest)) break;
    for (const auto side : {of_rows, of_cols}) e.divide(side, true);
  }
  if (ranks.any(deadline.passed())) return e.scaling;
  e.measure(Norm::sum);
  for (const auto side : {of_rows, of_cols}) e.divide(side, true);
  return e.scaling;
}

/// For an operator that shows no entries: Sinkhorn's iteration on estimated lengths. Columns go
/// first, so their units have no effect on the result.
template <class Scalar>
Scaling<Scalar> scaling_by_probes(const Sweep<Scalar>& K, const UserProblem<Scalar>& user,
                                  const Vector<Scalar>& mask) {
  // Above the error of the estimates.
  constexpr double even = 10;
  const auto measure = [&](const Scaling<Scalar>& scaling, Norm /*length*/, std::size_t side) {
    BySide<Vector<Scalar>> sizes;
    sizes[side] = probed_lengths(K, scaling, side);
    return sizes;
  };
  Equilibration<Scalar> e(mask, K.cols(), measure, user.ranks(), {&user.g().h, &user.f().h});
  const auto is_even = [&](std::size_t side) {
    e.measure(Norm::length, side);
    return e.spread(side) <= even;
  };
  if (is_even(of_cols) && !K.any((mask.array() == 0).any()) && is_even(of_rows)) return {};
  for (const auto side : {of_cols, of_rows, of_cols, of_rows}) {
    e.measure(Norm::length, side);
    e.divide(side);
  }
  return e.scaling;
}

/// The fastest sweep for K under a scaling. A dense working copy is in single precision.
template <class Operator, class Scalar>
Sweep<Scalar> scaled_sweep(const Operator& K, const Scaling<Scalar>& scaling, int threads) {
  const bool scaled = scaling.cols.size() > 0;
  const double norm = scaled ? infinity : norm_bound(K);
  if constexpr (DenseMatrix<Operator>) {
    using Source = ScaledDense<Scalar>;
    const typename Source::Transform transform{scaling.rows, scaling.cols, 0, scaling.magnitude};
    return dense_sweep<float, Scalar>(std::make_shared<Source>(K, transform), norm, threads,
                                      ranks_of(K));
  } else if constexpr (SparseMatrix<Operator>) {
    const auto entries = [&](auto visit) {
      K.for_each_entry([&](Index i, Index j, Scalar entry) {
        visit(i, j, scaled ? entry * scaling.rows[i] * scaling.cols[j] : entry);
      });
    };
    return sparse_sweep<Scalar>(K.rows(), K.cols(), entries, norm, threads, ranks_of(K));
  } else {
    if (!scaled) return make_sweep(K, threads);
    auto kernel = std::make_unique<PolicyKernel<RescaledOperator<Operator>>>(
        RescaledOperator<Operator>(K, scaling));
    return {K.rows(), K.cols(), std::move(kernel), norm, threads, ranks_of(K)};
  }
}

/// An equilibrated K with its working copy. It serves again after a change to f or g.
template <class Scalar>
struct EquilibratedOperator {
  Vector<Scalar> mask;
  Scaling<Scalar> scaling;
  Sweep<Scalar> sweep;
  /// Whether scaling was allowed.
  bool scale = true;
  /// Whether the deadline left time to finish the scaling.
  bool complete = true;
  /// The primal weight that the last run ended with, or 0.
  double weight = 0;

  /// Whether the same rows are masked, and the scales are still constant on the blocks of f and g.
  bool serves(const UserProblem<Scalar>& user, bool may_scale) const {
    const auto tied = [](const AnyFunction<Scalar>& h, const Vector<Scalar>& factors) {
      Vector<Scalar> v = factors;
      h.tie(v);
      return ((v - factors).array().abs() <= 1e3 * rounding_tolerance<Scalar> * factors.array())
          .all();
    };
    return !sweep.any(!complete || scale != may_scale || row_mask(user, mask.size()) != mask ||
                      !tied(user.g().h, scaling.rows) || !tied(user.f().h, scaling.cols));
  }
};

/// Unless it may `scale`, K stays as it is.
template <class Operator, class Scalar>
EquilibratedOperator<Scalar> equilibrate(const Operator& K, const UserProblem<Scalar>& user,
                                         int threads, const Deadline& deadline, bool scale = true) {
  Vector<Scalar> mask = row_mask(user, K.rows());
  Scaling<Scalar> scaling;
  const auto takes_steps = [](const auto& h) { return h.separable() || h.has_blocks(); };
  if constexpr (DenseMatrix<Operator> || SparseMatrix<Operator>) {
    if (scale) {
      scaling = scaling_by_entries(K, user, mask, deadline);
    } else {
      double largest = 0;
      K.for_each_entry(
          [&](Index, Index, double entry) { largest = std::max(largest, std::abs(entry)); });
      scaling.magnitude = largest;
    }
  } else if (scale && (takes_steps(user.f().h) || takes_steps(user.g().h))) {
    const Sweep<Scalar> plain = make_sweep(K, threads);
    plain.set_deadline(deadline);
    scaling = scaling_by_probes(plain, user, mask);
  }
  Scaling<Scalar> masked = scaling;
  if (masked.cols.size() > 0) masked.rows.array() *= mask.array();
  const Sweep<Scalar> sweep = scaled_sweep(K, masked, threads);
  sweep.set_deadline(deadline);
  if (scaling.cols.size() == 0 && norm_bound(K) < infinity) {
    // A few Lanczos steps expose a supplied norm that is far off. The restarts catch the rest.
    const double least = sweep.estimate_norm(3).lower;
    if (sweep.norm() < 0.999 * least || sweep.norm() > 2 * least) sweep.set_norm(infinity);
  }
  return {std::move(mask), std::move(scaling), sweep, scale, !sweep.expired()};
}

/// The user's problem on an equilibrated K. It borrows both.
template <class Scalar>
class Equilibrated final : public Transform<Scalar> {
  using Vec = Vector<Scalar>;

 public:
  Equilibrated(const EquilibratedOperator<Scalar>& K, const UserProblem<Scalar>& user)
      : scaling_(K.scaling),
        f_(user.f().h, scaling_.cols),
        g_star_(user.g().h, scaling_.rows),
        problem_{.f = scaled() ? f_ : user.f().h,
                 .g_star = scaled() ? g_star_ : user.g().h,
                 .K = K.sweep,
                 .gap_scale = gap_scale_of(user, K.sweep.rows(), K.sweep.cols())} {}

  const AnyProblem<Scalar>& problem() const override { return problem_; }

  Iterate<Scalar> enter(const Start<Scalar>& start, double weight) const {
    const auto entered = [&](const Vec& v, const Vec& scale, Index size) -> Vec {
      if (v.size() == 0) return Vec::Zero(size);
      return scaled() ? Vec(v.cwiseQuotient(scale)) : v;
    };
    return iterate_at(entered(start.x, scaling_.cols, problem_.K.cols()),
                      entered(start.y, scaling_.rows, problem_.K.rows()), weight);
  }
  void x_to_user(Vec& x) const override {
    if (scaled()) x.array() *= scaling_.cols.array();
  }
  void y_to_user(Vec& y) const override {
    if (scaled()) y.array() *= scaling_.rows.array();
  }
  const Scaling<Scalar>* scaling() const override { return scaled() ? &scaling_ : nullptr; }

 private:
  bool scaled() const { return scaling_.cols.size() > 0; }

  const Scaling<Scalar>& scaling_;
  Rescaled<Scalar> f_, g_star_;
  AnyProblem<Scalar> problem_;
};

SADDLE_PLAN_INSTANCE(class Equilibrated<double>);

}  // namespace saddle::detail
