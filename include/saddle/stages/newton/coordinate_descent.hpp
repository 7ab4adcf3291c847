#pragma once

#include <saddle/core/any_function.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/cholesky.hpp>
#include <saddle/transforms/fits/columns.hpp>
#include <saddle/transforms/gram.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Minimises a quadratic model at x0 with an elastic net, over a few columns A:
///
///   <g, d> + d^T H d / 2 + sum l1_k |x_k| + l2_k / 2 x_k^2,   d = x - x0,   H = A^T W A.
///
/// It is cyclic coordinate descent, with H formed if A is tall (Friedman, Hastie and Tibshirani,
/// 2010), and with Anderson's extrapolation (Bertrand and Massias, 2021).
template <class Real>
class CoordinateDescent {
  using Vec = Vector<Real>;

 public:
  CoordinateDescent(std::vector<Column<Real>> some, Index rows, Vec l1_weights, Vec l2_weights,
                    int threads, const Deadline& deadline)
      : columns(std::move(some)),
        l1(std::move(l1_weights)),
        l2(std::move(l2_weights)),
        threads_(threads_for(entries_of(columns), threads)),
        deadline_(deadline),
        formed_(forms_gram(rows)) {}

  const std::vector<Column<Real>> columns;
  const Vec l1, l2;
  /// The multiplications in epochs so far.
  double work = 0;

  /// Whether H is exact, and not rounded to single precision.
  bool exact() const { return !formed_; }

  /// The diagonal of W, which is positive. It is empty until it is set.
  const Vec& weights() const { return weights_; }
  /// An `earlier` model has formed its H with the same ones, which saves the columns they share.
  void set_weights(const Vec& weights, const CoordinateDescent* earlier = nullptr) {
    weights_ = weights;
    uniform_ = weights.minCoeff() == weights.maxCoeff();
    std::vector<Index> places(columns.size(), -1);
    for (Index k = 0; formed_ && earlier != nullptr && k < size(); ++k)
      places[k] = earlier->place_of(column(k));
    diagonal_.resize(size());
    for_each_column([&](Index k) {
      diagonal_[k] = places[k] >= 0 ? earlier->diagonal_[places[k]]
                                    : column(k).squares(weights_) * (formed_ ? 1 + definite : 1);
    });
    if (formed_) form_gram(earlier, places);
  }

  /// A^T v
  Vec apply_adjoint(const Vec& v) const {
    Vec out(size());
    for_each_column([&](Index k) { out[k] = column(k).dot(v); });
    return out;
  }

  /// A d, for the d of the last `minimise`.
  Vec image_of(const Vec& d) const {
    if (!formed_) return history_.back().image.cwiseQuotient(weights_);
    constexpr Index cached_rows = 2048;
    Vec out = Vec::Zero(weights_.size());
    for_each_run(out.size(), cached_rows, threads_, [&](Rows run, int) {
      for (Index k = 0; k < size(); ++k) {
        if (d[k] != 0)
          column(k).on(run).add_to(&out[run.first], [move = d[k]](Index) { return move; });
      }
    });
    return out;
  }

  /// The length of the coordinate steps from x0, in the norm of H's diagonal. It is 0 only at the
  /// minimum.
  double residual(const Vec& x0, const Vec& g) const {
    double squares = 0;
    for (Index k = 0; k < size(); ++k) {
      squares += diagonal_[k] * std::pow(coordinate_minimiser(k, x0[k], g[k]) - x0[k], 2);
    }
    return std::sqrt(squares);
  }

  /// The x at which that residual has fallen to `target`, unless `work` gets to its limit first.
  const Vec& minimise(const Vec& x0, const Vec& g, double target, double limit) {
    State& now = history_.back();
    now.x = x0;
    now.image.setZero(formed_ ? size() : weights_.size());
    while (epoch(g, true) > target && work < limit && !deadline_.passed()) {
      // Most zeros stay, so these epochs leave them out.
      std::size_t kept = 0;
      do {
        history_[kept++] = now;
      } while (epoch(g, false) > target && kept < window);
      if (kept == window) extrapolate(x0, g);
    }
    return now.x;
  }

 private:
  /// The number of moves that an extrapolation combines, as in its source.
  static constexpr std::size_t window = 5;
  /// A formed H has its diagonal raised by this share, which outweighs its rounding.
  static constexpr double definite = 2e-6;

  struct State {
    Vec x;
    /// H d if H is formed, and otherwise W A d.
    Vec image;
  };

  Index size() const { return l1.size(); }
  const Column<Real>& column(Index k) const { return columns[static_cast<std::size_t>(k)]; }

  void for_each_column(FunctionRef<void(Index)> visit) const {
    for_each_in_turns(size(), threads_, visit);
  }

  /// H costs about as much as an epoch for every 30 columns, and then makes epochs all but free.
  bool forms_gram(Index rows) const {
    constexpr Index most_columns = 600;
    const auto dense = [&](const Column<Real>& a) { return a.rows == nullptr && a.count == rows; };
    return 4 * size() <= rows && size() <= most_columns && std::ranges::all_of(columns, dense);
  }

  /// In single precision, which is twice as fast, since the next Newton step corrects the error.
  void form_gram(const CoordinateDescent* earlier, const std::vector<Index>& places) {
    // The columns that have a place in the earlier model come first.
    std::vector<Index> order, fresh;
    for (Index k = 0; k < size(); ++k) (places[k] < 0 ? fresh : order).push_back(k);
    const Index known = std::ssize(order);
    order.insert(order.end(), fresh.begin(), fresh.end());

    const Vec roots = weights_.cwiseSqrt();
    const Vec lengths = diagonal_(order).cwiseSqrt();
    const auto fill = [&](Rows rows, Matrix<float>& block) {
      for (Index k = 0; k < size(); ++k) {
        assign_blocks(&block(0, k), rows.count,
                      [a = column(order[k]).on(rows), root = &roots[rows.first],
                       unit = lengths[k] > 0 ? 1 / lengths[k] : 0](Index i) {
                        return static_cast<float>(unit * root[i] * (a.values[i] - a.offset));
                      });
      }
    };
    const auto cosines = gram_matrix<float>(roots.size(), size(), fill, threads_, deadline_, known);
    gram_.resize(size(), size());
    for (Index k = 0; k < size(); ++k) {
      gram_(k, k) = diagonal_[k];
      for (Index l = 0; l < k; ++l) {
        gram_(order[l], order[k]) = gram_(order[k], order[l]) =
            k < known ? earlier->gram_(places[order[k]], places[order[l]])
                      : cosines(k, l) * lengths[k] * lengths[l];
      }
    }
  }

  /// -1 if it is none of this model's.
  Index place_of(const Column<Real>& a) const {
    const auto found = std::ranges::find(columns, a.values, &Column<Real>::values);
    return found == columns.end() ? -1 : found - columns.begin();
  }

  double coordinate_minimiser(Index k, double x, double slope) const {
    const double v = diagonal_[k] * x - slope;
    const double curvature = diagonal_[k] + l2[k];
    return curvature > 0 ? (v - clamp(v, -l1[k], l1[k])) / curvature : 0;
  }

  /// One step for each coordinate, or for those that are not 0. Returns their length.
  double epoch(const Vec& g, bool with_zeros) {
    auto& [x, image] = history_.back();
    double squares = 0;
    for (Index k = 0; k < size(); ++k) {
      if (x[k] == 0 && !with_zeros) continue;
      const double slope = g[k] + (formed_ ? image[k] : column(k).dot(image));
      const double before = std::exchange(x[k], coordinate_minimiser(k, x[k], slope));
      const double move = x[k] - before;
      work += static_cast<double>(16 + (formed_ ? size() : 2 * column(k).count));
      if (move == 0) continue;
      squares += diagonal_[k] * move * move;
      if (formed_) {
        image += move * gram_.col(k);
      } else if (uniform_) {
        column(k).add_to(image.data(), [factor = move * weights_[0]](Index) { return factor; });
      } else {
        column(k).add_to(image.data(),
                         [move, w = weights_.data()](Index i) { return move * w[i]; });
      }
    }
    return std::sqrt(squares);
  }

  double value(const State& at, const Vec& x0, const Vec& g) const {
    double total = 0;
    for (Index k = 0; k < size(); ++k) {
      const double x = at.x[k];
      const double slope = g[k] + (formed_ ? at.image[k] / 2 : 0);
      total +=
          (slope + l2[k] / 2 * (x + x0[k])) * (x - x0[k]) + l1[k] * (std::abs(x) - std::abs(x0[k]));
    }
    if (formed_) return total;
    return total + sum_of(weights_.size(), [v = at.image.data(), w = weights_.data()](Index i) {
             return v[i] * v[i] / (2 * w[i]);
           });
  }

  /// Takes the affine combination of the last iterates whose moves cancel best, if it is lower.
  void extrapolate(const Vec& x0, const Vec& g) {
    std::array<Vec, window> moves;
    Matrix<Real> products(window, window);
    for (std::size_t a = 0; a < window; ++a) {
      moves[a] = (history_[a + 1].x - history_[a].x).cwiseProduct(diagonal_.cwiseSqrt());
      for (std::size_t b = 0; b <= a; ++b) products(a, b) = moves[a].dot(moves[b]);
    }
    constexpr double regularisation = 1e-12;
    products.diagonal() *= 1 + regularisation;
    if (!factorise_cholesky(products)) return;
    Vec shares = Vec::Ones(window);
    solve_cholesky(products, shares);
    shares /= shares.sum();

    // The shares are large and of both signs, so they multiply differences.
    State& now = history_.back();
    State& mix = history_.front() = now;
    for (std::size_t a = 1; a < window; ++a) {
      mix.x += shares[a - 1] * (history_[a].x - now.x);
      mix.image += shares[a - 1] * (history_[a].image - now.image);
    }
    if (value(mix, x0, g) < value(now, x0, g)) std::swap(mix, now);
  }

  int threads_;
  Deadline deadline_;
  bool formed_;
  Vec weights_, diagonal_;
  bool uniform_ = false;
  Matrix<Real> gram_;
  /// The last is the iterate.
  std::array<State, window + 1> history_;
};

}  // namespace saddle::detail
