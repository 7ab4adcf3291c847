#pragma once

#include <saddle/core/loops.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/methods/in_place_method.hpp>
#include <saddle/sweep/block_problem.hpp>

#include <algorithm>
#include <vector>

namespace saddle::detail {

/// PDHG on any K, with one vector of each length besides x and y. Each update goes through a tile
/// while that is in cache.
template <class Scalar>
class BlockPdhg final : public InPlaceMethod<Scalar> {
  using Vec = Vector<Scalar>;
  using Tile = typename Terms<Scalar>::Tile;
  using InPlaceMethod<Scalar>::mix;

 public:
  /// Borrows both.
  BlockPdhg(const BlockProblem<Scalar>& problem, const BlockLayout<Scalar>& blocks, int threads)
      : problem_(problem), blocks_(blocks), threads_(problem.team(threads)), room_(threads_) {}

  void step(const PdhgSteps& steps, Vec& x, Vec& y, const Vec& x_anchor,
            const Vec& y_anchor) override {
    const auto rho = static_cast<Scalar>(steps.rho);
    const auto a = static_cast<Scalar>(steps.anchor_share);

    allocate();
    problem_.K.apply_adjoint(y, columns_);
    problem_.f.for_each_tile(threads_, [&](const Tile& tile, int thread) {
      const double tau = steps.tau[tile.block];
      Scalar* const v = room(thread, tile.size());
      tile.for_each_run([&, t = static_cast<Scalar>(tau)](Index at, Index j, Index count) {
        assign_blocks(v + at, count,
                      [=, p = &x[j], Kty = &columns_[j]](Index k) { return p[k] - t * Kty[k]; });
        std::copy_n(&x[j], count, &columns_[j]);
      });
      tile.term.relax(tile.groups.first, tile.groups.count, v, tau, rho, &x[tile.place],
                      tile.stride);
      // x_bar is 2 / rho of the relaxed move.
      tile.for_each_run([&](Index /*at*/, Index j, Index count) {
        mix(count, 2 / rho, &columns_[j], &x[j]);
        if (a > 0) mix(count, a, &x[j], &x_anchor[j]);
      });
    });

    problem_.K.apply(columns_, rows_);
    problem_.g_star.for_each_tile(threads_, [&](const Tile& tile, int thread) {
      const double sigma = steps.sigma[tile.block];
      const auto s = static_cast<Scalar>(sigma);
      const auto [first, count] = tile.groups;
      Scalar* const v = room(thread, tile.size());
      if (const Vec& factors = blocks_.factors[tile.block]; factors.size() > 0) {
        assign_blocks(v, count,
                      [=, p = &y[tile.place], Kx = &rows_[tile.place],
                       d = &factors[first]](Index k) { return p[k] + s * d[k] * Kx[k]; });
        tile.term.relax_unevenly(first, count, v, sigma, &factors[first], rho, &y[tile.place]);
      } else {
        tile.for_each_run([&](Index at, Index i, Index length) {
          assign_blocks(v + at, length,
                        [=, p = &y[i], Kx = &rows_[i]](Index k) { return p[k] + s * Kx[k]; });
        });
        tile.term.relax(first, count, v, sigma, rho, &y[tile.place], tile.stride);
      }
      if (a > 0)
        tile.for_each_run(
            [&](Index /*at*/, Index i, Index length) { mix(length, a, &y[i], &y_anchor[i]); });
    });
  }

  /// The tiles are summed in order, so the number of threads changes no bit.
  PairValues<Scalar> values(const Vec& x, const Vec& y) override {
    allocate();
    problem_.K.apply_exactly(x, rows_);
    problem_.K.apply_adjoint_exactly(y, columns_);
    parts_.assign(std::max(problem_.f.tile_count(), problem_.g_star.tile_count()), {});
    problem_.f.for_each_tile(threads_, [&](const Tile& tile, int thread) {
      const TermValues values = values_of(tile, x, -1, columns_, thread);
      parts_[tile.number].add_columns(values, room_[thread].data(), tile.size());
    });
    problem_.g_star.for_each_tile(threads_, [&](const Tile& tile, int thread) {
      const TermValues values = values_of(tile, y, 1, rows_, thread);
      parts_[tile.number].add_rows(values, room_[thread].data(), tile.size(),
                                   blocks_.norms.row(tile.block).sum());
    });
    PairValues<Scalar> sums;
    for (const PairValues<Scalar>& part : parts_) sums += part;
    sums.columns += problem_.f.rest(x);
    sums.rows += problem_.g_star.rest(y);
    sums.blocks = static_cast<double>(blocks_.rows.size());
    return sums;
  }

  void make_room() override { columns_ = rows_ = Vec(); }

 private:
  void allocate() {
    columns_.resize(problem_.K.cols());
    rows_.resize(problem_.K.rows());
  }

  Scalar* room(int thread, Index size) {
    if (room_[thread].size() < size) room_[thread].resize(size);
    return room_[thread].data();
  }

  /// At the slope sign * image. It leaves the tile's part of the point in the thread's room.
  TermValues values_of(const Tile& tile, const Vec& point, Scalar sign, const Vec& image,
                       int thread) {
    Scalar* const packed = room(thread, 2 * tile.size());
    Scalar* const slope = packed + tile.size();
    tile.for_each_run([&](Index at, Index i, Index count) {
      std::copy_n(&point[i], count, packed + at);
      assign_blocks(slope + at, count, [=, from = &image[i]](Index k) { return sign * from[k]; });
    });
    return tile.term.values(tile.groups.first, tile.groups.count, packed, slope);
  }

  const BlockProblem<Scalar>& problem_;
  const BlockLayout<Scalar>& blocks_;
  int threads_;
  /// K^T y and then x_bar; and K x_bar.
  Vec columns_, rows_;
  /// For each thread's tile.
  std::vector<Vec> room_;
  std::vector<PairValues<Scalar>> parts_;
};

}  // namespace saddle::detail
