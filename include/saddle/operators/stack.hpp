#pragma once

// Operators on top of each other or side by side. A block is an operator or an Eigen matrix; see
// as_operator for who owns it.

#include <saddle/core/concepts.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/algebra.hpp>
#include <saddle/operators/block_norms.hpp>
#include <saddle/operators/checks.hpp>
#include <saddle/operators/diagonal.hpp>
#include <saddle/operators/filter.hpp>
#include <saddle/operators/shares.hpp>

#include <cmath>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace saddle {

namespace detail {

template <class T>
inline constexpr bool is_list = false;
template <class T>
inline constexpr bool is_list<std::vector<T>> = true;

/// An expression in variables, which has a vstack and an hstack of its own.
template <class T>
concept Symbolic = requires { typename std::remove_cvref_t<T>::SymbolicTag; };

template <class Operator>
inline constexpr bool is_zero_operator = false;
template <class Scalar>
inline constexpr bool is_zero_operator<ZeroOperator<Scalar>> = true;
template <class Operator>
inline constexpr bool is_zero_operator<AdjointOperator<Operator>> = is_zero_operator<Operator>;

/// The base of a stack of operators of the types `Blocks`. S has `for_each(visit)`, which calls
/// visit(block) for each in turn, and calls `measure` once it has them.
template <class S, class... Blocks>
class Stack {
 public:
  using Scalar = typename CommonScalar<Blocks...>::Type;

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  double norm_bound() const {
    double bound = 0;
    for_each_block([&](const auto& block, Index /*first_row*/) {
      bound = std::hypot(bound, detail::norm_bound(block));
    });
    return bound;
  }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    check_apply(name, *this, x, out);
    for_each_block([&](const auto& block, Index first_row) {
      VectorRef<Scalar> part = out.segment(first_row, block.rows());
      block.apply(x, part);
    });
  }

  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    check_apply_adjoint(name, *this, y, out);
    bool written = false;
    for_each_block([&]<class Block>(const Block& block, Index first_row) {
      if (is_zero_operator<Block>) return;
      const ConstVectorRef<Scalar> part = y.segment(first_row, block.rows());
      if (!std::exchange(written, true)) return block.apply_adjoint(part, out);
      VectorRef<Scalar> term = term_.get<Scalar>(cols_);
      block.apply_adjoint(part, term);
      assign_shared(out, out + term);
    });
    if (!written) out.setZero();
  }

  void for_each_entry(auto visit) const
    requires(HasEntries<Blocks> && ...)
  {
    for_each_block([&](const auto& block, Index first_row) {
      block.for_each_entry([&](Index i, Index j, double entry) { visit(first_row + i, j, entry); });
    });
  }
  double entry_count() const
    requires(HasEntries<Blocks> && ...)
  {
    double count = 0;
    for_each_block(
        [&](const auto& block, Index /*first_row*/) { count += detail::entry_count(block); });
    return count;
  }

  std::vector<BlockNorm> block_norms() const {
    std::vector<BlockNorm> all;
    for_each_block([&](const auto& block, Index first_row) {
      for (BlockNorm part : detail::block_norms(block)) {
        part.rows.first += first_row;
        all.push_back(part);
      }
    });
    return all;
  }

 private:
  friend S;
  friend Filters<S>;
  static constexpr const char* name = "vstack";

  Stack() = default;

  void measure() {
    Index number = 0;
    for_each_block([&](const auto& block, Index /*first_row*/) {
      if (number == 0) cols_ = block.cols();
      require_match(name, "the number of columns of block " + std::to_string(++number),
                    block.cols(), "as in block 1", cols_);
      rows_ += block.rows();
    });
  }

  void for_each_block(auto visit) const {
    Index row = 0;
    static_cast<const S&>(*this).for_each([&](const auto& block) {
      visit(block, row);
      row += block.rows();
    });
  }

  Index rows_ = 0;
  Index cols_ = 0;
  Scratch term_;
};

}  // namespace detail

/// K x = (K_1 x, K_2 x, ...), and K^T y = K_1^T y_1 + K_2^T y_2 + ...
template <LinearOperator... Blocks>
class StackedOperator : public detail::Stack<StackedOperator<Blocks...>, Blocks...> {
 public:
  explicit StackedOperator(Blocks... blocks) : blocks_(std::move(blocks)...) { this->measure(); }

 private:
  friend detail::Stack<StackedOperator, Blocks...>;

  void for_each(auto visit) const {
    std::apply([&](const auto&... block) { (visit(block), ...); }, blocks_);
  }

  std::tuple<Blocks...> blocks_;
};

/// The same for any number of operators of one type.
template <LinearOperator Block>
class DynamicStackedOperator : public detail::Stack<DynamicStackedOperator<Block>, Block> {
 public:
  explicit DynamicStackedOperator(std::vector<Block> blocks) : blocks_(std::move(blocks)) {
    detail::at_least_one("vstack", "the number of blocks", std::ssize(blocks_));
    this->measure();
  }

 private:
  friend detail::Stack<DynamicStackedOperator, Block>;

  void for_each(auto visit) const {
    for (const Block& block : blocks_) visit(block);
  }

  std::vector<Block> blocks_;
};

template <detail::HasFilters... Blocks>
struct detail::Filters<StackedOperator<Blocks...>> {
  static auto of(const StackedOperator<Blocks...>& K) {
    std::vector<Filter<ScalarOf<StackedOperator<Blocks...>>>> filters;
    K.for_each_block([&]<class Block>(const Block& block, Index /*first_row*/) {
      for (auto& filter : Filters<Block>::of(block)) filters.push_back(std::move(filter));
    });
    return filters;
  }
};

/// The blocks on top of each other: x maps to (K_1 x, K_2 x, ...).
template <class... Ms>
  requires(sizeof...(Ms) > 0 && !(detail::is_list<std::remove_cvref_t<Ms>> || ...) &&
           !(detail::Symbolic<Ms> || ...))
auto vstack(Ms&&... blocks) {
  Index number = 0;
  const auto next_name = [&] { return "block " + std::to_string(++number); };
  // Braces evaluate the blocks from left to right.
  return StackedOperator<OperatorOf<Ms>...>{
      detail::operand("vstack", next_name(), std::forward<Ms>(blocks))...};
}

/// The blocks side by side: (x_1, x_2, ...) maps to K_1 x_1 + K_2 x_2 + ...
template <class... Ms>
  requires(sizeof...(Ms) > 0 && !(detail::is_list<std::remove_cvref_t<Ms>> || ...) &&
           !(detail::Symbolic<Ms> || ...))
auto hstack(Ms&&... blocks) {
  Index number = 0;
  Index rows = 0;
  const auto turned = [&]<class M>(M&& K) {
    const std::string what = "block " + std::to_string(++number);
    auto block = detail::operand("hstack", what, std::forward<M>(K));
    if (number == 1) rows = block.rows();
    detail::require_match("hstack", "the number of rows of " + what, block.rows(), "as in block 1",
                          rows);
    return AdjointOperator<OperatorOf<M>>(std::move(block));
  };
  using Stack = StackedOperator<AdjointOperator<OperatorOf<Ms>>...>;
  return AdjointOperator<Stack>(Stack{turned(std::forward<Ms>(blocks))...});
}

/// The same two for a list of one type, which the result holds.
template <class M>
  requires(!detail::Symbolic<M>)
auto vstack(std::vector<M> blocks) {
  std::vector<OperatorOf<M>> operators;
  operators.reserve(blocks.size());
  for (M& block : blocks) {
    operators.push_back(detail::operand("vstack", "block " + std::to_string(operators.size() + 1),
                                        std::move(block)));
  }
  return DynamicStackedOperator<OperatorOf<M>>(std::move(operators));
}

template <class M>
  requires(!detail::Symbolic<M>)
auto hstack(std::vector<M> blocks) {
  detail::at_least_one("hstack", "the number of blocks", std::ssize(blocks));
  std::vector<AdjointOperator<OperatorOf<M>>> turned;
  for (M& block : blocks) {
    const std::string what = "block " + std::to_string(turned.size() + 1);
    turned.emplace_back(detail::operand("hstack", what, std::move(block)));
    detail::require_match("hstack", "the number of rows of " + what, turned.back().cols(),
                          "as in block 1", turned.front().cols());
  }
  return AdjointOperator(DynamicStackedOperator(std::move(turned)));
}

}  // namespace saddle
