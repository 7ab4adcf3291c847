#pragma once

// From the result of a split to the statements as they were written.

#include <saddle/certify/products.hpp>
#include <saddle/core/types.hpp>
#include <saddle/models/builder/item.hpp>
#include <saddle/models/builder/split.hpp>

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>
#include <unordered_set>
#include <vector>

namespace saddle::detail::builder {

template <class Real>
void symmetrise(Real* entries, Index order) {
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < j; ++i) {
      entries[i + j * order] = entries[j + i * order] =
          (entries[i + j * order] + entries[j + i * order]) / 2;
    }
  }
}

/// For each entry of each item, a subgradient in its argument. Those in g come from y. Of variable
/// j, a function on a run gets on_run(j), and the first of the tightest bounds gets on_bound(j).
template <class Real, class OnRun, class OnBound>
Vector<Real> multipliers(const Split<Real>& split, const Vector<Real>& y, OnRun on_run,
                         OnBound on_bound) {
  Vector<Real> all = Vector<Real>::Zero(split.offsets.size());
  const auto set = [&](const Item& item, Index i, double slope) {
    all[item.statement.first + i] = slope / item.scale(i);
  };
  for (const auto& [item, row] : split.blocks) {
    for (Index i = 0; i < item->size; ++i) set(*item, i, y[row + i]);
  }
  for (const auto& run : split.runs) {
    const Item& item = *run.second;
    if (item.kind == Item::Kind::other)
      item.for_each_variable([&](Index i, Index j, double a) { set(item, i, on_run(j) / a); });
  }
  std::vector<bool> given(split.analysis.model.unknowns);
  for (const Item* item : split.sharers) {
    if (item->kind != Item::Kind::box) continue;
    item->for_each_variable([&](Index i, Index j, double a) {
      const double normal = on_bound(j);
      const auto end = normal < 0 ? &Interval::lower : &Interval::upper;
      const double own = item->range(i, split.offset(*item, i), a).*end;
      if (given[j] || std::isinf(own) || own != split.terms_of(j).bounds.*end) return;
      given[j] = true;
      set(*item, i, normal / a);
    });
  }
  return all;
}

/// The rates at which the optimum changes with the right sides. `Kty` may be empty if no
/// constraint is in f.
template <class Real>
Vector<Real> duals_of(const Split<Real>& split, const Vector<Real>& x, const Vector<Real>& y,
                      const Vector<Real>& Kty) {
  // A subgradient of f.
  Vector<Real> u = Vector<Real>::Zero(x.size());
  if (split.quadratic) split.quadratic->gradient(x, u);
  if (Kty.size() > 0) u = -u - Kty;
  const auto on_run = [&](Index j) {
    const EntryTerms terms = split.terms_of(j);
    return u[j] - terms.cost - terms.weight * (x[j] - terms.centre);
  };
  Vector<Real> duals =
      multipliers(split, y, on_run, [&](Index j) { return split.terms_of(j).normal(u[j]); });
  // Subtracting from 0 leaves no -0 to be printed.
  for (Real& dual : duals) dual = 0 - dual;
  // A symmetric matrix can only move in symmetric directions.
  for (const Statement& s : split.analysis.model.statements) {
    const Index order = s.argument.rows();
    if (s.function && s.function->abilities().whole_matrices && order == s.argument.cols())
      symmetrise(duals.data() + s.first, order);
  }
  return duals;
}

/// The names of the statements that a dual ray combines. `products` are those with the ray.
template <class Real>
std::vector<std::string> conflict_of(const Split<Real>& split, const Vector<Real>& ray,
                                     const Products<Real>& products) {
  constexpr double cancelled = 1e-6;
  const auto pressure = [&](Index j) {
    return std::abs(products.Kty[j]) > cancelled * products.column_terms[j] ? -products.Kty[j] : 0;
  };
  const Vector<Real> weights = multipliers(split, ray, pressure, pressure);
  std::vector<std::string> names;
  std::unordered_set<std::string_view> seen;
  for (const Statement& s : split.analysis.model.statements) {
    if (!weights.segment(s.first, s.argument.size()).isZero(0) && seen.insert(s.name).second)
      names.push_back(s.name);
  }
  return names;
}

}  // namespace saddle::detail::builder
