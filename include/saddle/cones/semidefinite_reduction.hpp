#pragma once

#include <saddle/core/cone_barrier.hpp>
#include <saddle/core/saddle_form.hpp>
#include <saddle/core/triangle.hpp>
#include <saddle/core/types.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

namespace saddle::detail {

/// The symmetric part of a whole matrix as a triangle; or for a sign of -1, its skew part, without
/// what is only round-off in the matrix of its variable.
inline ConeRows folded(const ConeRows& whole, Index order, double sign) {
  const double round_off = sign < 0 ? rounding_tolerance<double> : 0;
  const auto place = [&](Index k) { return triangle_place(order, k % order, k / order); };
  const auto share = [&](Index k) {
    const Index below = k % order - k / order;
    return below == 0 ? (1 + sign) / 2 : below > 0 ? root_of_half : sign * root_of_half;
  };
  // The offsets are the matrix of a variable -1.
  std::vector<ConeRows::Term> terms = whole.terms;
  for (int k = 0; k < whole.size(); ++k) {
    if (whole.offsets[k] != 0) terms.push_back({k, -1, whole.offsets[k]});
  }
  std::ranges::sort(terms, {},
                    [&](const auto& term) { return std::pair{term.j, place(term.entry)}; });

  ConeRows rows{{}, std::vector<double>(triangle_size(order))};
  for (auto term = terms.begin(); term != terms.end();) {
    double largest = 0;
    auto end = term;
    for (; end != terms.end() && end->j == term->j; ++end)
      largest = std::max(largest, std::abs(end->a));
    while (term != end) {
      ConeRows::Term sum{static_cast<int>(place(term->entry)), term->j, 0};
      for (; term != end && place(term->entry) == sum.entry; ++term)
        sum.a += share(term->entry) * term->a;
      if (!(std::abs(sum.a) > round_off * largest)) continue;
      if (sum.j < 0) rows.offsets[sum.entry] = sum.a;
      if (sum.j >= 0) rows.terms.push_back(sum);
    }
  }
  std::ranges::stable_sort(rows.terms, {}, &ConeRows::Term::entry);
  return rows;
}

/// Makes each semidefinite cone a triangle in as few variables as it can, since they all meet in a
/// dense block of the Newton matrix.
///
/// If each entry of a cone is a variable of its own that enters the rest only linearly, the
/// gradient in those variables must lie in the dual cone. That is a cone on the other side, and the
/// variables are its multiplier. A matrix variable that is tied to a cone by the identity takes
/// this step twice.
template <class Real>
class SemidefiniteReduction final : public ReducedForm {
  using Vec = Vector<Real>;
  using Cone = SaddleForm::Cone;

 public:
  static std::unique_ptr<ReducedForm> make(SaddleForm& form) {
    return std::make_unique<SemidefiniteReduction>(form);
  }

  explicit SemidefiniteReduction(SaddleForm& form)
      : histories_(form.cones.size()), uses_(form.size()), gone_(form.size()), seen_(form.size()) {
    find_uses(form);
    for (bool changed = true; std::exchange(changed, false);) {
      for (std::size_t c = 0; c < histories_.size(); ++c) {
        if (form.cones[c].shape.storage == Storage::none) continue;
        fold(form, form.cones[c], histories_[c], true);
        changed = dualise(form, form.cones[c], histories_[c]) || changed;
      }
    }
    for (std::size_t c = 0; c < histories_.size(); ++c) {
      fold(form, form.cones[c], histories_[c], false);
      histories_[c].size = form.cones[c].size();
    }
    compact(form);
    neighbours_ = {};
  }

  Vec kept(const Vec& v) const override {
    Vec out(std::ranges::lower_bound(kept_, v.size()) - kept_.begin());
    for (Index k = 0; k < out.size(); ++k) out[k] = v[kept_[k]];
    return out;
  }

  Vec restored(const Vec& z, const Vec& lambda) const override {
    Vec all = Vec::Zero(std::ssize(gone_));
    for (Index k = 0; k < std::ssize(kept_); ++k) all[kept_[k]] = z[k];
    Index first = 0;
    for (const History& history : histories_) {
      if (!history.steps.empty()) undo(history, lambda.segment(first, history.size), all);
      first += history.size;
    }
    return all;
  }

 private:
  /// The first step is worth a block of this side even if the cone is smaller, since the factors
  /// then keep more digits.
  static constexpr Index small_block = 500;

  /// A step to the dual has the rows before and after it. A fold has the order, and the multiplier
  /// of each row of the skew part that must vanish.
  struct Step {
    ConeRows before, after;
    Index order = 0;
    std::vector<Index> skew = {};
  };
  struct History {
    std::vector<Step> steps;
    Index size = 0;
  };

  /// Counts the cones, and anything else that is not linear, for each variable.
  void find_uses(const SaddleForm& form) {
    std::vector<Eigen::Triplet<double>> both;
    both.reserve(2 * form.couplings.size());
    for (const auto& entry : form.couplings) {
      both.push_back(entry);
      both.emplace_back(entry.col(), entry.row(), entry.value());
      if (form.variables[entry.row()].side != form.variables[entry.col()].side) continue;
      ++uses_[entry.row()];
      ++uses_[entry.col()];
    }
    neighbours_.resize(form.size(), form.size());
    neighbours_.setFromTriplets(both.begin(), both.end());
    for (Index j = 0; j < form.size(); ++j) {
      const SaddleForm::Variable& v = form.variables[j];
      uses_[j] += v.curvature != 0 || v.lower > -infinity || v.upper < infinity ? 1 : 0;
    }
    for (const SaddleForm::Smooth& term : form.smooth) ++uses_[term.s.index];
    for (const Cone& cone : form.cones) count_uses(cone, 1);
  }
  void count_uses(const ConeRows& rows, int change) {
    for (const ConeRows::Term& term : rows.terms) uses_[term.j] += change;
  }

  /// Makes a whole matrix a triangle; `if_free`, only if it is symmetric whatever the variables.
  void fold(SaddleForm& form, Cone& cone, History& history, bool if_free) {
    if (cone.shape.storage < Storage::symmetric) return;
    const ConeRows skew = folded(cone, cone.shape.order, -1);
    const bool vanishes =
        skew.terms.empty() && std::ranges::count(skew.offsets, 0.0) == skew.size();
    if (if_free && !vanishes) return;

    Step step{{}, {}, cone.shape.order};
    if (!vanishes && cone.shape.storage == Storage::symmetric) {
      step.skew.assign(skew.size(), -1);
      const auto multiplier = [&](Index k) {
        return step.skew[k] = step.skew[k] < 0 ? form.add(-cone.side) : step.skew[k];
      };
      for (const auto [k, j, a] : skew.terms) form.couple(multiplier(k), j, -cone.side * a);
      for (Index k = 0; k < skew.size(); ++k) {
        if (skew.offsets[k] != 0) form[multiplier(k)].cost = -cone.side * skew.offsets[k];
      }
    }
    count_uses(cone, -1);
    static_cast<ConeRows&>(cone) = folded(cone, cone.shape.order, 1);
    count_uses(cone, 1);
    cone.shape.storage = Storage::triangle;
    if (!history.steps.empty()) history.steps.push_back(std::move(step));
  }

  /// Returns whether the cone could be replaced by its dual, in few variables.
  bool dualise(SaddleForm& form, Cone& cone, History& history) {
    if (std::ssize(cone.terms) != cone.size()) return false;
    for (int k = 0; k < cone.size(); ++k) {
      if (cone.terms[k].entry != k || uses_[cone.terms[k].j] != 1) return false;
    }
    ConeRows dual;
    Index variables = 0;
    ++visit_;
    for (const auto [k, j, a] : cone.terms) {
      dual.offsets.push_back(cone.side * form[j].cost / a);
      for (typename Sparse::InnerIterator e(neighbours_, j); e; ++e) {
        if (gone_[e.row()] || e.value() == 0) continue;
        dual.terms.push_back({k, static_cast<int>(e.row()), cone.side * e.value() / a});
        variables += std::exchange(seen_[e.row()], visit_) != visit_ ? 1 : 0;
      }
    }
    if (variables > std::max(cone.size(), history.steps.empty() ? small_block : 0)) return false;

    for (const ConeRows::Term& term : cone.terms) gone_[term.j] = true;
    for (const auto [k, j, a] : dual.terms) form[j].cost -= cone.side * a * cone.offsets[k];
    count_uses(dual, 1);
    history.steps.push_back({std::exchange<ConeRows>(cone, dual), std::move(dual)});
    cone.side = -cone.side;
    Storage& storage = cone.shape.storage;
    if (storage != Storage::triangle)
      storage = storage == Storage::symmetric ? Storage::symmetric_part : Storage::symmetric;
    return true;
  }

  void compact(SaddleForm& form) {
    gone_.resize(form.size());
    std::vector<int> place(form.size());
    for (Index j = 0; j < form.size(); ++j) {
      if (gone_[j]) continue;
      place[j] = static_cast<int>(kept_.size());
      form[place[j]] = form[j];
      kept_.push_back(j);
    }
    form.variables.resize(kept_.size());
    std::erase_if(form.couplings, [&](const auto& e) { return gone_[e.row()] || gone_[e.col()]; });
    for (auto& e : form.couplings) e = {place[e.row()], place[e.col()], e.value()};
    for (SaddleForm::Smooth& term : form.smooth) term.s.index = place[term.s.index];
    for (Cone& cone : form.cones) {
      for (ConeRows::Term& term : cone.terms) term.j = place[term.j];
    }
  }

  /// A cone's value is the multiplier of its dual, and its multiplier the dual's value.
  static void undo(const History& history, Vec multiplier, Vec& z) {
    for (auto step = history.steps.rbegin(); step != history.steps.rend(); ++step) {
      if (const Index n = step->order; n > 0) {
        Vec whole(n * n);
        for_each_in_triangle(n, [&](Index k, Index i, Index j) {
          const double skew = step->skew.empty() || step->skew[k] < 0 ? 0 : z[step->skew[k]];
          whole[i + j * n] = (i == j ? 1 : root_of_half) * (multiplier[k] + skew);
          whole[j + i * n] = (i == j ? 1 : root_of_half) * (multiplier[k] - skew);
        });
        multiplier.swap(whole);
        continue;
      }
      for (const auto [k, j, a] : step->before.terms) {
        z[j] = (multiplier[k] - step->before.offsets[k]) / a;
        multiplier[k] = step->after.offsets[k];
      }
      step->after.add_product(z.data(), multiplier.data());
    }
  }

  using Sparse = Eigen::SparseMatrix<Real>;

  std::vector<History> histories_;
  std::vector<Index> kept_;
  /// Both triangles of M.
  Sparse neighbours_;
  std::vector<int> uses_;
  std::vector<bool> gone_;
  /// The last visit at which each variable was counted.
  std::vector<int> seen_;
  int visit_ = 0;
};

}  // namespace saddle::detail
