#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/conjugate.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/whole_matrices.hpp>

#include <string>
#include <type_traits>
#include <utility>

namespace saddle {

/// min over x, max over y, of f(x) + <K x, y> - g*(y). That is min f(x) + g(K x).
template <class F, class GStar, class Operator>
struct Problem {
  using Scalar = ScalarOf<Operator>;

  F f;
  GStar g_star;
  Operator K;
};

namespace detail {

template <class Operator>
void check_entries(std::string_view who, std::string_view what, const Operator& K) {
  if constexpr (DenseMatrix<Operator> || SparseMatrix<Operator>) {
    require_finite_entries(who, what, K);
  }
}

inline void require_some(std::string_view who, std::string_view lines, std::string_view what,
                         Index count) {
  require(count > 0, who, "the number of " + std::string(lines) + " of " + std::string(what),
          static_cast<double>(count), "be at least 1");
}

/// For a table of observations, which needs no column.
template <class Operator>
void check_table(std::string_view who, std::string_view what, const Operator& X) {
  if constexpr (!Distributed<Operator>) require_some(who, "rows", what, X.rows());
  check_entries(who, what, X);
}

template <class Operator>
void check_operator(std::string_view who, std::string_view what, const Operator& K) {
  check_table(who, what, K);
  require_some(who, "columns", what, K.cols());
}

template <class F, class GStar, class Operator>
Problem<F, GStar, Operator> make_problem(std::string_view who, F f, GStar g_star, Operator K) {
  static_assert(
      !Distributed<Operator> || Separable<GStar> || BlockSeparable<GStar, ScalarOf<Operator>>,
      "g must split across the row blocks; if each rank's g is meant as one term of a "
      "sum, write separable_sum(block(g, rows))");
  require_non_negative(who, "the number of rows of K", static_cast<double>(K.rows()));
  require_non_negative(who, "the number of columns of K", static_cast<double>(K.cols()));
  check_entries(who, "K", K);
  const auto fit = [&](const auto& h, const char* name, Index size, const char* lines) {
    naming(
        [&] {
          return std::string(who) + ": " + name + " must fit the " + std::to_string(size) + lines;
        },
        [&] { check_size(h, size); });
  };
  fit(f, "f", K.cols(), " columns of K");
  fit(g_star, "g", K.rows(), " rows of K");
  if constexpr (Dynamic<GStar> && !Distributed<Operator>) {
    const auto& g = g_star.side(true).abilities();
    if (g.whole_matrices && g.describable)
      refuse_triangles(who, [&](const Description& h) { g_star.side(false).describe(h); }, K);
  } else if constexpr (takes_whole_matrices<GStar> && !Distributed<Operator>) {
    if constexpr (Describable<GStar>)
      refuse_triangles(who, [&](const Description& h) { describe(g_star, h); }, K);
  }
  return {std::move(f), std::move(g_star), std::move(K)};
}

template <class F, class G, class Scalar>
constexpr void assert_functions() {
  static_assert(ProxFunction<F, Scalar>, "f needs `void prox(In v, double step, Out out) const`");
  static_assert(ProxFunction<G, Scalar>, "g needs `void prox(In v, double step, Out out) const`");
}

template <class M>
concept MatrixOrOperator = requires(const M& K) { K.rows() + K.cols(); } && !ProxFunction<M>;

/// Whether K has been given in the place of a function.
template <class F, class G, class M>
concept Swapped =
    (MatrixOrOperator<F> || MatrixOrOperator<G>) && !MatrixOrOperator<std::remove_cvref_t<M>>;

}  // namespace detail

/// min over x, max over y, of f(x) + <K x, y> - g_star(y). See as_operator for who owns K.
template <class F, class GStar, class M>
auto min_max_problem(F f, GStar g_star, M&& K) {
  detail::assert_functions<F, GStar, ScalarOf<OperatorOf<M>>>();
  return detail::make_problem("min_max_problem", std::move(f), std::move(g_star),
                              as_operator(std::forward<M>(K)));
}

/// min f(x) + g(K x). See as_operator for who owns K.
template <class F, class G, class M>
auto composite_problem(F f, G g, M&& K) {
  detail::assert_functions<F, G, ScalarOf<OperatorOf<M>>>();
  return detail::make_problem("composite_problem", std::move(f), conjugate(std::move(g)),
                              as_operator(std::forward<M>(K)));
}

template <class F, class GStar, class M>
  requires detail::Swapped<F, GStar, M>
auto min_max_problem(F /*f*/, GStar /*g_star*/, M&& /*K*/) {
  static_assert(!detail::Swapped<F, GStar, M>, "K comes last: min_max_problem(f, g_star, K)");
}

template <class F, class G, class M>
  requires detail::Swapped<F, G, M>
auto composite_problem(F /*f*/, G /*g*/, M&& /*K*/) {
  static_assert(!detail::Swapped<F, G, M>, "K comes last: composite_problem(f, g, K)");
}

// The first two for a named matrix, which is borrowed. Pass `owned(K)` to have the problem hold it.

template <class F, class GStar, detail::PlainMatrix M>
auto min_max_problem(F f, GStar g_star, M& K SADDLE_BORROWED) {
  return min_max_problem(std::move(f), std::move(g_star), as_operator(K));
}

template <class F, class G, detail::PlainMatrix M>
auto composite_problem(F f, G g, M& K SADDLE_BORROWED) {
  return composite_problem(std::move(f), std::move(g), as_operator(K));
}

}  // namespace saddle
