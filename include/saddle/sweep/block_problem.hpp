#pragma once

#include <saddle/core/function_ref.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/local_term.hpp>
#include <saddle/functions/detail/localised.hpp>
#include <saddle/operators/block_norms.hpp>
#include <saddle/sweep/sweep.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace saddle::detail {

/// The terms of f or of g*, end to end, and the way to go through them a tile at a time.
template <class Scalar>
class Terms {
 public:
  /// Some groups of one term.
  struct Tile {
    const LocalTerm<Scalar>& term;
    /// The term's number.
    Index block;
    /// The groups, counted within the term.
    Rows groups;
    /// Where the first plane's entries begin in a whole vector, and from one plane to the next.
    Index place, stride;

    Index size() const { return groups.count * term.planes(); }

    /// Calls visit(place in a vector that has only this tile, place in a whole one, count).
    void for_each_run(auto visit) const {
      if (stride == groups.count) return visit(Index{0}, place, size());
      for (Index p = 0; p < term.planes(); ++p)
        visit(p * groups.count, place + p * stride, groups.count);
    }
  };

  /// Borrows h.
  template <class H>
  Terms(const H& h, Index size) {
    Localised<Scalar, H, false>::append(h, size, terms_);
    for (Index first = 0; const auto& term : terms_) {
      blocks_.push_back({std::exchange(first, first + term->size()), term->size()});
    }
  }

  /// The entries of each term.
  const std::vector<Rows>& blocks() const { return blocks_; }
  const LocalTerm<Scalar>& operator[](Index block) const { return *terms_[block]; }

  bool separable() const {
    return std::ranges::all_of(terms_, [](const auto& term) { return term->separable(); });
  }

  /// The tile of these groups of a term.
  Tile tile(Index block, Rows groups) const {
    const LocalTerm<Scalar>& term = (*this)[block];
    return {term, block, groups, blocks_[block].first + groups.first, term.size() / term.planes()};
  }

  /// Calls visit(tile, thread) for tiles that fit in the first-level cache, and cover all terms.
  void for_each_tile(int threads, FunctionRef<void(const Tile&, int)> visit) const {
    constexpr Index tile_entries = 1024;
    in_parallel(threads, [&](int thread) {
      for (Index block = 0; block < std::ssize(blocks_); ++block) {
        const Index planes = (*this)[block].planes();
        const Index length = std::max<Index>(tile_entries / planes / 8 * 8, 8);
        const Rows mine = share(blocks_[block].count / planes, thread, threads);
        for (Index first = mine.first; first < mine.end(); first += length) {
          visit(tile(block, {first, std::min(length, mine.end() - first)}), thread);
        }
      }
    });
  }

  /// What the values of the tiles leave out.
  TermValues rest(const Vector<Scalar>& point) const {
    TermValues sums;
    for (std::size_t k = 0; k < terms_.size(); ++k)
      sums += terms_[k]->rest(&point[blocks_[k].first]);
    return sums;
  }

 private:
  LocalTerms<Scalar> terms_;
  std::vector<Rows> blocks_;
};

/// A problem on any K, with f and g* as sums of terms. It borrows from its policies.
template <class Scalar>
struct BlockProblem {
  template <class F, class GStar, class Operator>
  BlockProblem(const F& f_policy, const GStar& g_star_policy, const Operator& op, int threads)
      : f(f_policy, op.cols()),
        g_star(g_star_policy, op.rows()),
        K(make_sweep(op, threads)),
        parts(block_norms(op)),
        strong_convexity(detail::strong_convexity(f_policy)) {}

  Terms<Scalar> f, g_star;
  Sweep<Scalar> K;
  /// What K says of its own parts.
  std::vector<BlockNorm> parts;
  /// Of f.
  double strong_convexity;
};

}  // namespace saddle::detail
