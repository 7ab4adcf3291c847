#pragma once

#include <saddle/core/function_ref.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace saddle::detail {

/// Iterative refinement by generalised conjugate residuals (Eisenstat, Elman and Schultz, 1983).
/// Where plain refinement crawls because the factorisation misses a few directions, this takes one
/// step for each.
class Gcr {
  using Vec = Vector<double>;

 public:
  /// It gives up after the most steps, or after so many in a row that do not halve the residual.
  struct Effort {
    std::size_t most_steps;
    int patience;
  };
  static constexpr Effort usual{12, 2};

  /// `correct(v, image)` overwrites v with about A^-1 v, and writes the product of A with that.
  /// Moves x, and keeps its residual up to date, until |weights * residual| is at most the goal or
  /// stops falling. Returns that norm. `units` makes the entries of x comparable.
  double refine(FunctionRef<void(Vec&, Vec&)> correct, const Vec& weights, const Vec& units,
                double goal, Vec& x, Vec& residual, Effort effort = usual) {
    for (auto* list : {&directions_, &images_})
      list->resize(std::max(list->size(), effort.most_steps));
    squares_.resize(directions_.size());
    double norm = residual.cwiseProduct(weights).norm();
    int slow_steps = 0;
    for (std::size_t k = 0; k < effort.most_steps && norm > goal && slow_steps < effort.patience;
         ++k) {
      Vec& direction = directions_[k] = residual;
      Vec& image = images_[k];
      correct(direction, image);
      weighted_ = image.cwiseProduct(weights).cwiseProduct(weights);
      for (std::size_t earlier = 0; earlier < k; ++earlier) {
        const double overlap = weighted_.dot(images_[earlier]) / squares_[earlier];
        direction -= overlap * directions_[earlier];
        image -= overlap * images_[earlier];
      }
      if (k > 0) weighted_ = image.cwiseProduct(weights).cwiseProduct(weights);
      squares_[k] = weighted_.dot(image);
      const double step = weighted_.dot(residual) / squares_[k];
      // A move whose own rounding is near what it gains runs along the null space of A.
      const double gain = std::abs(step) * std::sqrt(squares_[k]);
      const double length = std::abs(step) * direction.cwiseProduct(units).norm();
      if (!(length < most_amplification * gain * gain / norm)) break;
      x += step * direction;
      residual -= step * image;
      const double before = norm;
      norm = residual.cwiseProduct(weights).norm();
      slow_steps = norm > before / 2 ? slow_steps + 1 : 0;
    }
    return norm;
  }

 private:
  /// A little under one over the unit roundoff.
  static constexpr double most_amplification = 1e14;

  std::vector<Vec> directions_, images_;
  std::vector<double> squares_;
  Vec weighted_;
};

}  // namespace saddle::detail
