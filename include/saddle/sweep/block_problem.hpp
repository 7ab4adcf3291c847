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
    /// Its own number, and the term's.
    Index number, block;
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
      // A tile fits in the first-level cache.
      const Index length = std::max<Index>(1024 / term->planes() / 8 * 8, 8);
      const Index groups = term->size() / term->planes();
      for (Index g = 0; g < groups; g += length) {
        tiles_.push_back({*term,
                          std::ssize(tiles_),
                          std::ssize(blocks_),
                          {g, std::min(length, groups - g)},
                          first + g,
                          groups});
      }
      blocks_.push_back({std::exchange(first, first + term->size()), term->size()});
      ends_.push_back(std::ssize(tiles_));
    }
  }

  /// The entries of each term.
  const std::vector<Rows>& blocks() const { return blocks_; }
  const LocalTerm<Scalar>& operator[](Index block) const { return *terms_[block]; }

  bool separable() const {
    return std::ranges::all_of(terms_, [](const auto& term) { return term->separable(); });
  }

  Index tile_count() const { return std::ssize(tiles_); }

  /// Calls visit(tile, thread) for each. Every thread has a share of each term.
  void for_each_tile(int threads, FunctionRef<void(const Tile&, int)> visit) const {
    in_parallel(threads, [&](int thread) {
      for (Index first = 0; const Index end : ends_) {
        const Rows mine = share(end - first, thread, threads);
        for (Index k = mine.first; k < mine.end(); ++k) visit(tiles_[first + k], thread);
        first = end;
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
  std::vector<Tile> tiles_;
  /// Of the tiles of each term.
  std::vector<Index> ends_;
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

  /// How many threads the terms deserve, where an `allowed` of 0 leaves it to OpenMP.
  int team(int allowed) const {
    return threads_for(2 * static_cast<double>(K.rows() + K.cols()), allowed);
  }

  Terms<Scalar> f, g_star;
  Sweep<Scalar> K;
  /// What K says of its own parts.
  std::vector<BlockNorm> parts;
  /// Of f.
  double strong_convexity;
};

}  // namespace saddle::detail
