#pragma once

#include <saddle/certify/domain.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/dynamic_sum.hpp>
#include <saddle/functions/detail/entry_sum.hpp>
#include <saddle/models/builder/analysis.hpp>
#include <saddle/models/builder/item.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <map>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail::builder {

/// Which items go to f, and which to g, for the named constants as they are now. An item can go to
/// f if it is simple, and then takes its variables, or shares them. In order of priority:
///
///   1  a function that is not finite everywhere takes a run of variables
///   2  bounds share, unless they would cross
///   3  a function with pieces shares with bounds, but not with another kink
///   4  any other function takes a run
///   5  squares share with anything, but with a function on a run only if their weights are equal
///
/// With its constraints in f, g is finite, and a run can prove its gap. It borrows the analysis.
template <class Real>
class Split {
  using Vec = Vector<Real>;
  using Kind = Item::Kind;

 public:
  /// An item in g, and its first row of K.
  struct Block {
    const Item* item;
    Index row;
  };

  explicit Split(const Analysis<Real>& given)
      : analysis(given),
        offsets(given.offsets()),
        constant(given.constant(offsets)),
        placed_(given.items.size()) {
    for (const Item& item : analysis.items) {
      check_offsets(item);
      placed_[number(item)] =
          item.kind == Kind::linear || item.kind == Kind::quadratic || item.size == 0;
    }
    if (analysis.quadratic) quadratic = analysis.expanded(offsets);
    place_each([&](const Item& item) { return alone(item) && take(item); });
    place_each([&](const Item& item) {
      return item.kind == Kind::other && constrains(item) && take(item);
    });
    place_each([&](const Item& item) { return item.kind == Kind::box && share_bounds(item); });
    place_each([&](const Item& item) {
      return item.kind == Kind::pieces && !item.squares() && share_pieces(item);
    });
    place_each([&](const Item& item) { return item.kind == Kind::other && take(item); });
    place_each([&](const Item& item) { return item.squares() && share_squares(item); });
    lay_out_rows();
  }

  const Analysis<Real>& analysis;
  /// The constant parts of all arguments, and the constant of the objective.
  Vec offsets;
  double constant;
  /// The quadratic terms, if there are any.
  std::optional<QuadraticForm<Real>> quadratic;

  // What is in f.
  /// The items that take a run, by its first variable.
  std::map<Index, const Item*> runs;
  /// The items that share.
  std::vector<const Item*> sharers;

  // What is in g.
  std::vector<Block> blocks;
  Index rows = 0;

  double offset(const Item& item, Index i) const { return offsets[item.statement.first + i]; }

  /// All that variable j has in f, but for a function on a run.
  EntryTerms terms_of(Index j) const {
    EntryTerms terms = shared_.empty() ? EntryTerms{} : shared_[j];
    if (analysis.cost.size() > 0) terms.cost = analysis.cost[j];
    return terms;
  }

  /// Whether a block has its own function in g. Among many, the small ones of each kind make one.
  bool stands_alone(const Item& item) const {
    constexpr Index small_size = 1000;
    return std::ssize(blocks) <= few_terms || item.kind == Kind::other || item.size > small_size;
  }

  /// The sum of slices that K is.
  Slices slices() const {
    Slices all;
    for (const auto& [item, row] : blocks) append_below(item->slices, row, all);
    return all;
  }

  /// Two splits of one model have the same K, and the same kind of problem, if these are equal.
  std::vector<Index> signature() const {
    std::vector<Index> all{analysis.model.unknowns, Index{analysis.program},
                           Index{quadratic.has_value()}};
    for (const Block& block : blocks) {
      all.push_back(-number(*block.item));
      for (const Slice& slice : block.item->slices) all.push_back(slice.node->serial);
    }
    return all;
  }

 private:
  Index number(const Item& item) const { return &item - analysis.items.data(); }

  void check_offsets(const Item& item) const {
    for (Index i = 0; i < item.size; ++i) {
      const double b = offset(item, i);
      if (std::isfinite(b)) continue;
      // Only a bound may be infinite, and only where it is no bound.
      const Interval range = item.kind == Kind::box ? item.range(i, b) : Interval{b, b};
      require(!std::isnan(b) && range.lower < infinity && range.upper > -infinity,
              item.statement.name, "the constant in " + entry_name("its expression", i), b,
              "be finite");
    }
  }

  template <class Place>
  void place_each(Place place) {
    for (const Item& item : analysis.items) {
      if (!placed_[number(item)] && item.simple) placed_[number(item)] = place(item);
    }
  }

  /// A function with pieces that has nothing to share with keeps its own loops, which are faster.
  bool alone(const Item& item) const {
    if (item.kind != Kind::pieces || !item.on_run() || item.slices[0].factor != 1 ||
        analysis.cost.size() > 0)
      return false;
    const auto apart = [run = item.run(), &item](const Item& other) {
      return &other == &item || !other.simple || other.all_variables([&](Index, Index j, double) {
        return j < run.first || j >= run.end();
      });
    };
    return std::ssize(analysis.items) <= few_terms && std::ranges::all_of(analysis.items, apart);
  }

  static bool constrains(const Item& item) {
    if (item.statement.constraint || item.function().abilities().whole_matrices) return true;
    const FunctionView<Real, DynamicFunction> h(item.function());
    return item.function().abilities().values &&
           !has_full_domain<Real>({h, false, one_rank()}, item.size);
  }

  /// The item whose run holds variable j, or null.
  const Item* taker_of(Index j) const {
    const auto next = runs.upper_bound(j);
    if (next == runs.begin()) return nullptr;
    const Item* const item = std::prev(next)->second;
    return j < item->run().end() ? item : nullptr;
  }

  bool take(const Item& item) {
    const auto is_free = [&](Index, Index j, double) {
      return taker_of(j) == nullptr &&
             (shared_.empty() ||
              !(shared_[j].bounded() || shared_[j].kinked() || shared_[j].weight > 0));
    };
    return item.on_run() && item.all_variables(is_free) &&
           runs.emplace(item.run().first, &item).second;
  }

  /// Calls add(terms, i, a) for each of its variables, if fits(terms, i, a) holds for all.
  template <class Fits, class Add>
  bool share(const Item& item, bool with_takers, Fits fits, Add add) {
    shared_.resize(analysis.model.unknowns);
    const auto may_share = [&](Index i, Index j, double a) {
      return (with_takers || taker_of(j) == nullptr) && fits(shared_[j], i, a);
    };
    if (!item.all_variables(may_share)) return false;
    item.for_each_variable([&](Index i, Index j, double a) { add(shared_[j], i, a); });
    sharers.push_back(&item);
    return true;
  }

  bool share_bounds(const Item& item) {
    const auto both = [&](const EntryTerms& terms, Index i, double a) {
      const Interval own = item.range(i, offset(item, i), a);
      return Interval{std::max(own.lower, terms.bounds.lower),
                      std::min(own.upper, terms.bounds.upper)};
    };
    const auto fits = [&](const EntryTerms& terms, Index i, double a) {
      const auto [lower, upper] = both(terms, i, a);
      return lower <= upper;
    };
    return share(item, false, fits,
                 [&](EntryTerms& terms, Index i, double a) { terms.bounds = both(terms, i, a); }) ||
           implied(item);
  }

  /// Whether a separable function on the same run has no point outside these bounds.
  bool implied(const Item& item) const {
    const Item* const taker = item.on_run() ? taker_of(item.run().first) : nullptr;
    if (taker == nullptr || !same_run(item, *taker) || !taker->function().abilities().separable)
      return false;
    Vec end(item.size);
    const auto inside = [&](Index i, Index, double a) {
      const double x = (end[i] - offset(*taker, i)) / taker->slices[0].factor;
      return item.range(i, offset(item, i), a).nearest(x) == x;
    };
    return std::ranges::all_of(std::array{-far_away<Real>, far_away<Real>}, [&](double distant) {
      taker->function().project_domain(Vec::Constant(item.size, distant), end);
      return item.all_variables(inside);
    });
  }

  bool share_pieces(const Item& item, bool with_takers = false) {
    const auto fits = [&](const EntryTerms& terms, Index i, double) {
      return !terms.kinked() || !EntryTerms::has_kink(item.pieces(i, 0));
    };
    return share(item, with_takers, fits, [&](EntryTerms& terms, Index i, double a) {
      constant += terms.add(item.pieces(i, offset(item, i), a));
    });
  }

  bool share_squares(const Item& item) {
    const Item* const taker = item.on_run() ? taker_of(item.run().first) : nullptr;
    const auto even = [&, first = item.pieces(0, 0).curvature](Index i, Index, double) {
      return item.pieces(i, 0).curvature == first;
    };
    return share_pieces(item,
                        taker != nullptr && same_run(item, *taker) && item.all_variables(even));
  }

  static bool same_run(const Item& a, const Item& b) {
    return a.run().first == b.run().first && a.size == b.size;
  }

  void lay_out_rows() {
    for (const Item& item : analysis.items) {
      if (!placed_[number(item)]) blocks.push_back({&item, 0});
    }
    const auto pool = [&](const Block& block) {
      return stands_alone(*block.item) ? Kind::other : block.item->kind;
    };
    if (std::ssize(blocks) > few_terms) std::ranges::stable_sort(blocks, {}, pool);
    for (Block& block : blocks) block.row = std::exchange(rows, rows + block.item->size);
  }

  /// For each item, whether it needs no rows of K.
  std::vector<bool> placed_;
  /// For each variable, or empty if nothing is shared.
  std::vector<EntryTerms> shared_;
};

}  // namespace saddle::detail::builder
