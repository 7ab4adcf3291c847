#pragma once

#include <saddle/cones/second_order_barrier.hpp>
#include <saddle/core/cone_barrier.hpp>
#include <saddle/core/saddle_form.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/kkt_matrix.hpp>
#include <saddle/stages/interior/interior_method.hpp>
#include <saddle/stages/interior/matrix_units.hpp>
#include <saddle/stages/interior/natural_units.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>
#include <utility>
#include <vector>

namespace saddle::detail {

/// A SaddleForm as the interior-point method takes it: equilibrated, without its fixed variables,
/// and with a slack s_k = a_k z_j + b_k for each bound and smooth term. Those of the cones follow.
struct StandardForm {
  using Vec = Vector<double>;

  struct Slack {
    Index j;
    double a, b;
  };
  /// Its rows are those of the SaddleForm over `unit`.
  struct Cone : SaddleForm::Cone {
    Index first = 0;
    double unit = 1;
    std::unique_ptr<ConeBarrier> barrier = nullptr;

    ConeBarrier::In of(const Vec& v) const { return {v.data() + first, offsets.size()}; }
    ConeBarrier::Out of(Vec& v) const { return {v.data() + first, offsets.size()}; }
  };

  /// `dense` is K or empty, as in KktMatrix. The search for units begins at `first_scale`, for as
  /// many variables as that has. Likewise, the minimised variables are measured from `centre`.
  StandardForm(SaddleForm form, Matrix<double> dense, Units units, const Vec& first_scale = {},
               const Vec& centre = {}) {
    M.dense = std::move(dense);
    lay_out(form);
    remove_fixed(form, centre);
    for (Index j = 0; j < first_scale.size(); ++j) scale[j] *= first_scale[j];
    units == Units::natural ? find_natural_units(form, M, cost, scale) : equilibrate(form);
    if (units == Units::equilibrated) balance_matrices(form);
    apply_scale();
    add_slacks(form);
    add_cones(form);
  }

  Index size() const { return side.size(); }
  /// The slacks of bounds and smooth terms.
  Index scalars() const { return std::ssize(slacks); }
  Index slack_count() const {
    return cones.empty() ? scalars() : cones.back().first + cones.back().size();
  }

  /// The variables of the SaddleForm.
  Vec original(const Vec& z) const { return offset + scale.cwiseProduct(z); }

  /// The multipliers of its cones, end to end.
  Vec original_multipliers(Vec lambda) const {
    for (const Cone& cone : cones) {
      for (Index k = 0; k < cone.size(); ++k)
        lambda[cone.first + k] *= (cone.factors.empty() ? 1 : cone.factors[k]) / cone.unit;
    }
    return lambda.tail(slack_count() - scalars());
  }

  /// s += A z
  void add_rows(const Vec& z, Vec& s) const {
    for (Index k = 0; k < scalars(); ++k) s[k] += slacks[k].a * z[slacks[k].j];
    for (const Cone& cone : cones) cone.add_product(z.data(), cone.of(s).data());
  }
  /// Adds factor * side * A^T lambda, for the multipliers of the cones.
  void add_cone_columns(double factor, const Vec& lambda, Vec& out) const {
    for (const Cone& cone : cones)
      cone.add_adjoint(factor * cone.side, cone.of(lambda).data(), out.data());
  }
  /// The slacks A z + b.
  void slacks_at(const Vec& z, Vec& s) const {
    s.resize(slack_count());
    for (Index k = 0; k < scalars(); ++k) s[k] = slacks[k].b;
    for (const Cone& cone : cones) std::ranges::copy(cone.offsets, cone.of(s).begin());
    add_rows(z, s);
  }

  /// M z + cost
  Vec gradient(const Vec& z) const {
    Vec out;
    M.multiply(curvature, z, out);
    out += cost;
    return out;
  }

  /// M without its diagonal, which is `curvature`.
  KktMatrix M;
  Vec side, cost, curvature;
  /// The unknowns after these are those of cone::Expansion, and only the Newton matrix has them.
  Index proper = 0;
  /// The scale of a fixed variable is 0.
  Vec offset, scale;
  /// Whether it is a linear program, with or without cones.
  bool linear = true;
  /// Whether any cone is semidefinite.
  bool semidefinite = false;

  /// So many bounds come first, and then the smooth terms.
  std::vector<Slack> slacks;
  Index bounds = 0;
  /// For each of those, the weights of -log s and of s log s.
  std::vector<double> logarithm, entropy;
  /// Where the argument of an entropy is 1 / 2.
  std::vector<double> middle;
  std::vector<Cone> cones;

 private:
  void lay_out(SaddleForm& form) {
    proper = form.size();
    for (const SaddleForm::Cone& cone : form.cones) {
      if (!cone.shape.second_order()) continue;
      form.add(cone.side);
      form.add(-cone.side);
    }
    const Index n = form.size();
    for (int j = 0; j < n; ++j) form.couplings.emplace_back(j, j, 0.0);
    M.lower.resize(n, n);
    M.lower.setFromTriplets(form.couplings.begin(), form.couplings.end());
    form.couplings = {};

    for (Vec* v : {&side, &cost, &curvature, &offset, &scale}) v->resize(n);
    for (Index j = 0; j < n; ++j) {
      const SaddleForm::Variable& v = form.variables[j];
      side[j] = v.side;
      cost[j] = v.cost;
      curvature[j] = v.curvature;
    }
  }

  void remove_fixed(const SaddleForm& form, const Vec& centre) {
    for (Index j = 0; j < size(); ++j) {
      const bool fixed = form.variables[j].lower >= form.variables[j].upper;
      offset[j] = fixed                              ? form.variables[j].lower
                  : j < centre.size() && side[j] > 0 ? centre[j]
                                                     : 0;
      scale[j] = fixed ? 0 : 1;
    }
    Vec moved;
    M.multiply(curvature, offset, moved);
    cost += moved;
  }

  /// Ruiz's iteration on the couplings between the two sides.
  void equilibrate(const SaddleForm& form) {
    constexpr int steps = 4;
    Vec largest(size());
    for (int step = 0; step < steps; ++step) {
      largest.setZero();
      M.for_each([&](Index i, Index j, double entry) {
        const double size = side[i] == side[j] ? 0 : std::abs(entry) * scale[i] * scale[j];
        largest[i] = std::max(largest[i], size);
        largest[j] = std::max(largest[j], size);
      });
      // An entry of a cone that is only round-off beside the others must stay so.
      for (const SaddleForm::Cone& cone : form.cones) {
        if (cone.shape.storage != Storage::none) continue;
        const auto size_of = [&](auto term) {
          return largest[term.j] / std::abs(term.a * scale[term.j]);
        };
        double most = 0;
        for (const auto& term : cone.terms)
          most = scale[term.j] > 0 ? std::max(most, size_of(term)) : most;
        for (const auto& term : cone.terms) largest[term.j] *= size_of(term) < 1e-12 * most ? 0 : 1;
      }
      for (Index j = 0; j < size(); ++j) scale[j] /= largest[j] > 0 ? std::sqrt(largest[j]) : 1;
    }
  }

  /// Evens out each semidefinite cone, and then the variables in them.
  void balance_matrices(SaddleForm& form) {
    bool any = false;
    for (SaddleForm::Cone& cone : form.cones) {
      if (cone.shape.storage == Storage::none) continue;
      cone.factors = matrix_units(cone, cone.shape.order);
      if (cone.factors.empty()) continue;
      any = true;
      for (auto& [k, j, a] : cone.terms) a *= cone.factors[k];
      for (Index k = 0; k < cone.size(); ++k) cone.offsets[k] *= cone.factors[k];
    }
    if (!any) return;
    Vec largest = Vec::Zero(size());
    for (const SaddleForm::Cone& cone : form.cones) {
      if (cone.shape.storage == Storage::none) continue;
      for (const auto [k, j, a] : cone.terms) largest[j] = std::max(largest[j], std::abs(a));
    }
    for (Index j = 0; j < size(); ++j) {
      if (scale[j] > 0 && largest[j] > 0) scale[j] = 1 / largest[j];
    }
  }

  /// In the nearest powers of two, so that bounds stay exact.
  void apply_scale() {
    for (Index j = 0; j < size(); ++j) {
      if (scale[j] > 0) scale[j] = std::ldexp(1.0, std::ilogb(std::numbers::sqrt2 * scale[j]));
      cost[j] *= scale[j];
      curvature[j] *= scale[j] * scale[j];
      linear = linear && curvature[j] == 0;
    }
    M.for_each([&](Index i, Index j, double& entry) {
      entry *= scale[i] * scale[j];
      linear = linear && (entry == 0 || side[i] != side[j]);
    });
  }

  Slack slack_of(const Affine& v) const {
    return {v.index, v.scale * scale[v.index], v.offset + v.scale * offset[v.index]};
  }

  void add_slacks(const SaddleForm& form) {
    for (Index j = 0; j < size(); ++j) {
      const SaddleForm::Variable& v = form.variables[j];
      if (scale[j] > 0 && v.lower > -infinity)
        slacks.push_back({j, 1, (offset[j] - v.lower) / scale[j]});
      if (scale[j] > 0 && v.upper < infinity)
        slacks.push_back({j, -1, (v.upper - offset[j]) / scale[j]});
    }
    bounds = scalars();
    logarithm.resize(slacks.size());
    entropy.resize(slacks.size());
    middle.resize(slacks.size());
    for (const SaddleForm::Smooth& term : form.smooth) {
      const auto [j, a, b] = slack_of(term.s);
      if (a == 0) continue;
      // With s = |a| t, e s log s = e |a| t log t + e log |a| s.
      const double unit = std::abs(a);
      slacks.push_back({j, a / unit, b / unit});
      logarithm.push_back(term.logarithm);
      entropy.push_back(term.entropy * unit);
      middle.push_back(0.5 / unit);
      cost[j] += side[j] * term.entropy * std::log(unit) * a;
      linear = linear && term.entropy == 0;
    }
  }

  void add_cones(SaddleForm& form) {
    cones.reserve(form.cones.size());
    Index extra = proper;
    for (SaddleForm::Cone& given : form.cones) {
      Cone& cone = cones.emplace_back(Cone{std::move(given), slack_count()});
      semidefinite = semidefinite || cone.shape.storage != Storage::none;
      cone.add_product(offset.data(), cone.offsets.data());
      std::erase_if(cone.terms, [&](auto term) { return scale[term.j] == 0; });
      double largest = 0;
      for (auto& [k, j, a] : cone.terms) largest = std::max(largest, std::abs(a *= scale[j]));
      cone.unit = largest > 0 ? largest : 1;
      for (auto& term : cone.terms) term.a /= cone.unit;
      for (double& b : cone.offsets) b /= cone.unit;
      cone.barrier = cone.shape.second_order() ? std::make_unique<SecondOrderBarrier>(
                                                     cone, std::exchange(extra, extra + 2))
                                               : cone.shape.make(cone, cone.shape);
    }
  }
};

}  // namespace saddle::detail
