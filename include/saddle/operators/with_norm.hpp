#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/operators/block_norms.hpp>
#include <saddle/operators/filter.hpp>

#include <utility>
#include <vector>

namespace saddle {

/// An operator together with its norm. It is still the operator it extends, so a matrix keeps its
/// tuned sweep.
template <class Operator>
class WithNorm : public Operator {
 public:
  WithNorm(Operator K, double norm) : Operator(std::move(K)), norm_(norm) {
    detail::require_non_negative("with_norm", "the norm", norm);
  }

  double norm_bound() const { return norm_; }
  /// Those are what K itself says, since the supplied norm may be far off.
  std::vector<detail::BlockNorm> block_norms() const {
    return detail::block_norms<Operator>(*this);
  }

 private:
  double norm_;
};

template <detail::HasFilters Operator>
struct detail::Filters<WithNorm<Operator>> : Filters<Operator> {};

/// Supplies |K|, or a bound above it, instead of having it estimated.
template <class M>
WithNorm<OperatorOf<M>> with_norm(M&& K, double norm) {
  return {as_operator(std::forward<M>(K)), norm};
}

}  // namespace saddle
