#pragma once

#include <saddle/core/types.hpp>
#include <saddle/models/builder/tape.hpp>
#include <saddle/models/builder/tape_entries.hpp>
#include <saddle/operators/block_norms.hpp>
#include <saddle/operators/diagonal.hpp>
#include <saddle/operators/filter.hpp>

#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail::builder {

/// The linear part of an expression as a matrix-free K. It says of itself what a stack of the same
/// operators would. Copies share their work vectors.
class TapeOperator {
 public:
  using Scalar = double;

  TapeOperator(const Slices& slices, Index rows, Index cols)
      : shared_(std::make_shared<Shared>(Shared{slices, Tape(slices, rows, has_variables)})),
        cols_(cols) {}

  Index rows() const { return tape().rows(); }
  Index cols() const { return cols_; }

  void apply(const ConstVectorRef<double>& x, VectorRef<double> out) const {
    tape().apply(x.data(), out.data());
  }
  void apply_adjoint(const ConstVectorRef<double>& y, VectorRef<double> out) const {
    tape().apply_adjoint(y.data(), cols_, out.data());
  }

  double entry_count() const { return entry_estimate(tape(), cols_); }
  void for_each_entry(auto visit) const { TapeEntries(tape(), cols_).for_each(visit); }

  double norm_bound() const {
    double bound = 0;
    for (Index covered = 0; const Tape::Link& link : tape().output()) {
      const auto part = part_at(link);
      if (!part || link.row < std::exchange(covered, link.row + link.count)) return infinity;
      bound = std::hypot(bound, part->norm_bound());
    }
    return bound;
  }

  std::vector<BlockNorm> block_norms() const {
    std::vector<BlockNorm> all;
    for (const Tape::Link& link : tape().output()) {
      const auto part = part_at(link);
      const bool listed = part && (part->map == nullptr || !std::isnan(part->map->entry_count()));
      all.push_back({{link.row, link.count},
                     part ? part->cols : Rows{0, cols_},
                     listed ? part->norm_bound() : infinity});
    }
    return all;
  }

  /// Empty unless it is a stack of stencils, each on all the variables.
  std::vector<Filter<double>> filters() const {
    std::vector<Filter<double>> all;
    Index covered = 0;
    for (const Tape::Link& link : tape().output()) {
      const auto part = part_at(link);
      if (!part || part->cols.count != cols_ ||
          link.row != std::exchange(covered, link.row + link.count))
        return {};
      auto own = part->map != nullptr ? part->map->filters()
                                      : Filters<IdentityOperator<>>::of(IdentityOperator<>(cols_));
      if (own.empty()) return {};
      for (Filter<double>& filter : own) {
        filter.factor *= part->factor;
        filter.norm *= std::abs(part->factor);
        all.push_back(std::move(filter));
      }
    }
    return covered == rows() ? all : std::vector<Filter<double>>();
  }

 private:
  struct Shared {
    /// They keep the tape's nodes alive.
    Slices slices;
    Tape tape;
  };

  /// A multiple of one map, or of the identity, on a run of variables.
  struct Part {
    const LinearMap* map;
    double factor;
    Rows cols;

    double norm_bound() const {
      return std::abs(factor) * (map != nullptr ? map->norm_bound() : 1);
    }
  };

  const Tape& tape() const { return shared_->tape; }

  std::optional<Part> part_at(const Tape::Link& link) const {
    const Tape::Step* const step = link.step >= 0 ? &tape().steps()[link.step] : nullptr;
    const Tape::Link& inner = step != nullptr ? step->argument[0] : link;
    if (inner.step >= 0 || inner.stride != 1) return {};
    const Rows cols{inner.column(0), inner.count};
    if (step == nullptr) return Part{nullptr, link.factor, cols};
    if (step->argument.size() > 1 || inner.count != step->map().cols ||
        !link.takes_whole(step->map().rows))
      return {};
    return Part{&step->map(), link.factor * inner.factor, cols};
  }

  std::shared_ptr<const Shared> shared_;
  Index cols_;
};

}  // namespace saddle::detail::builder

template <>
struct saddle::detail::Filters<saddle::detail::builder::TapeOperator> {
  static std::vector<Filter<double>> of(const builder::TapeOperator& K) { return K.filters(); }
};
