#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/gcr.hpp>
#include <saddle/linalg/kkt_matrix.hpp>
#include <saddle/linalg/normal_equations.hpp>
#include <saddle/linalg/sparse_ldl.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

namespace saddle::detail {

/// Solves [P + Dx, K^T; K, -(Q + Dy)] dz = rhs. It factorises the matrix with a proximal term on
/// the diagonal, which makes it quasi-definite, and refines the solution to that of the true one.
///
/// Too large a term leaves the refinement much to do, and too small a one spoils the factors. Each
/// solve measures both errors, and the next factorisation moves the term towards their balance.
class NewtonSystem {
  using Vec = Vector<double>;

 public:
  /// Analyses the pattern, and borrows the first two. `side` has the signs of the pivots.
  NewtonSystem(KktMatrix& matrix, const Vec& side, bool has_cones, const Deadline& deadline)
      : matrix_(matrix), side_(side), deadline_(deadline) {
    if (matrix.dense.size() > 0) {
      dense_.emplace(matrix, side, deadline);
    } else {
      // With cones, leaves save no time, and their order can cost the last digits.
      sparse_.emplace(matrix.lower, side, deadline, !has_cones);
    }
  }

  FactorCost cost() const { return sparse_ ? sparse_->cost() : dense_->analysed_cost(matrix_); }

  /// `weight` is the size of the maximised variables over that of the others, and sets the units.
  /// If given, `local` has a factor of that for each unknown. Those from `proper` on need no
  /// proximal term. A `shift` puts that share of the diagonal in place of most of the term. Returns
  /// whether it succeeded.
  bool factorise(const Vec& diagonal, double weight, Index proper, const Vec& local = {},
                 double shift = 0) {
    const double root = std::sqrt(weight);
    diagonal_ = diagonal;
    proximal_.setZero(diagonal.size());
    weights_.resize(diagonal.size());
    units_.resize(diagonal.size());
    if (unstable_) regularisation_ *= 100;
    if (!unstable_ && biased_)
      regularisation_ = std::max(regularisation_ / 10, least_regularisation);
    unstable_ = biased_ = false;
    for (; regularisation_ < most_regularisation && !deadline_.passed(); regularisation_ *= 100) {
      for (Index j = 0; j < diagonal.size(); ++j) {
        const double own = local.size() > 0 ? local[j] : 1;
        const double unit = j >= proper ? 0 : own * (side_[j] > 0 ? weight : 1 / weight);
        proximal_[j] = side_[j] * regularisation_ * unit;
        if (shift > 0 && j < proper) proximal_[j] = 1e-4 * proximal_[j] + shift * diagonal[j];
        units_[j] = j >= proper ? 0 : std::sqrt(own) * (side_[j] > 0 ? root : 1 / root);
        weights_[j] = 1 / std::sqrt(unit + std::abs(diagonal[j]));
      }
      matrix_.set_diagonal(diagonal + proximal_);
      if (sparse_ ? sparse_->factorise(matrix_.lower, deadline_)
                  : dense_->factorise(matrix_, deadline_)) {
        return true;
      }
    }
    return false;
  }

  /// With this diagonal in place of its own.
  void multiply(const Vec& diagonal, const Vec& v, Vec& out) const {
    matrix_.multiply(diagonal, v, out);
  }

  /// A norm in which each equation counts as much as its share of the complementarity.
  double norm(const Vec& residual) const { return residual.cwiseProduct(weights_).norm(); }

  /// Solves until the norm of the residual is at most the goal, or stops falling. Returns false if
  /// the factors are of no use, so that it should factorise again.
  bool solve(const Vec& rhs, double goal, Vec& dz) {
    apply_inverse(dz = rhs);
    matrix_.multiply(diagonal_, dz, residual_);
    residual_ = rhs - residual_;
    const double first = norm(residual_);
    // The residual is the sum of a bias from the proximal term, and of noise from the factors.
    work_ = proximal_.cwiseProduct(dz);
    const double bias = norm(work_);
    const double noise = norm(work_ -= residual_);
    const double size = norm(rhs);
    // The proximal term should show in the residual. If not, rounding has wiped it out of the
    // factors, and dz is arbitrary along the directions that only that term holds.
    const bool lost = bias > 10 * first && bias > 1e-6 * size;
    if (lost || !(noise <= size)) {
      unstable_ = true;
      return false;
    }
    if (first <= goal) return true;
    const auto correct = [&](Vec& v, Vec& image) {
      apply_inverse(v);
      matrix_.multiply(diagonal_, v, image);
    };
    const double last = gcr_.refine(correct, weights_, units_, goal, dz, residual_);
    biased_ = biased_ || bias > 10 * noise;
    unstable_ = unstable_ || !(noise < bias || noise < 1e-3 * size || last <= goal);
    return !unstable_ || last < 1e-2 * size;
  }

  /// By the factors alone.
  void apply_inverse(Vec& v) { sparse_ ? sparse_->solve(v) : dense_->solve(matrix_, v); }

  /// Moves the unknowns of z whose `mask` is 1, to cancel the residuals of their own equations in
  /// a matrix with another diagonal. The last factors must be near those of that part of it.
  void refine_part(const Vec& diagonal, const Vec& mask, double goal, Vec& z, Vec& residual) {
    const auto correct = [&](Vec& v, Vec& image) {
      apply_inverse(v);
      v = v.cwiseProduct(mask);
      matrix_.multiply(diagonal, v, image);
      image = image.cwiseProduct(mask);
    };
    residual = residual.cwiseProduct(mask);
    gcr_.refine(correct, weights_, units_, goal, z, residual);
  }

  /// One plain step of the same, which is taken only if it moves z by at most this share.
  void refine_within(double share, const Vec& mask, Vec& z, Vec& residual) {
    residual = residual.cwiseProduct(mask);
    apply_inverse(residual);
    residual = residual.cwiseProduct(mask);
    if (residual.norm() <= share * z.norm()) z += residual;
  }

 private:
  // The weight of the proximal term, beside entries of about 1. Tuned, like the thresholds above.
  static constexpr double least_regularisation = 1e-14;
  static constexpr double first_regularisation = 1e-10;
  static constexpr double most_regularisation = 1e-3;

  KktMatrix& matrix_;
  const Vec& side_;
  Deadline deadline_;
  std::optional<SparseLdl> sparse_;
  std::optional<NormalEquations> dense_;
  Gcr gcr_;
  double regularisation_ = first_regularisation;
  Vec diagonal_, proximal_;
  /// Of the equations in `norm`, and of the unknowns.
  Vec weights_, units_;
  Vec residual_, work_;
  /// What the solves since the last factorisation have found: too small a term, or too large a one.
  bool unstable_ = false;
  bool biased_ = false;
};

}  // namespace saddle::detail
