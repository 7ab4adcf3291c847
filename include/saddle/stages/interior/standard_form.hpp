#pragma once

#include <saddle/core/saddle_form.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/kkt_matrix.hpp>
#include <saddle/stages/interior/interior_method.hpp>
#include <saddle/stages/interior/natural_units.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

namespace saddle::detail {

/// A SaddleForm as the interior-point method takes it: equilibrated, without its fixed variables,
/// and with a slack s_k = a_k z_j + b_k for each bound, smooth term and entry of a cone.
struct StandardForm {
  using Vec = Vector<double>;

  struct Slack {
    Index j;
    double a, b;
  };
  /// Its slacks, and the first of the two extra unknowns that its Hessian adds to the Newton
  /// system.
  struct Cone {
    Index first, size, extra;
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
    apply_scale();
    add_slacks(form);
  }

  Index size() const { return side.size(); }
  /// The unknowns of the cones follow these.
  Index proper_size() const { return size() - 2 * std::ssize(cones); }
  Index slack_count() const { return std::ssize(slacks); }

  double entropy_of(Index slack) const { return slack < scalars ? entropy[slack] : 0; }

  /// The variables of the SaddleForm.
  Vec original(const Vec& z) const { return offset + scale.cwiseProduct(z); }

  /// M z + cost
  Vec gradient(const Vec& z) const {
    Vec out;
    M.multiply(curvature, z, out);
    out += cost;
    out.tail(size() - proper_size()).setZero();
    return out;
  }

  /// M without its diagonal, which is `curvature`.
  KktMatrix M;
  Vec side, cost, curvature;
  /// The scale of a fixed variable is 0.
  Vec offset, scale;
  /// Whether it is a linear program, with or without cones.
  bool linear = true;

  /// So many bounds come first, then the smooth terms up to `scalars`, and then the cones.
  std::vector<Slack> slacks;
  Index bounds = 0, scalars = 0;
  /// For each of the first `scalars`, the weights of -log s and of s log s.
  std::vector<double> logarithm, entropy;
  /// Where the argument of an entropy is 1 / 2.
  std::vector<double> middle;
  std::vector<Cone> cones;

 private:
  void lay_out(SaddleForm& form) {
    // The cones' unknowns come last. Their couplings are places in the pattern, and start at 0.
    for (const auto& entries : form.cones) {
      const double own = form.variables[entries[0].index].side;
      const Index extra = form.add(own);
      form.add(-own);
      cones.push_back({0, std::ssize(entries), extra});
      for (const Affine& entry : entries) {
        form.couple(extra, entry.index, 1);
        form.couple(extra + 1, entry.index, 1);
      }
    }
    const Index n = form.size();
    for (int j = 0; j < n; ++j) form.couplings.emplace_back(j, j, 0.0);
    M.lower.resize(n, n);
    M.lower.setFromTriplets(form.couplings.begin(), form.couplings.end());
    form.couplings = {};
    const Index first_unknown = n - 2 * std::ssize(cones);
    M.for_each_sparse(
        [&](Index i, Index, double& entry) { entry = i < first_unknown ? entry : 0; });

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
      for (const auto& entries : form.cones) {
        const auto size_of = [&](const Affine& v) {
          return largest[v.index] / std::abs(v.scale * scale[v.index]);
        };
        double most = 0;
        for (const Affine& v : entries)
          most = scale[v.index] > 0 ? std::max(most, size_of(v)) : most;
        for (const Affine& v : entries) largest[v.index] *= size_of(v) < 1e-12 * most ? 0 : 1;
      }
      for (Index j = 0; j < size(); ++j) scale[j] /= largest[j] > 0 ? std::sqrt(largest[j]) : 1;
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
    bounds = slack_count();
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
    scalars = slack_count();
    for (std::size_t c = 0; c < cones.size(); ++c) {
      cones[c].first = slack_count();
      double unit = 0;
      for (const Affine& entry : form.cones[c]) {
        unit = std::max(unit, std::abs(slacks.emplace_back(slack_of(entry)).a));
      }
      for (Index k = cones[c].first; unit > 0 && k < slack_count(); ++k) {
        slacks[k].a /= unit;
        slacks[k].b /= unit;
      }
    }
  }
};

}  // namespace saddle::detail
