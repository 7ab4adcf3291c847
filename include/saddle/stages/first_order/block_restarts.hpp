#pragma once

#include <saddle/certify/any_problem.hpp>
#include <saddle/core/options.hpp>
#include <saddle/stages/first_order/automatic_method.hpp>
#include <saddle/stages/first_order/block_weights.hpp>
#include <saddle/stages/first_order/epoch_start.hpp>
#include <saddle/stages/stage.hpp>
#include <saddle/sweep/block_problem.hpp>
#include <saddle/transforms/scaling/rescaled.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <string_view>

namespace saddle::detail {

/// A rescaled function whose prox goes through its terms, a tile at a time. It borrows the first
/// three.
template <class Scalar>
class RescaledTerms final : public Rescaled<Scalar> {
 public:
  RescaledTerms(const AnyFunction<Scalar>& h, const Terms<Scalar>& terms,
                const Vector<Scalar>& scale, int threads)
      : Rescaled<Scalar>(h, scale), terms_(terms), scale_(scale), threads_(threads) {}

  bool separable() const override { return false; }
  void prox_run(Index /*first*/, Index /*count*/, const Scalar* v, double step,
                const Scalar* /*none*/, Scalar* out) const override {
    terms_.for_each_tile(threads_, [&, d = scale_.data()](const auto& tile, int /*thread*/) {
      const auto [first, count] = tile.groups;
      Scalar* const argument = room_for<RescaledTerms, Scalar>(2 * tile.size());
      Scalar* const squares = argument + tile.size();
      tile.for_each_run([&](Index at, Index i, Index length) {
        assign_blocks(argument + at, length, [=](Index k) { return d[i + k] * v[i + k]; });
        std::fill_n(out + i, length, Scalar{0});
      });
      if (tile.term.separable()) {
        assign_blocks(squares, count, [p = d + tile.place](Index k) { return p[k] * p[k]; });
        tile.term.relax_unevenly(first, count, argument, step, squares, 1, out + tile.place);
      } else {
        tile.term.relax(first, count, argument, step * d[tile.place] * d[tile.place], 1,
                        out + tile.place, tile.stride);
      }
      tile.for_each_run([&](Index /*at*/, Index i, Index length) {
        assign_blocks(out + i, length, [=](Index k) { return out[i + k] / d[i + k]; });
      });
    });
  }

 private:
  const Terms<Scalar>& terms_;
  const Vector<Scalar>& scale_;
  int threads_;
};

/// A method with one step for x and one for y, such as the paper's, under the weights of
/// BlockWeights. It runs in the variables x / sqrt(tau) and y / sqrt(sigma), where |K| <= 1, and
/// restarts whenever those change.
template <class ScalarType>
class BlockRestarts final : public Stage<ScalarType> {
 public:
  using Scalar = ScalarType;

  /// Borrows all, and keeps the `steps` up to date.
  BlockRestarts(const BlockProblem<Scalar>& problem, const BlockLayout<Scalar>& blocks,
                PdhgSteps& steps, const Context<Scalar>& context)
      : K_(problem.K),
        blocks_(blocks),
        steps_(steps),
        options_(context.options),
        weights_(problem, blocks),
        f_(context.certifier.problem().f().h, problem.f, roots_.cols,
           problem.team(context.threads)),
        g_star_(context.certifier.problem().g().h, problem.g_star, roots_.rows,
                problem.team(context.threads)) {
    weights_.set(steps_, 0);
  }

  std::string_view method() const override { return to_string(options_.method); }
  bool due(const Standing& now) const override { return now.trouble == Trouble::none; }

  Outcome<Scalar> advance(Iterate<Scalar>& iterate, const Standing& now) override {
    const bool restarts = now.iterations >= next_epoch_;
    if (restarts) restart(iterate, now.iterations);
    const Index count = steps_to_check(options_.check_interval, next_epoch_ - now.iterations, now);
    Index steps = 0;
    do {
      method_->step();
    } while (++steps < count && !K_.expired_here());
    method_->read(iterate);
    iterate.x.array() *= roots_.cols.array();
    iterate.y.array() *= roots_.rows.array();
    return {Move::step, "first-order", steps, restarts && now.iterations > 0 ? 1 : 0};
  }

 private:
  /// Its constants were tuned on benchmarks/imaging.
  void restart(const Iterate<Scalar>& iterate, Index k) {
    const Eigen::VectorXd dx = x_start_.catch_up(iterate.x, blocks_.cols, {}, false);
    const Eigen::VectorXd dy = y_start_.catch_up(iterate.y, blocks_.rows, blocks_.factors, false);
    weights_.follow(dx, dy, 0.6);
    weights_.set(steps_, 0);
    roots_ = {blocks_.row_steps(steps_).cwiseSqrt(), blocks_.column_steps(steps_).cwiseSqrt()};

    method_.reset();  // Its vectors go before the new ones come.
    const Sweep<Scalar> scaled = make_sweep(RescaledOperator(K_, roots_), K_.threads());
    scaled.set_norm(1);
    method_ = make_method<Scalar>({f_, g_star_, scaled}, options_.method);
    method_->restart(iterate.x.cwiseQuotient(roots_.cols), iterate.y.cwiseQuotient(roots_.rows), 1);
    next_epoch_ = k + k / 8 + 10;
  }

  const Sweep<Scalar>& K_;
  const BlockLayout<Scalar>& blocks_;
  PdhgSteps& steps_;
  const BasicOptions<Scalar>& options_;
  BlockWeights<Scalar> weights_;
  Scaling<Scalar> roots_;
  RescaledTerms<Scalar> f_, g_star_;
  std::unique_ptr<AnyMethod<Scalar>> method_;
  EpochStart<Scalar> x_start_, y_start_;
  Index next_epoch_ = 0;
};

}  // namespace saddle::detail
