#pragma once

#include <saddle/cones/least_eigenvalue.hpp>
#include <saddle/cones/schur_complement.hpp>
#include <saddle/cones/semidefinite_reduction.hpp>
#include <saddle/core/cone_barrier.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/triangle.hpp>
#include <saddle/core/types.hpp>

#include <Eigen/Cholesky>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <numeric>
#include <vector>

namespace saddle::detail {

/// The semidefinite cone as a triangle, with the barrier -log det S and the direction of Helmberg,
/// Kojima and Monteiro: H dS is the symmetric part of Lambda dS S^-1. It needs no eigenvectors.
template <class Real>
class SemidefiniteBarrier final : public ConeBarrier {
  using Mat = Matrix<Real>;

 public:
  static std::unique_ptr<ConeBarrier> make(const ConeRows& rows, const ConeShape& shape) {
    return std::make_unique<SemidefiniteBarrier>(rows, shape.order);
  }
  SemidefiniteBarrier(const ConeRows& rows, Index order) : n_(order), schur_(rows, order) {
    auto term = rows.terms.begin();
    for_each_in_triangle(n_, [&](Index k, Index i, Index j) {
      while (term != rows.terms.end() && term->entry < k) ++term;
      if (term != rows.terms.end() && term->entry == k) rows_of_A_.push_back({k, i, j});
    });
    if (8 * std::ssize(rows_of_A_) > triangle_size(n_)) rows_of_A_ = {};
  }

  double degree() const override { return static_cast<double>(n_); }
  void move_inside(double margin, Out v) const override {
    const double size = margin + std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
    for_each_in_triangle(n_, [&](Index k, Index i, Index j) { v[k] = i == j ? size : 0; });
  }

  void pattern(Place place) const override { schur_.pattern(place); }
  double cost() const override { return schur_.cost(); }

  bool linearise(In s, In lambda, Out entries) override {
    if (factors_[0].compute(unpack(s, work_)).info() != Eigen::Success) return false;
    if (factors_[1].compute(unpack(lambda, lambda_)).info() != Eigen::Success) return false;
    invert();
    schur_.compute(lambda_, inverse_, entries.data());
    return true;
  }

  void aim(double mu, Out target) override {
    for_each_in_triangle(n_, [&](Index k, Index i, Index j) {
      target[k] = (mu * inverse_(i, j) - lambda_(i, j)) / (i == j ? 1 : root_of_half);
    });
  }
  void correct(double share, In d_s, In d_lambda, Out target) override {
    if (multiply(unpack(d_lambda, direction_), d_s)) subtract(share, target);
  }
  void respond(In target, In d_s, Out d_lambda, Wanted wanted) override {
    std::ranges::copy(target, d_lambda.begin());
    if (!multiply(lambda_, d_s)) return;
    if (wanted == Wanted::all || rows_of_A_.empty()) return subtract(1, d_lambda);
    work_ = product_.transpose();
    for (const auto [k, i, j] : rows_of_A_) {
      const double sum = work_.col(i).dot(inverse_.col(j)) + work_.col(j).dot(inverse_.col(i));
      d_lambda[k] -= (i == j ? 0.5 : root_of_half) * sum;
    }
  }

  /// From the least eigenvalue of L^-1 D L^-T. Of many small cones, few limit the step.
  double longest_step(In v, In d, bool dual, double most) override {
    const Mat& L = factors_[dual ? 1 : 0].matrixLLT();
    unpack(d, direction_);
    if (n_ <= small_order) {
      unpack(v, work_);
      work_ += most * direction_;
      if (factors_[2].compute(work_).info() == Eigen::Success) return most;
    }
    return -1 / least_(n_, -1 / most, [&](Vector<Real>& u) {
      L.transpose().template triangularView<Eigen::Upper>().solveInPlace(u);
      image_.noalias() = direction_.template selfadjointView<Eigen::Lower>() * u;
      L.template triangularView<Eigen::Lower>().solveInPlace(image_);
      u.swap(image_);
    });
  }

 private:
  /// Up to this, a factorisation is far cheaper than the least eigenvalue.
  static constexpr Index small_order = 32;

  const Mat& unpack(In v, Mat& out) const {
    out.resize(n_, n_);
    unpack_triangle(v, out);
    return out;
  }

  /// S^-1 = U U^T for L^T U = I, which keeps the digits of its small eigenvalues.
  void invert() {
    constexpr Index width = 48;
    Mat& U = work_;
    U.setIdentity();
    inverse_.setZero(n_, n_);
    for (Index first = 0; first < n_; first += width) {
      const Index end = std::min(first + width, n_);
      const auto L = factors_[0].matrixLLT().topLeftCorner(end, end);
      auto columns = U.block(0, first, end, end - first);
      L.transpose().template triangularView<Eigen::Upper>().solveInPlace(columns);
      inverse_.topLeftCorner(end, end).template selfadjointView<Eigen::Lower>().rankUpdate(columns);
    }
    for_each_in_triangle(n_, [&](Index, Index i, Index j) { inverse_(j, i) = inverse_(i, j); });
  }

  /// product_ = X dS, where dS is as sparse as the data. Returns false if dS is 0.
  bool multiply(const Mat& X, In d_s) {
    const auto entries = std::ranges::count_if(d_s, [](double entry) { return entry != 0; });
    if (entries == 0) return false;
    if (4 * entries < std::ssize(d_s)) {
      product_.setZero(n_, n_);
      for_each_in_triangle(n_, [&](Index k, Index i, Index j) {
        if (d_s[k] == 0) return;
        product_.col(j) += (i == j ? 1 : root_of_half) * d_s[k] * X.col(i);
        if (i != j) product_.col(i) += root_of_half * d_s[k] * X.col(j);
      });
    } else {
      product_.noalias() = X * unpack(d_s, work_);
    }
    return true;
  }

  /// out -= share (the symmetric part of product_ S^-1)
  void subtract(double share, Out out) {
    work_.noalias() = product_ * inverse_;
    pack_triangle(work_, [&](Index k, double entry) { out[k] -= share * entry; });
  }

  Index n_;
  /// The place in the triangle, the row and the column of each, if they are few.
  std::vector<std::array<Index, 3>> rows_of_A_;
  SchurComplement<Real> schur_;
  LeastEigenvalue<Real> least_;
  /// Of S, of Lambda, and of a trial point.
  std::array<Eigen::LLT<Mat>, 3> factors_;
  Mat lambda_, inverse_;
  Mat direction_, product_, work_;
  Vector<Real> image_;
};

/// The time of an eigendecomposition, as in FactorCost. An interior-point step takes about as long.
inline double eigenvalue_cost(Index order) {
  const auto n = static_cast<double>(order);
  return n * n * (0.5 * n + 60) + 1000;
}

/// Adds a semidefinite matrix, whose k-th number is entry(k), and the term -logarithm log det.
template <class Entry>
void describe_semidefinite(const Description& h, Index order, Storage storage, Entry entry,
                           double logarithm = 0, double prox_cost = 0) {
  using Real = DoubleFor<Entry>;
  h.form().reduce = &SemidefiniteReduction<Real>::make;
  h.add_cone({.make = &SemidefiniteBarrier<Real>::make,
              .storage = storage,
              .order = order,
              .logarithm = logarithm,
              .prox_cost = prox_cost > 0 ? prox_cost : eigenvalue_cost(order),
              .newton_cost = eigenvalue_cost(order)},
             storage == Storage::triangle ? triangle_size(order) : order * order,
             [&](Index k) { return AffinePair{entry(k)}; });
}

}  // namespace saddle::detail
