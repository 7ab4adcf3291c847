#pragma once

#include <saddle/core/options.hpp>
#include <saddle/core/types.hpp>
#include <saddle/driver/model.hpp>
#include <saddle/driver/restarted_run.hpp>
#include <saddle/models/linear/band.hpp>
#include <saddle/models/linear/exact_finish.hpp>
#include <saddle/models/linear/linear_part.hpp>
#include <saddle/models/linear/linear_problem.hpp>
#include <saddle/models/parts/pace.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// What a linear problem offers the driver in place of whole iterations: a start from a sample of
/// the rows, leaps on the undecided rows and columns, and an exact finish. A part has them too.
template <class Real>
class Shortcuts : public Model<Real> {
  using Vec = Vector<Real>;

 public:
  /// `credit` is what an exact finish may cost before any iteration.
  explicit Shortcuts(LinearProblem<Real> problem, double credit = 0)
      : problem_(std::move(problem)),
        finishes_(!problem_.K.ranks().distributed() && problem_.piecewise_linear()),
        pace_(problem_.K.pass_cost(), credit),
        finish_(problem_) {
    this->gap_only = true;
    this->noise = problem_.noise;
    for (const double l2 : problem_.l2) {
      double& least = this->partial_strong_convexity;
      if (l2 > 0 && (least == 0 || l2 < least)) least = l2;
    }
  }

  const LinearProblem<Real>& problem() const { return problem_; }

  /// Fits a sample of a very tall problem's rows, and returns whether it did. As Portnoy and
  /// Koenker show, a sample of m rows misplaces a share of all n that is a few times sqrt(p / m).
  bool start_from_sample(Start<Real>& start, const BasicOptions<Real>& options) {
    const RowLoss<Real>& loss = problem_.loss;
    const double n = over_ranks(loss.data_rows());
    const auto p = static_cast<double>(problem_.K.cols());
    const double misplaced = 3 * n * std::sqrt(p);
    const double size = std::cbrt(misplaced * misplaced);
    if (!pace_.repays(4 * problem_.K.pass_cost(size, p))) return false;

    // One row from each stretch, at no fixed place in it, in case the data have a period.
    const auto stretch = static_cast<Index>(n / size);
    std::vector<Index> sample;
    for (Index first = 0; first + stretch <= loss.data_rows(); first += stretch) {
      sample.push_back(
          first +
          static_cast<Index>(std::abs(scrambled(first)) * static_cast<double>(stretch)) % stretch);
    }
    const Index sampled = std::ssize(sample);
    for (Index i = loss.data_rows(); i < problem_.K.rows(); ++i) sample.push_back(i);
    rows_ = Selection(std::move(sample));
    cols_ = Selection(problem_.K.cols(), infinity, 0, [](Index) { return 0; });

    LinearPart<Real> part(problem_, rows_, cols_, start.y, Vec::Zero(cols_.size()),
                          options.threads);
    part.problem().loss.lower.head(1 + sampled) *= static_cast<double>(stretch);
    part.problem().loss.upper.head(1 + sampled) *= static_cast<double>(stretch);
    Start<Real> from =
        part.enter(start.x, start.y, start.weight * std::sqrt(static_cast<double>(stretch)));
    // The sample's own error in the objective is about p / m.
    run_part(part, from,
             {.tolerance = p / size,
              .max_iterations = 200,
              .time_limit = options.time_limit,
              .method = options.method,
              .threads = options.threads,
              .interrupt = options.interrupt});
    part.leave(from, start.x, start.y);
    start.y.setZero();
    part_ended_exactly_ = false;
    first_band_ = size;
    return true;
  }

  void improve(const Point<Real>& point, const Record& state, bool last,
               typename Model<Real>::Offer offer) override {
    if (!finishes_ || finish_.done() || (last && part_ended_exactly_)) return;
    const double budget = pace_.finish_budget(state.iterations, last);
    if (budget < 4 * problem_.K.pass_cost()) return;
    // A leap gets nearer for less, and the part has its own finish.
    if (!last && pace_.repays(0) && pace_.repays(usual_cost(Band<Real>(problem_, point)))) return;
    double left = budget;
    finish_.attempt(point, state.objective, left, offer);
    pace_.spend(budget - left);
  }

  Leap leap(Point<Real>& point, double& weight, const Record& state,
            const BasicOptions<Real>& rest) override {
    part_ended_exactly_ = false;
    if (!pace_.repays(0)) return {};
    Band<Real> band(problem_, point);
    if (std::exchange(leapt_, false) &&
        pace_.landed(state.objective, band.reaches_beyond(rows_, cols_))) {
      weight = earlier_weight_;
    }
    const double first_band = std::exchange(first_band_, 0);
    const double row_count = first_band > 0 ? first_band : band.usual_rows(pace_.widening());
    const double col_count = band.usual_cols(pace_.widening());
    if (!pace_.repays(problem_.K.pass_cost(row_count, col_count))) return {};
    band.choose(row_count, col_count, first_band == 0);
    const double chosen = over_ranks(band.rows.size());
    const double cost = problem_.K.pass_cost(chosen, static_cast<double>(band.cols.size()));
    if (!pace_.repays(0.8 * cost) || chosen == 0) return {};

    Vec Kty = band.settle(point.y);
    rows_ = std::move(band.rows);
    cols_ = std::move(band.cols);
    LinearPart<Real> part(problem_, rows_, cols_, point.y, std::move(Kty), rest.threads);
    earlier_weight_ = weight;
    if (first_band > 0) weight *= std::sqrt(problem_.K.all_rows() / first_band);
    Start<Real> from = part.enter(point.x, point.y, weight);
    const Summary summary = run_part(part, from, pace_.limited(rest, cost));
    leapt_ = part.held(from);
    weight = leapt_ ? from.weight : earlier_weight_;
    leapt_ ? part.leave(from, point.x, point.y) : pace_.widen();
    return pace_.leapt(summary, state.objective, part_credit_);
  }

 private:
  double over_ranks(Index count) const {
    return problem_.K.ranks().sum(static_cast<double>(count));
  }

  double usual_cost(const Band<Real>& band) const {
    return problem_.K.pass_cost(band.usual_rows(pace_.widening()),
                                band.usual_cols(pace_.widening()));
  }

  Summary run_part(LinearPart<Real>& part, Start<Real>& from, const BasicOptions<Real>& options) {
    Shortcuts model(std::move(part.problem()), pace_.credit());
    Summary summary = run_restarted(
        model.problem_.saddle_form(), from,
        {.options = options, .model = model, .restart = AdaptiveRestart{}, .age = pace_.age()});
    part_ended_exactly_ = model.finish_.done() || model.part_ended_exactly_;
    part_credit_ = model.pace_.credit(summary.iterations);
    return summary;
  }

  LinearProblem<Real> problem_;
  bool finishes_;
  Pace pace_;
  ExactFinish<Real> finish_;
  /// The last part.
  Selection rows_, cols_;
  bool leapt_ = false, part_ended_exactly_ = false;
  /// After a start from a sample, how many rows may be on the wrong side.
  double first_band_ = 0;
  /// The primal weight before the last leap, and what that left for finishes.
  double earlier_weight_ = 1, part_credit_ = 0;
};

}  // namespace saddle::detail
