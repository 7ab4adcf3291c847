#pragma once

#include <saddle/core/function_ref.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/local_term.hpp>
#include <saddle/functions/detail/localised.hpp>
#include <saddle/operators/filter.hpp>
#include <saddle/sweep/stencil.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// A problem that can be worked a line at a time: K is a stencil, f is separable, and g* couples
/// only rows at one point of the grid. It borrows from its policies.
template <class Scalar>
class GridProblem {
 public:
  /// Rows that share a dual step: those of a filter, or of several that one term couples.
  struct Block {
    Rows rows;
    /// A bound on the norm of this part of K, and positive.
    double norm;
  };
  /// The planes that hold the groups of a term of g*.
  struct Bundle {
    const LocalTerm<Scalar>* term;
    /// The term's first row.
    Index origin;
    Index block;
    std::vector<Plane> planes;
  };

  GridProblem(Stencil<Scalar> stencil, std::unique_ptr<const LocalTerm<Scalar>> f_term,
              double modulus)
      : K(std::move(stencil)), f(std::move(f_term)), strong_convexity(modulus) {}

  Stencil<Scalar> K;
  std::unique_ptr<const LocalTerm<Scalar>> f;
  /// Of f.
  double strong_convexity;
  LocalTerms<Scalar> g_star;
  std::vector<Block> blocks;
  std::vector<Bundle> bundles;

  /// Takes the terms of g*. Returns whether each has whole filters, and its groups lie at points.
  bool set_g_star(LocalTerms<Scalar> terms) {
    g_star = std::move(terms);
    Index filter = 0;
    for (const auto& term : g_star) {
      const Index first = filter;
      const Index end = K.first_row(first) + term->size();
      while (K.first_row(filter) < end) ++filter;
      if (K.first_row(filter) != end || !add_bundles(*term, first, filter)) return false;
    }
    return true;
  }

  /// The most planes that a bundle has.
  Index most_planes() const {
    Index planes = 1;
    for (const auto& term : g_star) planes = std::max(planes, term->planes());
    return planes;
  }

  /// How many threads to use, where an `allowed` of 0 leaves it to OpenMP.
  int team(int allowed) const {
    return threads_for(4.0 * static_cast<double>(K.rows() + K.cols()), allowed);
  }

 private:
  /// For a term on the filters from `first` up to `end`.
  bool add_bundles(const LocalTerm<Scalar>& term, Index first, Index end) {
    const Index channels = K.channels();
    const Index planes = (end - first) * channels;
    const bool coupled = term.planes() > 1;
    if (term.planes() == 0 || planes % term.planes() != 0) return false;
    if (coupled && term.size() != (end - first) * K.cols()) return false;

    const Index stride = planes / term.planes();
    for (Index p = 0; p < stride; ++p) {
      const Index filter = first + p / channels;
      if (coupled ? p == 0 : p % channels == 0) add_block(filter, coupled ? end : filter + 1);
      bundles.push_back({&term, K.first_row(first), std::ssize(blocks) - 1, {}});
      for (Index q = p; q < planes; q += stride) {
        bundles.back().planes.push_back({first + q / channels, q % channels});
      }
    }
    return true;
  }

  void add_block(Index first, Index end) {
    double norm = 0;
    for (Index k = first; k < end; ++k) norm = std::hypot(norm, K.filters()[k].norm);
    const Index row = K.first_row(first);
    blocks.push_back({{row, K.first_row(end) - row}, norm > 0 ? norm : 1});
  }
};

/// Whether the types allow a GridProblem.
template <class F, class GStar, class Operator, class Scalar = ScalarOf<Operator>>
concept OnGrid = HasFilters<Operator> && (Separable<F> || Dynamic<F>) && HasValue<F, Scalar> &&
                 HasConjugateValue<F, Scalar> && Local<GStar, Scalar>;

/// Smaller problems have memory to spare, and the factorisation stage may take them early. This is
/// a picture of 128 x 128.
inline constexpr Index least_grid_size = 16'384;
/// Shorter lines cost more to start than to take, and fewer leave nothing to fuse or to share out.
inline constexpr Index least_grid_side = 16;

/// The problem on its grid, if it is large and its parts fit together.
template <class F, class GStar, class Operator, class Scalar = ScalarOf<Operator>>
  requires OnGrid<F, GStar, Operator>
std::optional<GridProblem<Scalar>> as_grid_problem(const F& f, const GStar& g_star,
                                                   const Operator& K) {
  if (K.cols() < least_grid_size) return {};
  const std::vector<Filter<Scalar>> filters = Filters<Operator>::of(K);
  if (std::ranges::any_of(filters, [&](const auto& one) { return one.uneven(K.cols()); }))
    return {};
  auto stencil = Stencil<Scalar>::of(filters, K.cols());
  if (!stencil || std::min(stencil->length(), stencil->lines()) < least_grid_side) return {};
  LocalTerms<Scalar> of_f;
  if constexpr (Dynamic<F>) {
    Localised<Scalar, F, false>::append(f, K.cols(), of_f);
    if (of_f.size() != 1 || !of_f[0]->separable()) return {};
  } else {
    of_f.push_back(std::make_unique<SeparableTerm<Scalar, F, false>>(f, K.cols()));
  }
  GridProblem<Scalar> problem(std::move(*stencil), std::move(of_f[0]), strong_convexity(f));
  LocalTerms<Scalar> terms;
  Localised<Scalar, GStar, false>::append(g_star, K.rows(), terms);
  if (!problem.set_g_star(std::move(terms))) return {};
  return problem;
}

}  // namespace saddle::detail
