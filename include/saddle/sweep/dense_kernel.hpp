#pragma once

#include <saddle/core/loops.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/sweep/dense_source.hpp>
#include <saddle/sweep/kernel.hpp>
#include <saddle/sweep/panels.hpp>

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <memory>
#include <type_traits>
#include <utility>

namespace saddle::detail {

/// The tiled pass over a dense matrix, on a working copy of type Storage.
///
/// A `float` copy of a `double` matrix halves the memory traffic. It then multiplies only the move
/// since the last exact products, the anchor: K x = K x_a + K_float (x - x_a). The error is 1e-7 of
/// that move, and so vanishes as the iterates converge.
template <class Scalar, class Storage>
class DenseKernel final : public Kernel<Scalar> {
  static constexpr bool narrowed = !std::is_same_v<Scalar, Storage>;
  static constexpr Index height = Panels<Storage>::height;
  static constexpr Index lanes = Panels<Storage>::lanes;
  /// A tile is at most this many rows, so that a method's dual vectors stay in the first-level
  /// cache, and at most this many bytes, so that it and the next stay in the second.
  static constexpr Index max_tile_rows = 256;
  static constexpr Index max_tile_bytes = 96L * 1024;

 public:
  DenseKernel(std::shared_ptr<DenseSource<Scalar>> source, int allowed_threads,
              std::shared_ptr<const Panels<Storage>> panels = {})
      : source_(std::move(source)),
        rows_(source_->rows()),
        cols_(source_->cols()),
        tile_panels_(std::clamp<Index>(
            max_tile_bytes / (height * std::max<Index>(cols_, 1) * Index{sizeof(Storage)}), 1,
            max_tile_rows / height)),
        unit_(narrowed ? unit_of(source_->magnitude()) : 1),
        panels_(std::move(panels)),
        moves_{AlignedArray<Storage>(cols_), AlignedArray<Storage>(cols_)} {
    DenseKernel::set_threads(allowed_threads);
    // A run on working sets may need only the exact products.
    if (!narrowed && !panels_) pack();
  }

  /// Only a narrowed kernel goes on using its source, which is shared.
  std::unique_ptr<Kernel<Scalar>> clone() override {
    return std::make_unique<DenseKernel>(source_, threads_, panels_);
  }

  void set_threads(int allowed) override {
    const double work = static_cast<double>(rows_) * (static_cast<double>(cols_) / 4 + 4);
    threads_ = std::min<int>(threads_for(work, allowed), 1 + std::min<Index>(rows_ / height, 1024));
    sums_ = AlignedArray<Storage>(threads_ * sums_stride());
  }

  void set_precise(bool precise) override { from_source_ = narrowed && precise; }
  void set_deadline(const Deadline& deadline) override { deadline_ = deadline; }

  void run(const Pass<Scalar>& pass) override {
    if (!from_source_ && !panels_ &&
        (pass.near_anchor || ++early_passes_ > source_->passes_before_copying())) {
      pack();
    }
    if (from_source_ || !panels_) return run_from_source(pass);
    Units units{.anchored = narrowed && pass.near_anchor && anchor_x_.size() > 0};
    for (std::size_t k = 0; k < 2; ++k) {
      if (!pass.forward[k]) continue;
      units.Kx[k] = unit_ * narrow_x(pass.forward[k].in, units.anchored, moves_[k].data());
    }
    if (narrowed && pass.near_anchor) {
      units.y = anchor_y_unit_;
    } else if (narrowed && pass.adjoint) {
      units.y = pass.forward[0] ? units.Kx[0] : unit_of(largest(pass.adjoint.in, rows_));
    }
    in_parallel(threads_, [&](int part) { run_share(pass, units, part); });
    if (!pass.adjoint) return;
    collect(units.y * unit_, units.anchored, pass.adjoint.out);
    // A y that was all but 0 can outgrow its unit by more than the range of float.
    if (narrowed && !Eigen::Map<Vector<Scalar>>(pass.adjoint.out, cols_).allFinite()) {
      source_->multiply({}, pass.adjoint, threads_);
    }
  }

  void run_exactly(Product<Scalar> forward, Product<Scalar> adjoint, bool anchor) override {
    if constexpr (narrowed) {
      source_->multiply(forward, adjoint, threads_);
      if (!anchor) return;
      const auto keep = [](const Scalar* from, Index size, Vector<Scalar>& to) {
        to.resize(size);
        std::copy_n(from, size, to.data());
      };
      keep(forward.in, cols_, anchor_x_);
      keep(forward.out, rows_, anchor_Kx_);
      keep(adjoint.in, rows_, anchor_y_);
      keep(adjoint.out, cols_, anchor_Kty_);
      anchor_y_unit_ = unit_of(largest(adjoint.in, rows_));
    } else {
      Kernel<Scalar>::run_exactly(forward, adjoint, anchor);
    }
  }

  Listing listing() const override {
    return {Listing::Kind::dense, static_cast<double>(rows_ * cols_)};
  }
  void for_each_entry(EntryVisitor visit) const override {
    AlignedArray<Scalar> block(max_tile_rows * cols_);
    for (Index first = 0; first < rows_; first += max_tile_rows) {
      const Index count = std::min(max_tile_rows, rows_ - first);
      source_->copy_rows({first, count}, block.data());
      for (Index j = 0; j < cols_; ++j) {
        for (Index i = 0; i < count; ++i) visit(first + i, j, block.data()[j * count + i]);
      }
    }
  }

 private:
  using Buffer = std::array<Storage, max_tile_rows>;

  /// How the working copy's numbers stand for those of a pass.
  struct Units {
    bool anchored = false;
    std::array<Scalar, 2> Kx{1, 1};
    Scalar y = 1;
  };

  /// One thread's tiles. Each tile's product with K^T goes along with the next one's with K.
  void run_share(const Pass<Scalar>& pass, const Units& units, int part) const {
    using Forward = typename Panels<Storage>::Forward;
    using Adjoint = typename Panels<Storage>::Adjoint;
    alignas(64) Buffer image;
    alignas(64) Buffer y;
    Storage* const sums = sums_.data() + part * sums_stride();
    if (pass.adjoint) std::fill_n(sums, sums_stride(), Storage{0});

    // The panels whose product with K^T is still to be made, with their duals in `y`.
    Rows owed;
    Index paid = 0;
    const auto next_owed = [&] {
      const Index k = paid++;
      return Adjoint{owed.first + k, y.data() + k * height, sums};
    };
    const Panels<Storage>& panels = *panels_;
    const Rows mine = share(panels.count(), part, threads_);
    for (Index first = mine.first; first < mine.end(); first += tile_panels_) {
      const Rows tile{first, std::min(tile_panels_, mine.end() - first)};
      const Rows rows{first * height, std::min(tile.end() * height, rows_) - first * height};
      for (std::size_t v = 0; v < 2; ++v) {
        if (!pass.forward[v]) continue;
        for (Index k = 0; k < tile.count; ++k) {
          const Forward forward{first + k, moves_[v].data(), image.data() + k * height};
          paid < owed.count ? panels.multiply(forward, next_owed()) : panels.multiply(forward);
        }
        widen(rows, image.data(), units.Kx[v], units.anchored, pass.forward[v].out);
      }
      while (paid < owed.count) panels.multiply(next_owed());
      if (pass.update) pass.update(rows);
      if (!pass.adjoint) continue;
      narrow_y(rows, pass.adjoint.in, units, y.data());
      std::fill(y.data() + rows.count, y.data() + tile.count * height, Storage{0});
      owed = tile;
      paid = 0;
    }
    while (paid < owed.count) panels.multiply(next_owed());
  }

  /// Vectors and entries are divided by a power of two near their size, to fit the range of float.
  static Scalar unit_of(double magnitude) {
    return std::isnormal(magnitude) ? static_cast<Scalar>(std::ldexp(1.0, std::ilogb(magnitude)))
                                    : 1;
  }

  static double largest(const Scalar* v, Index size) {
    return max_blocks<Scalar>(size, [v](Index i) { return std::abs(v[i]); });
  }

  Index sums_stride() const { return whole_cache_lines(cols_ * lanes); }

  void run_from_source(const Pass<Scalar>& pass) {
    for (const Product<Scalar>& forward : pass.forward) {
      if (forward) source_->multiply(forward, {}, threads_);
    }
    if (pass.update) pass.update({0, rows_});
    if (pass.adjoint) source_->multiply({}, pass.adjoint, threads_);
  }

  /// Makes the working copy, unless the deadline passes first.
  void pack() {
    if (deadline_.passed()) return;
    auto panels = std::make_shared<Panels<Storage>>(rows_, cols_);
    std::atomic<bool> whole = true;
    // Long runs of rows read a column-major source well.
    const Index run = std::max<Index>(1, 32768 / (height * std::max<Index>(cols_, 1))) * 2;
    const Index stride = std::min(run * height, rows_) * cols_;
    const AlignedArray<Scalar> blocks(threads_ * stride);
    const Scalar inverse = 1 / unit_;
    for_each_run(panels->count(), run, threads_, [&](Rows some, int part) {
      if (deadline_.passed()) whole = false;
      if (!whole) return;
      const Index first = some.first * height;
      const Index count = std::min(some.end() * height, rows_) - first;
      Scalar* const block = blocks.data() + part * stride;
      source_->copy_rows({first, count}, block);
      for (Index k = 0; k < some.count; ++k) {
        const Index filled = std::min(height, count - k * height);
        Storage* to = panels->panel(some.first + k);
        if (filled < height) std::fill_n(to, height * cols_, Storage{0});
        for (Index j = 0; j < cols_; ++j, to += height) {
          const Scalar* const from = block + j * count + k * height;
          for (Index i = 0; i < filled; ++i) to[i] = static_cast<Storage>(from[i] * inverse);
        }
      }
    });
    if (whole) panels_ = std::move(panels);
  }

  /// Writes (x - anchor) / unit, and returns the unit.
  Scalar narrow_x(const Scalar* x, bool anchored, Storage* move) const {
    const auto entry = [&](Index j) { return anchored ? x[j] - anchor_x_[j] : x[j]; };
    Scalar size = 0;
    for (Index j = 0; narrowed && j < cols_; ++j) size = std::max(size, std::abs(entry(j)));
    const Scalar unit = unit_of(size);
    const Scalar inverse = 1 / unit;
    for (Index j = 0; j < cols_; ++j) move[j] = static_cast<Storage>(entry(j) * inverse);
    return unit;
  }

  void widen(Rows rows, const Storage* from, Scalar unit, bool anchored, Scalar* Kx) const {
    Scalar* const to = Kx + rows.first;
    if (anchored) {
      const Scalar* const base = anchor_Kx_.data() + rows.first;
      for (Index i = 0; i < rows.count; ++i) to[i] = base[i] + unit * from[i];
    } else {
      for (Index i = 0; i < rows.count; ++i) to[i] = unit * from[i];
    }
  }

  void narrow_y(Rows rows, const Scalar* y, const Units& units, Storage* to) const {
    const Scalar* const from = y + rows.first;
    const Scalar inverse = 1 / units.y;
    if (units.anchored) {
      const Scalar* const base = anchor_y_.data() + rows.first;
      for (Index i = 0; i < rows.count; ++i)
        to[i] = static_cast<Storage>((from[i] - base[i]) * inverse);
    } else {
      for (Index i = 0; i < rows.count; ++i) to[i] = static_cast<Storage>(from[i] * inverse);
    }
  }

  void collect(Scalar unit, bool anchored, Scalar* Kty) {
    Storage* const sums = sums_.data();
    for (int part = 1; part < threads_; ++part) {
      const Storage* const other = sums + part * sums_stride();
      for (Index e = 0; e < cols_ * lanes; ++e) sums[e] += other[e];
    }
    for (Index j = 0; j < cols_; ++j) {
      Storage sum = 0;
      for (Index lane = 0; lane < lanes; ++lane) sum += sums[j * lanes + lane];
      Kty[j] = unit * sum + (anchored ? anchor_Kty_[j] : 0);
    }
  }

  std::shared_ptr<DenseSource<Scalar>> source_;
  Index rows_, cols_, tile_panels_;
  Scalar unit_;
  std::shared_ptr<const Panels<Storage>> panels_;
  Deadline deadline_;
  std::array<AlignedArray<Storage>, 2> moves_;
  AlignedArray<Storage> sums_;
  int threads_ = 1;
  bool from_source_ = false;
  int early_passes_ = 0;
  Vector<Scalar> anchor_x_, anchor_Kx_, anchor_y_, anchor_Kty_;
  Scalar anchor_y_unit_ = 1;
};

}  // namespace saddle::detail
