#pragma once

// One type for all functions and one for all operators, so that `solve` compiles only a few times.

#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>

#include <memory>
#include <utility>

#include "functions/subject.hpp"
#include "operators/same_map.hpp"

namespace saddle::test {

class ErasedFunction : public SubjectPolicy<double> {
 public:
  template <class H>
  static ErasedFunction of(H h) {
    const auto owner = std::make_shared<const H>(std::move(h));
    return {owner, std::make_shared<const Subject<double>>(owner.get())};
  }

  ErasedFunction(std::shared_ptr<const void> owner, std::shared_ptr<const Subject<double>> subject)
      : SubjectPolicy{subject.get()}, owner_(std::move(owner)), subject_(std::move(subject)) {}

  void tie_steps(VectorRef<double> steps) const {
    h->tie_steps ? h->tie_steps(steps) : detail::tie_all<double>(steps);
  }
  void prox_with_steps(In v, In steps, VectorRef<double> out) const {
    h->prox_with_steps ? h->prox_with_steps(v, steps, out) : h->prox(v, steps[0], out);
  }

 private:
  std::shared_ptr<const void> owner_;
  std::shared_ptr<const Subject<double>> subject_;
};

template <class H>
ErasedFunction erased(H h) {
  return ErasedFunction::of(std::move(h));
}

/// K with nothing to show but its products and its norm bound. It borrows K.
template <class Operator>
ErasedOperator<double> matrix_free(const Operator& K) {
  using In = const ConstVectorRef<double>&;
  return {K.rows(), K.cols(), detail::norm_bound(K),
          [&K](In x, VectorRef<double> out) { K.apply(x, out); },
          [&K](In y, VectorRef<double> out) { K.apply_adjoint(y, out); }};
}

}  // namespace saddle::test
