#pragma once

#include <saddle/core/abilities.hpp>
#include <saddle/core/conjugate.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/local_term.hpp>
#include <saddle/functions/detail/sum_of_blocks.hpp>

#include <algorithm>
#include <cstddef>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace saddle {

/// A function and the number of entries that it takes in a separable sum.
template <class H>
struct FunctionBlock {
  H function;
  Index size = 0;
};

template <class H>
FunctionBlock<H> block(H h, Index size) {
  detail::require(size >= 0, "block", "size", static_cast<double>(size), "be at least 0");
  detail::naming([&] { return "block of size " + std::to_string(size); },
                 [&] { detail::check_size(h, size); });
  return {std::move(h), size};
}

namespace detail {

/// Each block has its own work vectors, which therefore never change size.
template <class H>
struct SumPart : FunctionBlock<H> {
  Scratch argument, image;
};

}  // namespace detail

/// h(x) = h_1(x_1) + h_2(x_2) + ..., where x is the blocks x_1, x_2, ... end to end.
template <class... H>
  requires(sizeof...(H) > 0)
class SeparableSum : public detail::SumOfBlocks<SeparableSum<H...>, H...> {
 public:
  explicit SeparableSum(FunctionBlock<H>... blocks)
      : size_((blocks.size + ...)), parts_(detail::SumPart<H>{std::move(blocks), {}, {}}...) {}

 private:
  friend detail::SumOfBlocks<SeparableSum, H...>;
  template <class, class, bool>
  friend struct detail::Localised;

  void for_each(auto visit) const {
    Index first = 0;
    const auto next = [&](const auto& part) {
      if (part.size > 0) visit(part, first);
      first += part.size;
    };
    std::apply([&](const auto&... part) { (next(part), ...); }, parts_);
  }

  template <std::size_t First = 0>
  auto at(Index i, auto call) const {
    const auto& part = std::get<First>(parts_);
    if constexpr (First + 1 < sizeof...(H)) {
      if (i >= part.size) return at<First + 1>(i - part.size, call);
    }
    return call(part.function, i);
  }

  Index size_;
  std::tuple<detail::SumPart<H>...> parts_;
};

/// The same for any number of functions of one type, such as a product of cones.
template <class H>
class DynamicSeparableSum : public detail::SumOfBlocks<DynamicSeparableSum<H>, H> {
 public:
  explicit DynamicSeparableSum(std::vector<FunctionBlock<H>> blocks) {
    for (FunctionBlock<H>& next : blocks) {
      if (next.size == 0) continue;
      firsts_.push_back(std::exchange(size_, size_ + next.size));
      parts_.push_back({block(std::move(next.function), next.size), {}, {}});
    }
  }

 private:
  friend detail::SumOfBlocks<DynamicSeparableSum, H>;

  void for_each(auto visit) const {
    for (std::size_t k = 0; k < parts_.size(); ++k) visit(parts_[k], firsts_[k]);
  }

  auto at(Index i, auto call) const {
    const auto k = static_cast<std::size_t>(std::ranges::upper_bound(firsts_, i) - firsts_.begin());
    return call(parts_[k - 1].function, i - firsts_[k - 1]);
  }

  Index size_ = 0;
  std::vector<Index> firsts_;
  std::vector<detail::SumPart<H>> parts_;
};

template <class... H>
SeparableSum<H...> separable_sum(FunctionBlock<H>... blocks) {
  return SeparableSum<H...>(std::move(blocks)...);
}

template <class H>
DynamicSeparableSum<H> separable_sum(std::vector<FunctionBlock<H>> blocks) {
  return DynamicSeparableSum<H>(std::move(blocks));
}

namespace detail {

template <class H>
inline constexpr bool has_several_terms = Dynamic<H>;
template <class... H>
inline constexpr bool has_several_terms<SeparableSum<H...>> = sizeof...(H) > 1;
template <class H>
inline constexpr bool has_several_terms<Conjugate<H>> = has_several_terms<H>;

}  // namespace detail

}  // namespace saddle
