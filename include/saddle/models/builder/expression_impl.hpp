#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/models/builder/expression.hpp>
#include <saddle/models/builder/plain_maps.hpp>
#include <saddle/models/builder/slices.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

// NOLINTBEGIN(misc-definitions-in-headers): one file includes it, or else they are inline.
namespace saddle {
namespace detail::builder {

inline std::string shape_text(Index rows, Index cols) {
  return std::to_string(rows) + (cols == 1 ? "" : " x " + std::to_string(cols));
}

SADDLE_LINKAGE SharedMap diagonal_map(Eigen::VectorXd diagonal) {
  return std::make_shared<DiagonalMap>(std::move(diagonal));
}

/// Whether so many slices of one entry each take less room than a number for each entry.
inline bool few_slices(Index count, Index entries) {
  return count * Index{sizeof(Slice)} < entries * Index{sizeof(double)};
}

}  // namespace detail::builder

SADDLE_LINKAGE AffineExpression::AffineExpression(Index rows, Index cols, Slices slices)
    : rows_(rows), cols_(cols), slices_(std::move(slices)) {
  if (!std::ranges::is_sorted(slices_, {}, &detail::builder::Slice::row)) return;
  for (const auto& slice : slices_) longest_ = std::max(longest_, slice.count);
}

SADDLE_LINKAGE AffineExpression::AffineExpression(double value)
    : AffineExpression(1, 1, {{{.count = 1, .factor = value}, {}}}) {}

SADDLE_LINKAGE AffineExpression AffineExpression::constant(Values values) {
  using detail::builder::Node;
  const auto node = std::make_shared<Node>(Node::Kind::constant, values.entries.size());
  node->has_constants = true;
  node->values = std::move(values.entries);
  return {values.rows, values.cols, detail::builder::whole(node)};
}

SADDLE_LINKAGE std::string AffineExpression::text() const {
  const std::string name = detail::builder::first_name(slices_);
  const std::string shape = detail::builder::shape_text(rows_, cols_);
  return name.empty() ? "a constant of size " + shape
                      : "an expression of size " + shape + " in " + name;
}

SADDLE_LINKAGE void AffineExpression::refuse(std::string_view who, const std::string& other) const {
  throw InvalidArgument(std::string(who) + ": " + text() + " does not fit " + other);
}

SADDLE_LINKAGE void AffineExpression::check_range(const char* noun, Index first, Index count,
                                                  Index all) const {
  if (first >= 0 && count >= 0 && first <= all - count) return;
  throw InvalidArgument(text() + " has no " + noun + " [" + std::to_string(first) + ", " +
                        std::to_string(first + count) + ')');
}

SADDLE_LINKAGE void AffineExpression::check_weights(std::string_view who,
                                                    const Values& weights) const {
  if (!fits(weights.rows, weights.cols))
    refuse(who, "a constant of size " + detail::builder::shape_text(weights.rows, weights.cols));
  detail::naming([&] { return std::string(who); },
                 [&] { detail::require_finite(text(), "weights", weights.entries); });
}

SADDLE_LINKAGE void AffineExpression::select(const detail::builder::Placement& wanted,
                                             Slices& out) const {
  const auto count_before = [&](Index row) {
    return std::clamp<Index>((row - wanted.first + wanted.stride - 1) / wanted.stride, 0,
                             wanted.count);
  };
  const auto from_row = [&](Index row) {
    return std::ranges::lower_bound(slices_, row, {}, &detail::builder::Slice::row);
  };
  const auto last = longest_ > 0 ? from_row(wanted.source(wanted.count)) : slices_.end();
  for (auto s = longest_ > 0 ? from_row(wanted.first - longest_) : slices_.begin(); s != last;
       ++s) {
    const Index begin = count_before(s->row);
    const Index end = count_before(s->row + s->count);
    if (begin == end) continue;
    out.push_back({{wanted.row + begin, end - begin, s->source(wanted.source(begin) - s->row),
                    s->stride * wanted.stride, s->factor * wanted.factor},
                   s->node});
  }
}

SADDLE_LINKAGE AffineExpression AffineExpression::lines(Index rows, Index cols, Index first,
                                                        Index down, Index across) const {
  Slices out;
  if (rows * cols == 0) return {rows, cols, out};
  if (rows == 1 && cols > 1) {
    select({0, cols, first, across}, out);
  } else if (cols == 1 || across == rows * down) {
    select({0, rows * cols, first, down}, out);
  } else {
    for (Index j = 0; j < cols; ++j) select({j * rows, rows, first + j * across, down}, out);
  }
  return {rows, cols, std::move(out)};
}

SADDLE_LINKAGE AffineExpression AffineExpression::segment(Index first, Index count) const {
  check_range("entries", first, count, size());
  return lines(count, 1, first, 1, 0);
}

SADDLE_LINKAGE AffineExpression AffineExpression::block(Index i, Index j, Index rows,
                                                        Index cols) const {
  check_range("rows", i, rows, rows_);
  check_range("columns", j, cols, cols_);
  return lines(rows, cols, i + j * rows_, 1, rows_);
}

SADDLE_LINKAGE AffineExpression AffineExpression::reshaped(Index rows, Index cols) const {
  if (rows < 0 || cols < 0 || rows * cols != size())
    refuse("reshaped", "the size " + detail::builder::shape_text(rows, cols));
  return {rows, cols, slices_};
}

SADDLE_LINKAGE AffineExpression AffineExpression::spread(Index rows, Index cols) const {
  Slices out = slices_;
  for (auto& slice : out) {
    slice.count = rows * cols;
    slice.stride = 0;
  }
  return {rows, cols, std::move(out)};
}

SADDLE_LINKAGE AffineExpression AffineExpression::cwiseProduct(Values weights) const {
  using namespace detail::builder;
  check_weights("cwiseProduct", weights);
  return {rows_, cols_, product(diagonal_map(std::move(weights.entries)), slices_)};
}

SADDLE_LINKAGE AffineExpression& AffineExpression::add(std::string_view who, double factor,
                                                       const AffineExpression& other) {
  if (size() == 1 && other.size() != 1) *this = spread(other.rows_, other.cols_);
  if (size() != 1 && other.size() == 1) return add(who, factor, other.spread(rows_, cols_));
  if (!fits(other.rows_, other.cols_)) refuse(who, other.text());
  if (cols_ == 1 && other.rows_ > 1) {
    rows_ = other.rows_;
    cols_ = other.cols_;
  }
  longest_ = 0;
  // NOLINTNEXTLINE(modernize-loop-convert): `other` may be this.
  for (std::size_t k = 0, count = other.slices_.size(); k < count; ++k)
    slices_.emplace_back(other.slices_[k]).factor *= factor;
  // Without this, a recurrence could double their number at each step.
  if (slices_.size() > 2 * merged_) {
    detail::builder::merge(slices_);
    merged_ = std::max(merged_, slices_.size());
  }
  return *this;
}

SADDLE_LINKAGE AffineExpression& AffineExpression::operator*=(double factor) {
  detail::require(std::isfinite(factor), "operator*", "the factor", factor, "be finite");
  for (auto& slice : slices_) slice.factor *= factor;
  return *this;
}

SADDLE_LINKAGE AffineExpression AffineExpression::times(detail::builder::SharedMap K,
                                                        bool on_rows) const {
  using namespace detail::builder;
  const Index rows = K->rows;
  const Index cols = K->cols;
  if (cols == (on_rows ? cols_ : rows_)) {
    const Index count = on_rows ? rows_ : cols_;
    if (count != 1) K = std::make_shared<RepeatedMap>(std::move(K), count, on_rows);
    return {on_rows ? count : rows, on_rows ? rows : count, product(std::move(K), slices_)};
  }
  if (size() == 1 && K->matrix) {
    const auto place = [&](Index i, Index j) { return on_rows ? j + i * cols : i + j * rows; };
    const AffineExpression shape = spread(on_rows ? cols : rows, on_rows ? rows : cols);
    if (few_slices(static_cast<Index>(K->entry_count()) * std::ssize(slices_), shape.size())) {
      Slices out;
      K->for_each_entry(
          [&](Index i, Index j, double entry) { select({place(i, j), 1, 0, 1, entry}, out); });
      return {shape.rows_, shape.cols_, std::move(out)};
    }
    Eigen::VectorXd entries = Eigen::VectorXd::Zero(shape.size());
    K->for_each_entry([&](Index i, Index j, double entry) { entries[place(i, j)] += entry; });
    return shape.cwiseProduct(entries);
  }
  if (on_rows)
    refuse("operator*", "the " + std::to_string(cols) + " rows of the matrix on its right");
  if (K->matrix || cols != size())
    refuse("operator*", "the " + std::to_string(cols) + " columns of the " +
                            (K->matrix ? "matrix" : "operator") + " on its left");
  return {rows == cols ? rows_ : rows, rows == cols ? cols_ : 1, product(std::move(K), slices_)};
}

SADDLE_LINKAGE AffineExpression AffineExpression::sum() const {
  using namespace detail::builder;
  return {1, 1, product(std::make_shared<SumMap>(size()), slices_)};
}

SADDLE_LINKAGE AffineExpression AffineExpression::dot(Values c) const {
  check_weights("dot", c);
  if (!detail::builder::few_slices(c.entries.count() * std::ssize(slices_), size()))
    return cwiseProduct(std::move(c)).sum();
  Slices out;
  for (Index k = 0; k < size(); ++k) {
    if (c.entries[k] != 0) select({0, 1, k, 1, c.entries[k]}, out);
  }
  return {1, 1, std::move(out)};
}

SADDLE_LINKAGE AffineExpression AffineExpression::trace() const {
  if (rows_ != cols_) refuse("trace", "a square");
  AffineExpression total;
  Slices rest;
  const AffineExpression entries = diagonal();
  for (const auto& slice : entries.slices_) {
    const detail::builder::Node* const node = slice.node.get();
    if (node == nullptr || !node->map || !node->map->repeated() || slice.count < rows_) {
      rest.push_back(slice);
      continue;
    }
    // trace(A X) is <A^T, X>. Written out, A X would have n times as many entries.
    Eigen::VectorXd picked = Eigen::VectorXd::Zero(node->size), weights(node->map->cols);
    for (Index k = 0; k < slice.count; ++k) picked[slice.source(k)] += slice.factor;
    node->map->apply(true, picked.data(), weights.data());
    total += AffineExpression(weights.size(), 1, node->argument).dot(weights);
  }
  return total += AffineExpression(rows_, 1, std::move(rest)).sum();
}

SADDLE_LINKAGE AffineExpression AffineExpression::stack(const std::vector<AffineExpression>& parts,
                                                        bool vertical) {
  const char* const who = vertical ? "vstack" : "hstack";
  detail::at_least_one(who, "the number of blocks", std::ssize(parts));
  const AffineExpression& first = parts[0];
  Index length = 0;
  for (const AffineExpression& part : parts) {
    if (vertical ? part.cols_ != first.cols_ : part.rows_ != first.rows_)
      part.refuse(who, "the first block, " + first.text());
    length += vertical ? part.rows_ : part.cols_;
  }
  // The first goes column by column, and the second a whole block at a time.
  const Index rounds = vertical ? first.cols_ : 1;
  Slices out;
  for (Index j = 0, row = 0; j < rounds; ++j) {
    for (const AffineExpression& part : parts) {
      const Index count = part.size() / rounds;
      part.select({std::exchange(row, row + count), count, j * count}, out);
    }
  }
  detail::builder::merge(out);
  return {vertical ? length : first.rows_, vertical ? first.cols_ : length, std::move(out)};
}

SADDLE_LINKAGE AffineExpression vstack(const std::vector<AffineExpression>& parts) {
  return AffineExpression::stack(parts, true);
}

SADDLE_LINKAGE AffineExpression hstack(const std::vector<AffineExpression>& parts) {
  return AffineExpression::stack(parts, false);
}

}  // namespace saddle
// NOLINTEND(misc-definitions-in-headers)
