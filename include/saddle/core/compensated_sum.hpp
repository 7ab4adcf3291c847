#pragma once

#include <cmath>

namespace saddle::detail {

/// A sum of products, as if in twice the precision (Ogita, Rump and Oishi's Dot2).
struct CompensatedSum {
  double sum = 0;
  double error = 0;

  void add_product(double a, double b) {
    // A plain product could be fused into the sum, which would spoil its error.
    const double product = std::fma(a, b, 0.0);
    const double next = sum + product;
    const double added = next - sum;
    error += std::fma(a, b, -product) + ((sum - (next - added)) + (product - added));
    sum = next;
  }

  double value() const { return sum + error; }
};

}  // namespace saddle::detail
