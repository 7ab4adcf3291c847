#pragma once

// An operator from a grid of blocks:
//   block_operator(block_row(D, minus_identity), block_row(zero_block, E))

#include <saddle/core/matrix.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/checks.hpp>
#include <saddle/operators/diagonal.hpp>
#include <saddle/operators/stack.hpp>

#include <array>
#include <concepts>
#include <cstddef>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>

namespace saddle {

/// A block of zeros, which takes its size from its neighbours.
struct ZeroBlock {};
inline constexpr ZeroBlock zero_block;

namespace detail {

template <class M>
inline constexpr bool is_zero_block = std::same_as<std::remove_cvref_t<M>, ZeroBlock>;

template <class First, class... Rest>
auto first_scalar() {
  if constexpr (is_zero_block<First>) {
    return first_scalar<Rest...>();
  } else {
    return ScalarOf<First>{};
  }
}

/// One row of the grid as an operator. `widths` has the number of columns of each block.
template <class... Blocks, std::size_t... J>
auto side_by_side(std::tuple<Blocks...> row, const std::array<Index, sizeof...(J)>& widths,
                  Index height, std::index_sequence<J...> /*columns*/) {
  using Scalar = decltype(first_scalar<Blocks...>());
  const auto sized = [&]<class Block>(Block& block, [[maybe_unused]] Index width) {
    if constexpr (is_zero_block<Block>) {
      return ZeroOperator<Scalar>(height, width);
    } else {
      return std::move(block);
    }
  };
  return hstack(sized(std::get<J>(row), widths[J])...);
}

}  // namespace detail

/// Operators, matrices and zero blocks, from left to right. See as_operator for who owns a matrix.
template <class... Ms>
auto block_row(Ms&&... blocks) {
  static_assert(!(detail::is_zero_block<Ms> && ...),
                "block_row: every block is zero_block; give one a size, as a ZeroOperator");
  const auto held = []<class M>(M&& block) {
    if constexpr (detail::is_zero_block<M>) {
      return zero_block;
    } else {
      return detail::operand("block_row", "a block", std::forward<M>(block));
    }
  };
  return std::make_tuple(held(std::forward<Ms>(blocks))...);
}

/// The results of block_row, from top to bottom.
template <class First, class... Rest>
auto block_operator(First first, Rest... rest) {
  constexpr std::size_t count = std::tuple_size_v<First>;
  static_assert(((std::tuple_size_v<Rest> == count) && ...),
                "block_operator: each block_row needs the same number of blocks");
  constexpr const char* who = "block_operator";

  // A size is -1 until a block shows it.
  std::array<Index, count> widths{};
  std::array<Index, 1 + sizeof...(Rest)> heights{};
  widths.fill(-1);
  heights.fill(-1);
  std::size_t cell = 0;
  const auto measure = [&]<class Block>([[maybe_unused]] const Block& block) {
    if constexpr (!detail::is_zero_block<Block>) {
      Index& height = heights[cell / count];
      Index& width = widths[cell % count];
      if (height < 0) height = block.rows();
      if (width < 0) width = block.cols();
      const std::string name = "block (" + std::to_string(cell / count + 1) + ", " +
                               std::to_string(cell % count + 1) + ')';
      detail::require_match(who, "the number of rows of " + name, block.rows(), "as on its left",
                            height);
      detail::require_match(who, "the number of columns of " + name, block.cols(), "as above it",
                            width);
    }
    ++cell;
  };
  const auto measure_row = [&](const auto&... block) { (measure(block), ...); };
  std::apply(measure_row, first);
  (std::apply(measure_row, rest), ...);
  for (std::size_t j = 0; j < count; ++j) {
    if (widths[j] >= 0) continue;
    throw InvalidArgument("block_operator: column " + std::to_string(j + 1) +
                          " has only zero_block; give one a size, as a ZeroOperator");
  }

  std::size_t row = 0;
  const auto joined = [&](auto& blocks) {
    return detail::side_by_side(std::move(blocks), widths, heights[row++],
                                std::make_index_sequence<count>{});
  };
  // Braces evaluate the rows in order.
  return StackedOperator<decltype(joined(first)), decltype(joined(rest))...>{joined(first),
                                                                             joined(rest)...};
}

}  // namespace saddle
