#pragma once

#include <saddle/core/types.hpp>
#include <saddle/driver/model.hpp>
#include <saddle/models/linear/crossover.hpp>
#include <saddle/models/linear/design.hpp>
#include <saddle/models/linear/row_loss.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace saddle::detail {

/// Turns a nearly optimal fit with a piecewise linear objective into an exact vertex.
///
/// Most rows are settled long before the iteration ends: their residual is clearly off 0 and their
/// dual sits at the matching bound. As Portnoy and Koenker saw, those add only a linear term. The
/// crossover runs on the band of the others, and the driver judges its answer on the whole problem.
/// It may spend about as much as the iterations have.
template <class Real>
class ExactFinish {
  using Vec = Vector<Real>;

 public:
  /// `l1` is f's weight on each unknown. All arguments are borrowed.
  ExactFinish(const DenseDesign<Real>& K, const Design<Real>& design, const RowLoss<Real>& loss,
              const Vec& l1)
      : K_(K), design_(design), loss_(loss), l1_(l1) {}

  void operator()(const Point<Real>& iterate, Index iterations, bool last,
                  typename Model<Real>::Offer offer) {
    if (at_vertex_) return;
    const double earned = static_cast<double>(iterations) * static_cast<double>(K_.rows()) *
                          (0.5 * static_cast<double>(K_.cols()) + 12);
    double work = last ? std::max(earned, last_allowance) : earned + allowance - spent_;
    const double granted = work;
    const Point<Real>* from = &iterate;
    // A row outside the band that changes side joins it for the next round.
    for (int round = 0; round < max_rounds && choose_band(*from, work); ++round) {
      const bool solved = cross_over(*from, work);
      from = &candidate_;
      const bool optimal = offer(candidate_);
      work -= 3 * static_cast<double>(K_.rows() * (K_.cols() + 8));
      at_vertex_ = optimal && solved && count_unsettled(candidate_) == 0;
      if (at_vertex_) break;
      if (!solved) widening_ *= 2;
    }
    spent_ += granted - work;
  }

 private:
  /// Multiplications that are always allowed, and those allowed to make a certified fit a vertex.
  static constexpr double allowance = 1e6;
  static constexpr double last_allowance = 1e8;
  static constexpr int max_rounds = 5;

  double residual(const Point<Real>& point, Index i) const { return point.Kx[i] - loss_.target[i]; }

  bool unsettled(const Point<Real>& point, Index i) const {
    const double r = residual(point, i);
    return std::max((loss_.upper[i] - point.y[i]) * r, (loss_.lower[i] - point.y[i]) * r) >
           tie_ * (loss_.upper[i] - loss_.lower[i]);
  }

  Index count_unsettled(const Point<Real>& point) const {
    Index count = 0;
    for (Index i = 0; i < K_.rows(); ++i) count += Index{unsettled(point, i)};
    return count;
  }

  /// Takes the unsettled rows, and as many again of those nearest to changing side. Returns false
  /// if the crossover is likely to cost more than `work`.
  bool choose_band(const Point<Real>& point, double work) {
    const auto n = static_cast<double>(K_.rows());
    const auto size = static_cast<double>(K_.cols());
    double moving = 0;
    for (Index j = 0; j < K_.cols(); ++j) moving += point.x[j] != 0 || l1_[j] == 0 ? 1 : 0;
    const auto cost = [&](double rows) {
      const double gathering = rows * size * (design_.whitening ? 4 + size / 2 : 4);
      return gathering + 3 * (moving + 1) * ((moving + 24) * rows + 4 * moving * size);
    };
    if (cost(std::min(n, 2 * moving)) > work) return false;

    const double condition = design_.whitening ? design_.whitening->condition : 1;
    tie_ = 1e-13 * std::max(10.0, std::sqrt(condition)) * point.Kx.norm() / std::sqrt(n);
    const double wanted =
        widening_ * (2.0 * static_cast<double>(count_unsettled(point)) + 2 * size + 32);
    if (cost(std::min(n, wanted)) > work) return false;

    const double reach = wanted < n ? nearest_share(point, wanted / n) : infinity;
    band_.clear();
    for (Index i = 0; i < K_.rows(); ++i) {
      if (std::abs(residual(point, i)) <= reach || unsettled(point, i)) band_.push_back(i);
    }
    return cost(static_cast<double>(band_.size())) <= 2 * work;
  }

  /// The size of residual that about this share of the rows is within.
  double nearest_share(const Point<Real>& point, double share) const {
    const auto stride =
        std::max<Index>(1, static_cast<Index>(share * static_cast<double>(K_.rows()) / 64));
    std::vector<double> sample;
    for (Index i = 0; i < K_.rows(); i += stride) sample.push_back(std::abs(residual(point, i)));
    const auto nth =
        sample.begin() + static_cast<Index>(share * static_cast<double>(sample.size()));
    std::nth_element(sample.begin(), nth, sample.end());
    return std::max(*nth, tie_);
  }

  /// Leaves the vertex in `candidate_`, which `point` may be. Returns whether it solves the band.
  bool cross_over(const Point<Real>& point, double& work) {
    const Index m = std::ssize(band_);
    const Index size = K_.cols();
    LocalProblem<Real> local{K_.gather(band_), Vec::Zero(m + size), Vec(m + size),
                             Vec(m + size),    point.Kty,           tie_};
    work -= static_cast<double>(m * size * (design_.whitening ? 4 + size / 2 : 4));
    Vec y(m);
    for (Index k = 0; k < m; ++k) {
      const Index i = band_[static_cast<std::size_t>(k)];
      y[k] = point.y[i];
      local.target[k] = loss_.target[i];
      local.lower[k] = loss_.lower[i];
      local.upper[k] = loss_.upper[i];
    }
    for (Index j = 0; j < size; ++j) {
      local.outside[j] -= local.A.col(j).dot(y);
      local.lower[m + j] = -l1_[j];
      local.upper[m + j] = l1_[j];
    }

    Crossover<Real> crossover(local, point.x, y);
    const bool solved = crossover.run(work);
    candidate_.x = crossover.z();
    if (&point != &candidate_) candidate_.y = point.y;
    for (Index k = 0; k < m; ++k)
      candidate_.y[band_[static_cast<std::size_t>(k)]] = crossover.y()[k];
    return solved;
  }

  const DenseDesign<Real>& K_;
  const Design<Real>& design_;
  const RowLoss<Real>& loss_;
  const Vec& l1_;
  double spent_ = 0, widening_ = 1, tie_ = 0;
  bool at_vertex_ = false;
  std::vector<Index> band_;
  Point<Real> candidate_;
};

}  // namespace saddle::detail
