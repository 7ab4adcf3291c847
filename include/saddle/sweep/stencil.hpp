#pragma once

#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/boundary.hpp>
#include <saddle/operators/filter.hpp>
#include <saddle/sweep/line_sum.hpp>

#include <algorithm>
#include <cstdlib>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// The rows of K that one filter makes from one channel.
struct Plane {
  Index filter = 0;
  Index channel = 0;
};

/// Where the lines of a vector like x are: in order, or else in the `slots` of a buffer.
template <class Scalar>
struct LineView {
  Scalar* data;
  Index length;
  Index lines_per_channel;
  const Index* slots = nullptr;

  Scalar* operator()(Index channel, Index line) const {
    return data + (channel * lines_per_channel + (slots != nullptr ? slots[line] : line)) * length;
  }
};

/// A stack of filters on one grid, whose products are taken a line of the first axis at a time.
template <class Scalar>
class Stencil {
 public:
  /// For an x of `cols` entries. There is none unless the filters agree on a grid.
  static std::optional<Stencil> of(std::vector<Filter<Scalar>> filters, Index cols) {
    std::optional<PerAxis> extents;
    for (const Filter<Scalar>& filter : filters) {
      if (extents && filter.extents && extents != filter.extents) return {};
      if (filter.extents) extents = filter.extents;
    }
    if (!extents) return {};
    return Stencil(std::move(filters), *extents, cols);
  }

  Index rows() const { return first_rows_.back(); }
  Index cols() const { return cols_; }
  Index length() const { return extents_[0]; }
  Index lines() const { return extents_[1] * extents_[2]; }
  Index channels() const { return cols_ / (length() * lines()); }
  /// A line of a product needs only the lines within this distance, counted round the ends.
  Index reach() const { return reach_; }
  const std::vector<Filter<Scalar>>& filters() const { return filters_; }

  Index first_row(Index filter) const { return first_rows_[filter]; }
  Index first_col(Index channel, Index line) const { return (channel * lines() + line) * length(); }
  Rows rows_of(Plane plane, Index line) const {
    const Index first = first_col(plane.channel, line);
    const std::vector<Index>* const kept = filters_[plane.filter].kept;
    if (kept == nullptr) return {first_row(plane.filter) + first, length()};
    const auto begin = std::ranges::lower_bound(*kept, first);
    const auto end = std::lower_bound(begin, kept->end(), first + length());
    return {first_row(plane.filter) + (begin - kept->begin()), end - begin};
  }

  /// out = base + scale K x, on one line of a plane. A null `base` is 0.
  void apply(Plane plane, Index line, const LineView<const Scalar>& x, Scalar scale,
             const Scalar* base, Scalar* out) const {
    const Filter<Scalar>& filter = filters_[plane.filter];
    scale *= filter.factor;
    if (base == nullptr) base = zeros_.data();
    if (filter.pointwise()) {
      const Scalar* const in = x(plane.channel, line);
      return for_each_point(plane, line, [=](Index row, Index i, Scalar gain) {
        out[row] = base[row] + scale * gain * in[i];
      });
    }
    const auto for_each_tap = [&](auto visit) {
      for (const auto& [shift, weight] : filter.taps) {
        const Index source = source_line(line, shift, filter.boundary);
        if (source >= 0) visit(x(plane.channel, source), shift[0], weight);
      }
    };

    LineSum<Scalar> sum(interior_, scale, base, out);
    for_each_tap([&](const Scalar* in, Index shift, Scalar weight) { sum.add(in, shift, weight); });
    sum.finish();

    for_each_end([&](Index i) { out[i] = 0; });
    for_each_tap([&](const Scalar* in, Index shift, Scalar weight) {
      for_each_end([&](Index i) {
        const Index source = source_of(i + shift, length(), filter.boundary);
        if (source >= 0) out[i] += weight * in[source];
      });
    });
    for_each_end([&](Index i) { out[i] = base[i] + scale * out[i]; });
  }

  /// out = base + scale K^T y, on one line of a channel. y is the whole vector. A null `base` is 0.
  void apply_adjoint(Index channel, Index line, const Scalar* y, Scalar scale, const Scalar* base,
                     Scalar* out) const {
    if (base == nullptr) base = zeros_.data();
    const auto for_each_tap = [&](auto visit) {
      for (Index k = 0; k < std::ssize(filters_); ++k) {
        const Filter<Scalar>& filter = filters_[k];
        for (const auto& tap : filter.taps) {
          for_each_reader(line, tap.shift, filter.boundary, [&](Index reader) {
            visit(y + first_row(k) + first_col(channel, reader), tap.shift[0],
                  filter.factor * tap.weight, filter.boundary);
          });
        }
      }
    };

    LineSum<Scalar> sum(interior_, scale, base, out);
    for_each_tap([&](const Scalar* in, Index shift, Scalar weight, Boundary /*boundary*/) {
      sum.add(in, -shift, weight);
    });
    sum.finish();

    for_each_end([&](Index i) { out[i] = base[i]; });
    for_each_tap([&](const Scalar* in, Index shift, Scalar weight, Boundary boundary) {
      for_each_end([&](Index i) {
        if (i >= shift && i - shift < length()) out[i] += scale * weight * in[i - shift];
      });
      for_each_overhang(shift, length(), boundary,
                        [&](Index i, Index source) { out[source] += scale * weight * in[i]; });
    });

    for (Index k = 0; k < std::ssize(filters_); ++k) {
      if (!filters_[k].pointwise()) continue;
      const Scalar* const in = y + rows_of({k, channel}, line).first;
      const Scalar factor = scale * filters_[k].factor;
      for_each_point({k, channel}, line,
                     [=](Index row, Index i, Scalar gain) { out[i] += factor * gain * in[row]; });
    }
  }

 private:
  Stencil(std::vector<Filter<Scalar>> filters, const PerAxis& extents, Index cols)
      : filters_(std::move(filters)),
        extents_(extents),
        cols_(cols),
        zeros_(Vector<Scalar>::Zero(length())) {
    Index margin = 0;
    for (const Filter<Scalar>& filter : filters_) {
      first_rows_.push_back(rows() + (filter.kept != nullptr ? std::ssize(*filter.kept) : cols));
      for (const auto& [shift, weight] : filter.taps) {
        margin = std::max(margin, std::abs(shift[0]));
        reach_ = std::max(reach_, std::abs(shift[1]) + std::abs(shift[2]) * extents_[1]);
      }
    }
    interior_ = {std::min(margin, length()), std::max<Index>(length() - 2 * margin, 0)};
  }

  /// Calls visit(i) for the points of a line that are not in its interior.
  void for_each_end(auto visit) const {
    for (Index i = 0; i < interior_.first; ++i) visit(i);
    for (Index i = interior_.end(); i < length(); ++i) visit(i);
  }

  /// Calls visit(i, source) for each i on an axis whose i + shift is beyond the edge, and not zero.
  static void for_each_overhang(Index shift, Index size, Boundary boundary, auto visit) {
    if (boundary == Boundary::zero) return;
    const Index count = std::min(std::abs(shift), size);
    const Index first = shift > 0 ? size - count : 0;
    for (Index i = first; i < first + count; ++i) visit(i, source_of(i + shift, size, boundary));
  }

  /// The line that a tap reads for this one, or -1 for zeros.
  Index source_line(Index line, const PerAxis& shift, Boundary boundary) const {
    if (extents_[2] == 1) return source_of(line + shift[1], extents_[1], boundary);
    const Index j = source_of(line % extents_[1] + shift[1], extents_[1], boundary);
    const Index k = source_of(line / extents_[1] + shift[2], extents_[2], boundary);
    return j < 0 || k < 0 ? -1 : j + k * extents_[1];
  }

  /// Calls visit(reader) for each line whose source_line is this one.
  void for_each_reader(Index line, const PerAxis& shift, Boundary boundary, auto visit) const {
    const auto along = [&](Index axis, Index at, auto next) {
      if (at >= shift[axis] && at - shift[axis] < extents_[axis]) next(at - shift[axis]);
      for_each_overhang(shift[axis], extents_[axis], boundary, [&](Index i, Index source) {
        if (source == at) next(i);
      });
    };
    along(2, line / extents_[1], [&](Index k) {
      along(1, line % extents_[1], [&](Index j) { visit(j + k * extents_[1]); });
    });
  }

  /// Calls visit(row, point, entry of K) on one line of a pointwise filter, counting from its
  /// start.
  void for_each_point(Plane plane, Index line, auto visit) const {
    const Filter<Scalar>& filter = filters_[plane.filter];
    const Index first = first_col(plane.channel, line);
    if (filter.gains != nullptr) {
      for (Index i = 0; i < length(); ++i) visit(i, i, filter.gains[first + i]);
      return;
    }
    const Rows rows = rows_of(plane, line);
    const Index* const kept = filter.kept->data() + (rows.first - first_row(plane.filter));
    for (Index row = 0; row < rows.count; ++row) visit(row, kept[row] - first, Scalar{1});
  }

  std::vector<Filter<Scalar>> filters_;
  PerAxis extents_;
  Index cols_;
  Vector<Scalar> zeros_;
  /// Of each filter, and then the number of rows.
  std::vector<Index> first_rows_{0};
  /// The points of a line from which no tap reaches past its ends.
  Rows interior_;
  Index reach_ = 0;
};

}  // namespace saddle::detail
