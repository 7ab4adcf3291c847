#pragma once

// A step for each row and each column, adapted at restarts. For any positive s and t, the steps
//   tau_j = s_j / (|K|^T t)_j,    sigma_i = t_i / (|K| s)_i
// are safe by Schur's test; s = t = 1 gives Pock and Chambolle's (2011). The distance to go in the
// method's norm, sum dx_j^2 / tau_j + sum dy_i^2 / sigma_i, is least at s = |dx| and t = |dy|. So s
// and t follow the moves of each epoch, as the primal weight follows their lengths.
//
// On the half of Netlib and Kennington that was not tuned on, first-order steps alone solve 50 of
// 56 programs with them and 37 without, in a third of the iterations, each 16% longer.

#include <saddle/certify/user_problem.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/first_order/steps.hpp>
#include <saddle/stages/stage.hpp>
#include <saddle/sweep/rescaled_kernel.hpp>
#include <saddle/sweep/sweep.hpp>
#include <saddle/transforms/scaling/rescaled.hpp>
#include <saddle/transforms/transform.hpp>

#include <cmath>
#include <memory>
#include <optional>

namespace saddle::detail {

/// Holds the steps as a change of variables, x_j / sqrt(tau_j) and y_i / sqrt(sigma_i), in which a
/// method and its restarts run as they are. All else stays in the equilibrated variables. It holds
/// no vector until it first adapts, and then four of each length.
template <class Scalar>
class DiagonalSteps final : public Steps<Scalar> {
  using Vec = Vector<Scalar>;
  using Steps<Scalar>::given_;

 public:
  /// Borrows the first two. The transform only scales the user's problem.
  DiagonalSteps(const Transform<Scalar>& equilibrated, const UserProblem<Scalar>& user, int threads)
      : Steps<Scalar>(equilibrated.problem()),
        scaling_(equilibrated.scaling()),
        threads_(threads),
        f_(user.f().h, total_.cols),
        g_star_(user.g().h, total_.rows) {}

  const AnyProblem<Scalar>& problem() const override { return adapted_ ? *rescaled_ : given_; }
  double weight_ratio() const override { return weight_ratio_; }

  void reset() override {
    adapted_ = false;
    weight_ratio_ = 1;
  }

  void enter(Point<Scalar>& point) const override {
    if (!adapted_) return;
    point.x.array() /= roots_.cols.array();
    point.y.array() /= roots_.rows.array();
    point.Kx.array() *= roots_.rows.array();
    point.Kty.array() *= roots_.cols.array();
  }
  void leave(Vec& x, Vec& y) const override {
    if (!adapted_) return;
    x.array() *= roots_.cols.array();
    y.array() *= roots_.rows.array();
  }

  double adapt(Vec& dx, Vec& dy, Point<Scalar>& point, Index iterations) override {
    if (!adapted_ && !worth_starting(iterations)) return 1;
    if (!adapted_) start();
    const auto balance = [&] { return K().dual_norm(dy) / dx.norm(); };
    const double before = balance();
    leave(dx, dy);
    leave(point.x, point.y);
    point.Kx.array() /= roots_.rows.array();
    point.Kty.array() /= roots_.cols.array();
    const double equilibrated = balance();

    follow(sizes_.cols, dx, given_.f_term());
    follow(sizes_.rows, dy, given_.g_term());
    set_steps();

    enter(point);
    dx.array() /= roots_.cols.array();
    dy.array() /= roots_.rows.array();
    const double after = balance();
    if (!std::isnormal(after / before) || !std::isnormal(equilibrated / after)) return 1;
    weight_ratio_ = equilibrated / after;
    return after / before;
  }

 private:
  // Tuned on half of Netlib, and on random sparse fits.
  static constexpr Index first_adaptation = 100;
  /// Where signs cancel in K, as in a random matrix with long rows, Schur's bound shortens every
  /// step. That costs more than is gained if |K| is below this share of the bound.
  static constexpr double least_tightness = 0.4;
  /// As a share of the root mean square. It lets an entry that has stood still start again.
  static constexpr double least_move = 1e-3;

  const Sweep<Scalar>& K() const { return given_.K; }

  bool worth_starting(Index iterations) {
    if (iterations < first_adaptation) return false;
    if (!tight_) tight_ = K().norm() >= least_tightness * schur_bound();
    return *tight_;
  }

  double schur_bound() const {
    // Equilibration ends with Pock and Chambolle's step, which makes the bound 1.
    if (scaling_ != nullptr) return 1;
    const auto one = [](Index /*k*/) { return Scalar{1}; };
    Scaling<Scalar> sums;
    sum_entries(sums, one, one);
    return std::sqrt(K().max(largest_entry(sums.rows))) * std::sqrt(largest_entry(sums.cols));
  }

  /// Begins from s = t = 1, in variables that are still the equilibrated ones.
  void start() {
    for (Scaling<Scalar>* ones : {&sizes_, &roots_}) {
      ones->rows.setOnes(K().rows());
      ones->cols.setOnes(K().cols());
    }
    adapted_ = true;
    if (rescaled_) return;
    rescaled_.emplace(
        AnyProblem<Scalar>{f_, g_star_, rescaled_sweep(K(), roots_.rows, roots_.cols, threads_)});
  }

  /// sums.rows = |K| s and sums.cols = |K|^T t.
  void sum_entries(Scaling<Scalar>& sums, const auto& s, const auto& t) const {
    sums.rows.setZero(K().rows());
    sums.cols.setZero(K().cols());
    const auto add = [&](Index i, Index j, double entry) {
      const auto size = static_cast<Scalar>(std::abs(entry));
      sums.rows[i] += size * s(j);
      sums.cols[j] += size * t(i);
    };
    K().list_entries(add, Listing::Kind::sparse);
    K().sum_each(sums.cols);
  }

  /// Takes the sizes a quarter of the way to those of the move, in logarithms.
  static void follow(Vec& sizes, const Vec& move, const Term<Scalar>& side) {
    const double count = side.sum(static_cast<double>(move.size()));
    const double typical = std::sqrt(side.sum(move.squaredNorm()) / count);
    if (!std::isnormal(typical)) return;
    for (Index k = 0; k < sizes.size(); ++k) {
      const double latest = std::abs(move[k]) / typical + least_move;
      sizes[k] *= static_cast<Scalar>(std::sqrt(std::sqrt(latest / sizes[k])));
    }
  }

  void set_steps() {
    sum_entries(roots_, sizes_.cols, sizes_.rows);
    // Any step is safe on an empty line.
    const auto usual = static_cast<Scalar>(1 / K().norm());
    const auto root = [usual](Scalar step) {
      return std::sqrt(std::isnormal(step) ? step : usual);
    };
    roots_.rows = sizes_.rows.cwiseQuotient(roots_.rows).unaryExpr(root);
    roots_.cols = sizes_.cols.cwiseQuotient(roots_.cols).unaryExpr(root);
    total_ = roots_;
    if (scaling_ != nullptr) {
      total_.rows.array() *= scaling_->rows.array();
      total_.cols.array() *= scaling_->cols.array();
    }
    rescaled_->K.set_norm(1);
  }

  /// Of the given problem, or null.
  const Scaling<Scalar>* scaling_;
  int threads_;
  /// Whether Schur's bound is near enough to |K|, once that has been asked.
  std::optional<bool> tight_;
  bool adapted_ = false;
  double weight_ratio_ = 1;
  /// t and s.
  Scaling<Scalar> sizes_;
  /// The roots of sigma and tau.
  Scaling<Scalar> roots_;
  /// From the current variables to the user's.
  Scaling<Scalar> total_;
  Rescaled<Scalar> f_, g_star_;
  std::optional<AnyProblem<Scalar>> rescaled_;
};

/// Those steps, or null unless they are left automatic, K is sparse, and f and g are separable with
/// no smooth term. They are not compiled unless that is `reachable`.
template <bool reachable, class Scalar>
std::unique_ptr<Steps<Scalar>> diagonal_steps(
    [[maybe_unused]] const Transform<Scalar>& equilibrated,
    [[maybe_unused]] const Context<Scalar>& context) {
  if constexpr (reachable) {
    const BasicOptions<Scalar>& options = context.options;
    const AnyProblem<Scalar>& problem = equilibrated.problem();
    const bool suits = problem.K.listing().kind == Listing::Kind::sparse && problem.f.separable() &&
                       !problem.f.linearised() && problem.g_star.separable();
    if (options.method == Method::automatic && options.scale && options.primal_weight == 0 &&
        !problem.K.any(!suits)) {
      return std::make_unique<DiagonalSteps<Scalar>>(equilibrated, context.certifier.problem(),
                                                     context.threads);
    }
  }
  return nullptr;
}

SADDLE_PLAN_INSTANCE(class DiagonalSteps<double>);

}  // namespace saddle::detail
