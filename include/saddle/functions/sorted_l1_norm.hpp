#pragma once

#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/parameter.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <utility>
#include <vector>

namespace saddle {

/// h(x) = sum weights_k |x|_(k), where |x|_(0) >= |x|_(1) >= ... and the weights do not increase.
class SortedL1Norm {
 public:
  explicit SortedL1Norm(const Parameter& weights)
      : weights_(detail::non_negative("SortedL1Norm", "weights", weights)) {
    for (Index k = 1; k < weights.count(); ++k) {
      if (weights[k] <= weights[k - 1]) continue;
      detail::refuse("SortedL1Norm", detail::entry_name("weights", k), weights[k],
                     "be at most the weight before it, " + detail::to_text(weights[k - 1]));
    }
  }

  void prox(const VectorLike auto& v, double step, VectorLike auto&& out) const {
    map_pools(v, step, out, [](const Pool& pool, double /*magnitude*/) {
      return std::max(pool.top + pool.offset(), 0.0);
    });
  }
  void conjugate_prox(const VectorLike auto& v, double /*step*/, VectorLike auto&& out) const {
    project_conjugate_domain(v, out);
  }

  double value(const VectorLike auto& x) const {
    sort(x);
    return detail::sum_of(x.size(),
                          [&](Index k) { return weights_[k] * std::abs(x[entry(k).index]); });
  }
  /// The k largest magnitudes may sum to at most the k largest weights.
  template <VectorLike V>
  double conjugate_value(const V& y) const {
    sort(y);
    const double allowed = 1 + detail::rounding<ScalarOf<V>>(y.size());
    double sum = 0;
    double budget = 0;
    for (Index k = 0; k < y.size(); ++k) {
      sum += std::abs(y[entry(k).index]);
      budget += weights_[k];
      if (!(sum <= allowed * budget)) return infinity;
    }
    return 0;
  }

  void project_conjugate_domain(const VectorLike auto& v, VectorLike auto&& out) const {
    map_pools(v, 1.0, out, [](const Pool& pool, double magnitude) {
      return std::min(magnitude - pool.top - pool.offset(), magnitude);
    });
  }

  void check_size(Index size) const {
    detail::require_fits("SortedL1Norm", "weights", weights_, size);
  }

  /// The magnitudes go through Batcher's sorting network, whose comparators need only raise the
  /// first of two and keep their sum (Goemans, 2015). That takes n log^2 n / 2 variables.
  void describe(const Description& h) const {
    const Index n = h.size();
    const auto sum = [&](double most, std::initializer_list<Description::Variable> terms) {
      const auto multiplier = h.constraint(0, most);
      for (const auto& term : terms) h.product(multiplier, term, 1);
    };
    std::vector<Description::Variable> wires;
    for (Index i = 0; i < n; ++i) {
      wires.push_back(h.variable());
      for (const double sign : {1, -1}) sum(infinity, {wires.back(), sign * h[i]});
    }
    const auto compare = [&](Description::Variable& a, Description::Variable& b) {
      const auto high = h.variable();
      const auto low = h.variable();
      for (const auto& input : {a, b}) sum(infinity, {high, -1 * input});
      sum(0, {high, low, -1 * std::exchange(a, high), -1 * std::exchange(b, low)});
    };
    for (Index run = 1; run < n; run *= 2) {
      for (Index gap = run; gap > 0; gap /= 2) {
        for (Index i = gap % run; i + gap < n; ++i) {
          const bool first = (i - gap % run) / gap % 2 == 0;
          if (first && i / (2 * run) == (i + gap) / (2 * run)) compare(wires[i], wires[i + gap]);
        }
      }
    }
    for (Index k = 0; k < n; ++k) h.linear(wires[k], weights_[k]);
  }

 private:
  struct Entry {
    double magnitude;
    Index index;
  };

  /// Neighbours in the order that end with one magnitude, top + offset(). The two terms stay apart
  /// so that the weights are not lost beside large entries.
  struct Pool {
    double top;
    double excess;
    Index size;

    double offset() const { return excess / static_cast<double>(size); }
  };

  const Entry& entry(Index k) const { return entries_[static_cast<std::size_t>(k)]; }

  void sort(const auto& v) const {
    entries_.clear();
    for (Index i = 0; i < v.size(); ++i) entries_.push_back({detail::sort_key(std::abs(v[i])), i});
    std::sort(entries_.begin(), entries_.end(),
              [](const Entry& a, const Entry& b) { return a.magnitude > b.magnitude; });
  }

  /// Pools adjacent violators of the order among the shrunk magnitudes, then gives each entry the
  /// magnitude `result(pool, magnitude)`.
  template <class V>
  void map_pools(const V& v, double step, auto& out, auto result) const {
    sort(v);
    pools_.clear();
    pools_.reserve(entries_.size());
    for (Index k = 0; k < v.size(); ++k) {
      Pool pool{entry(k).magnitude, -step * weights_[k], 1};
      for (; !pools_.empty(); pools_.pop_back()) {
        const Pool& before = pools_.back();
        const double drop = before.top - pool.top;
        if (drop > pool.offset() - before.offset()) break;
        pool = {before.top, before.excess + pool.excess - drop * static_cast<double>(pool.size),
                before.size + pool.size};
      }
      pools_.push_back(pool);
    }
    Index k = 0;
    for (const Pool& pool : pools_) {
      for (const Index end = k + pool.size; k < end; ++k) {
        const Index i = entry(k).index;
        out[i] = static_cast<ScalarOf<V>>(std::copysign(result(pool, std::abs(v[i])), v[i]));
      }
    }
  }

  Parameter weights_;
  mutable std::vector<Entry> entries_;
  mutable std::vector<Pool> pools_;
};

}  // namespace saddle
