#pragma once

// Products with the user's own K, each with the size of the terms that it is the sum of.

#include <saddle/core/linkage.hpp>
#include <saddle/core/loops.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/threads.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/norm.hpp>
#include <saddle/sweep/sweep.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace saddle::detail {

template <class Scalar>
struct Products {
  Recycled<Scalar> Kx, Kty;
  /// |K| |x| and |K|^T |y|, with the absolute values taken entry by entry.
  Recycled<Scalar> row_terms, column_terms;
  /// If the columns were centred: the terms that this has taken out of each, whose rounding stays.
  Recycled<Scalar> uncentred_terms = {};

  Scalar uncentred(Index j) const { return uncentred_terms.size() > 0 ? uncentred_terms[j] : 0; }

  static Products zero(Index rows, Index cols) {
    return {zeros<Scalar>(rows), zeros<Scalar>(cols), zeros<Scalar>(rows), zeros<Scalar>(cols)};
  }
};

/// The products with a matrix whose entries `for_each_entry(visit)` lists.
template <class Scalar>
Products<double> multiply_entries(const auto& for_each_entry, const Vector<Scalar>& x,
                                  const Vector<Scalar>& y) {
  auto out = Products<double>::zero(y.size(), x.size());
  for_each_entry([&](Index i, Index j, double entry) {
    out.Kx[i] += entry * x[j];
    out.row_terms[i] += std::abs(entry * x[j]);
    out.Kty[j] += entry * y[i];
    out.column_terms[j] += std::abs(entry * y[i]);
  });
  return out;
}

/// The same, about twice as fast, for a compressed matrix.
template <class Scalar, class Stored>
Products<double> multiply_sparse(const SparseOperator<Scalar, Stored>& K, const Vector<Scalar>& x,
                                 const Vector<Scalar>& y) {
  auto out = Products<double>::zero(y.size(), x.size());
  const auto use_lines = [&](const Vector<Scalar>& weights, const Scalar* v, double* dots,
                             double* dot_terms, double* image, double* image_terms) {
    for (Index k = 0; k < weights.size(); ++k) {
      const auto [values, places, count] = SparseStorage::line(K, k);
      const double weight = weights[k];
      double dot = 0, terms = 0;
      for (Index e = 0; e < count; ++e) {
        const double entry = values[e];
        dot += entry * v[places[e]];
        terms += std::abs(entry * v[places[e]]);
        if (weight == 0) continue;
        image[places[e]] += entry * weight;
        image_terms[places[e]] += std::abs(entry * weight);
      }
      dots[k] = dot;
      dot_terms[k] = terms;
    }
  };
  double *const Kx = out.Kx.data(), *const rows = out.row_terms.data();
  double *const Kty = out.Kty.data(), *const columns = out.column_terms.data();
  SparseStorage::by_columns(K) ? use_lines(x, y.data(), Kty, columns, Kx, rows)
                               : use_lines(y, x.data(), Kx, rows, Kty, columns);
  return out;
}

/// For a row or a column a = line - offsets, adds weight * a to `image` and returns <a, v>, and
/// does the same in absolute values.
template <class Scalar>
std::pair<double, double> use_line(Index size, const Scalar* line, auto offsets, double weight,
                                   const Scalar* v, double* image, double* image_terms) {
  std::array<double, block_length> dot{};
  std::array<double, block_length> dot_terms{};
  const auto use = [&](Index first, auto count) {
    std::array<double, block_length> sum{};
    std::array<double, block_length> terms{};
    for (Index k = 0, e = first; k < count; ++k, ++e) {
      const double a = line[e] - offsets(e);
      dot.data()[k] += a * v[e];
      dot_terms.data()[k] += std::abs(a * v[e]);
      sum.data()[k] = image[e] + weight * a;
      terms.data()[k] = image_terms[e] + std::abs(weight * a);
    }
    for (Index k = 0; k < count; ++k) image[first + k] = sum.data()[k];
    for (Index k = 0; k < count; ++k) image_terms[first + k] = terms.data()[k];
  };
  Index first = 0;
  for (; first + block_length <= size; first += block_length) {
    use(first, std::integral_constant<Index, block_length>{});
  }
  use(first, size - first);
  return {std::accumulate(dot.begin(), dot.end(), 0.0),
          std::accumulate(dot_terms.begin(), dot_terms.end(), 0.0)};
}

/// The products with a dense matrix less an offset for each column, if any. The rows are summed in
/// fixed parts, so the number of threads changes no bit.
template <class Scalar>
Products<double> multiply_dense(const DenseOperator<Scalar>& K, const Vector<double>& offsets,
                                const Vector<Scalar>& x, const Vector<Scalar>& y, int threads) {
  constexpr Index cached_rows = 1024;
  const Index cols = K.cols();
  const int parts = static_cast<int>(std::clamp<Index>(K.rows() / cached_rows, 1, 16));
  const Index stride = whole_cache_lines(2 * cols);
  auto out = Products<double>::zero(K.rows(), cols);
  thread_local std::vector<double> kept;
  kept.assign(parts * stride, 0);
  double* const sums = kept.data();
  const double* const centre = offsets.size() > 0 ? offsets.data() : out.Kty.data();

  const auto use_rows = [&](Rows run, double* Kty, double* terms) {
    for (Index i = run.first; K.row_major() && i < run.end(); ++i) {
      std::tie(out.Kx[i], out.row_terms[i]) =
          use_line(cols, K.line(i), [=](Index j) { return centre[j]; }, y[i], x.data(), Kty, terms);
    }
    for (Index j = 0; !K.row_major() && j < cols; ++j) {
      const auto [dot, dot_terms] = use_line(
          run.count, K.line(j) + run.first, [c = centre[j]](Index) { return c; }, x[j],
          &y[run.first], &out.Kx[run.first], &out.row_terms[run.first]);
      Kty[j] += dot;
      terms[j] += dot_terms;
    }
  };
  const int team = std::min(parts, threads_for(static_cast<double>(K.rows() * cols), threads));
  for_each_run(parts, 1, team, [&](Rows part, int) {
    const Rows mine = share(K.rows(), static_cast<int>(part.first), parts);
    double* const own = sums + part.first * stride;
    for (Index first = mine.first; first < mine.end(); first += cached_rows) {
      use_rows({first, std::min(cached_rows, mine.end() - first)}, own, own + cols);
    }
  });
  add_parts(sums, cols, stride, parts, out.Kty.data());
  add_parts(sums + cols, cols, stride, parts, out.column_terms.data());
  return out;
}

inline constexpr Index term_probes = 4;

/// |A| |v| from below, for a linear map that shows no entries: each entry is the largest that the
/// map gives for v times a few fixed vectors in [-1, 1]. Too low a value only makes a test
/// stricter.
template <class Scalar>
Recycled<Scalar> probe_terms(FunctionRef<void(const Vector<Scalar>&, Vector<Scalar>&)> map,
                             const Vector<Scalar>& v, Recycled<Scalar> image) {
  Recycled<Scalar> terms = zeros<Scalar>(image.size());
  Recycled<Scalar> probe = v;
  for (Index k = 0;; ++k) {
    for (Index i = 0; i < image.size(); ++i) terms[i] = std::max(terms[i], std::abs(image[i]));
    if (k == term_probes) return terms;
    for (Index j = 0; j < v.size(); ++j) {
      probe[j] = v[j] * static_cast<Scalar>(scrambled(term_probes * j + k));
    }
    map(probe, image);
  }
}

/// K behind one type. Under MPI it is one rank's rows.
template <class Scalar>
class AnyOperator {
 public:
  using Vec = Vector<Scalar>;

  AnyOperator() = default;
  AnyOperator(const AnyOperator&) = delete;
  AnyOperator& operator=(const AnyOperator&) = delete;
  virtual ~AnyOperator() = default;

  virtual Products<Scalar> multiply(const Vec& x, const Vec& y, int threads) const = 0;
  /// How many products that takes.
  virtual Index products_for_terms() const { return 2; }

  /// Rewrites x in the variables that `multiply` takes. A model may measure its intercept from the
  /// middle of its data: that is the same problem, but its sums keep their digits.
  virtual void centre(Vec& /*x*/) const {}

  /// sum y_i |K_ij - centre| x_j, or `unknown` if K shows no entries.
  virtual double deviation(const Vec& /*x*/, const Vec& /*y*/, double /*centre*/) const {
    return unknown;
  }
};

/// `Held` is an operator policy, or a const reference to one.
template <class Held>
class OperatorView final : public AnyOperator<ScalarOf<Held>> {
  using Operator = std::remove_cvref_t<Held>;
  using Scalar = ScalarOf<Held>;
  using Vec = Vector<Scalar>;

 public:
  explicit OperatorView(const Operator& K) : K_(K) {}

  Products<Scalar> multiply(const Vec& x, const Vec& y, int threads) const override {
    if constexpr (DenseMatrix<Operator>) {
      return narrowed(multiply_dense<Scalar>(K_, {}, x, y, threads));
    } else if constexpr (requires { multiply_sparse(K_, x, y); }) {
      return narrowed(multiply_sparse(K_, x, y));
    } else if constexpr (SparseMatrix<Operator>) {
      return narrowed(multiply_entries([&](auto visit) { K_.for_each_entry(visit); }, x, y));
    } else {
      const auto forward = [&](const Vec& v, Vec& out) {
        K_.apply(ConstVectorRef<Scalar>(v), VectorRef<Scalar>(out));
      };
      const auto adjoint = [&](const Vec& v, Vec& out) {
        K_.apply_adjoint(ConstVectorRef<Scalar>(v), VectorRef<Scalar>(out));
      };
      Products<Scalar> out{Recycled<Scalar>(K_.rows()), Recycled<Scalar>(K_.cols()), {}, {}};
      forward(x, out.Kx);
      adjoint(y, out.Kty);
      out.row_terms = probe_terms<Scalar>(forward, x, out.Kx);
      out.column_terms = probe_terms<Scalar>(adjoint, y, out.Kty);
      return out;
    }
  }

  Index products_for_terms() const override {
    return DenseMatrix<Operator> || SparseMatrix<Operator> ? 2 : 2 * (1 + term_probes);
  }

  double deviation(const Vec& x, const Vec& y, double centre) const override {
    if constexpr (DenseMatrix<Operator> || SparseMatrix<Operator>) {
      double sum = 0;
      double unstored = static_cast<double>(x.sum()) * y.sum();
      K_.for_each_entry([&](Index i, Index j, double entry) {
        const double weight = static_cast<double>(y[i]) * x[j];
        sum += weight * std::abs(entry - centre);
        unstored -= weight;
      });
      return DenseMatrix<Operator> ? sum : sum + std::max(unstored, 0.0) * std::abs(centre);
    }
    return unknown;
  }

 private:
  static Products<Scalar> narrowed(Products<double>&& wide) {
    if constexpr (std::is_same_v<Scalar, double>) {
      return std::move(wide);
    } else {
      return {wide.Kx.cast<Scalar>(), wide.Kty.cast<Scalar>(), wide.row_terms.cast<Scalar>(),
              wide.column_terms.cast<Scalar>()};
    }
  }

  Held K_;
};

SADDLE_INSTANCE(class OperatorView<const DenseOperator<double>&>);
SADDLE_PLAN_INSTANCE(class OperatorView<const SparseOperator<double>&>);

}  // namespace saddle::detail
