#pragma once

#include <saddle/certify/products.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/concepts.hpp>
#include <saddle/core/product_count.hpp>
#include <saddle/core/ranks.hpp>
#include <saddle/core/types.hpp>

#include <cmath>
#include <type_traits>
#include <utility>

namespace saddle::detail {

/// A length or a step beyond any in the data, whose square is still finite.
template <class Scalar>
inline constexpr double far_away = std::is_same_v<Scalar, float> ? 1e15 : 1e60;

/// One of f, f*, g and g*. Its sums and maxima are over all ranks.
template <class Scalar>
struct Term {
  using Vec = Vector<Scalar>;

  const AnyFunction<Scalar>& h;
  bool conjugated;
  const Ranks& ranks;

  Term conjugate() const { return {h, !conjugated, ranks}; }

  double value(const Vec& v) const {
    return ranks.sum(conjugated ? h.conjugate_value(v) : h.value(v));
  }
  Recycled<Scalar> prox(const Vec& v, double step) const {
    Recycled<Scalar> out(v.size());
    conjugated ? h.conjugate_prox(v, step, out) : h.prox(v, step, out);
    return out;
  }
  /// The nearest point of the domain.
  Recycled<Scalar> project(const Vec& v) const {
    Recycled<Scalar> out(v.size());
    conjugated ? h.project_conjugate_domain(v, out) : h.project_domain(v, out);
    return out;
  }

  double sum(double local) const { return ranks.sum(local); }
  double max(double local) const { return ranks.max(local); }
  double largest(const Vec& v) const { return ranks.max(largest_entry(v)); }
  double median(Index count, FunctionRef<double(Index)> value) const {
    return rough_median(count, value, ranks);
  }
  double norm(const Vec& v) const { return std::sqrt(ranks.sum(absolute_dot(v, v))); }
  /// sum |u_i v_i|
  double weigh(const Vec& u, const Vec& v) const { return ranks.sum(absolute_dot(u, v)); }
};

/// min f(x) + g(K x) as the user wrote it, with its types erased. It borrows all its parts.
template <class Scalar>
class UserProblem {
 public:
  using Vec = Vector<Scalar>;

  /// In a `game`, f and g* are both sets of mixed strategies.
  UserProblem(const AnyFunction<Scalar>& f, const AnyFunction<Scalar>& g_star,
              const AnyOperator<Scalar>& K, Ranks ranks, bool game = false)
      : f_(f), g_star_(g_star), K_(K), ranks_(std::move(ranks)), game_(game) {}

  Term<Scalar> f() const { return {f_, false, one_rank()}; }
  Term<Scalar> g() const { return {g_star_, true, ranks_}; }
  const Ranks& ranks() const { return ranks_; }
  bool game() const { return game_; }

  void centre(Vec& x) const { K_.centre(x); }

  /// The products with the whole of K.
  Products<Scalar> multiply(const Vec& x, const Vec& y, int threads) const {
    ProductCount::add(K_.products_for_terms());
    const ProductCount of_parts;
    Products<Scalar> out = K_.multiply(x, y, threads);
    ranks_.reduce(out.Kty.data(), out.Kty.size());
    ranks_.reduce(out.column_terms.data(), out.column_terms.size());
    if (out.uncentred_terms.size() > 0) ranks_.reduce(out.uncentred_terms.data(), x.size());
    return out;
  }

  /// In a game, the mean distance of the payoffs in play from their mean, times the stakes. It is
  /// `unknown` if K shows no entries.
  double payoff_deviation(const Vec& x, const Vec& y, const Vec& Kx) const {
    return K_.deviation(x, y, y.dot(Kx) / (static_cast<double>(x.sum()) * y.sum()));
  }

 private:
  const AnyFunction<Scalar>& f_;
  const AnyFunction<Scalar>& g_star_;
  const AnyOperator<Scalar>& K_;
  Ranks ranks_;
  bool game_;
};

/// Borrows three policies, and shows them as a UserProblem.
template <class F, class GStar, class Operator, class Scalar = ScalarOf<Operator>>
class ProblemView {
 public:
  ProblemView(const F& f, const GStar& g_star, const Operator& K)
      : f_(f),
        g_star_(g_star),
        K_(K),
        erased_(f_, g_star_, K_, ranks_of(K),
                !std::isnan(strategy_total(f) + strategy_total(g_star))) {}

  const UserProblem<Scalar>& erased() const { return erased_; }

 private:
  FunctionView<Scalar, F> f_;
  FunctionView<Scalar, GStar> g_star_;
  OperatorView<const Operator&> K_;
  UserProblem<Scalar> erased_;
};

}  // namespace saddle::detail
