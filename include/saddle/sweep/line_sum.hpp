#pragma once

#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>

#include <array>
#include <cstddef>

namespace saddle::detail {

/// out[i] = base[i] + scale * sum of weight * in[i + shift], for i in a run. The terms are added
/// several at a time, so that `out` is written less often than they are read.
template <class Scalar>
class LineSum {
 public:
  LineSum(Rows run, Scalar scale, const Scalar* base, Scalar* out)
      : run_(run), scale_(scale), base_(base + run.first), out_(out + run.first) {}

  void add(const Scalar* in, Index shift, Scalar weight) {
    if (run_.count == 0) return;
    if (count_ == batch) flush<batch>();
    in_[count_] = in + (run_.first + shift);
    weights_[count_++] = scale_ * weight;
  }

  void finish() {
    // A term that is missing is 0 * base.
    for (std::size_t k = count_; k < batch; ++k) {
      in_[k] = base_;
      weights_[k] = 0;
    }
    count_ > batch / 2 ? flush<batch>() : flush<batch / 2>();
  }

 private:
  /// A gradient has two taps, and its adjoint in two dimensions has four.
  static constexpr std::size_t batch = 4;

  template <std::size_t Count>
  void flush() {
    using Run = Eigen::Map<const Vector<Scalar>>;
    const auto term = [&](std::size_t k) { return weights_[k] * Run(in_[k], run_.count); };
    Eigen::Map<Vector<Scalar>> out(out_, run_.count);
    if constexpr (Count == batch) {
      out = Run(base_, run_.count) + term(0) + term(1) + term(2) + term(3);
    } else {
      out = Run(base_, run_.count) + term(0) + term(1);
    }
    base_ = out_;
    count_ = 0;
  }

  Rows run_;
  Scalar scale_;
  const Scalar* base_;
  Scalar* out_;
  std::array<const Scalar*, batch> in_{};
  std::array<Scalar, batch> weights_{};
  std::size_t count_ = 0;
};

}  // namespace saddle::detail
