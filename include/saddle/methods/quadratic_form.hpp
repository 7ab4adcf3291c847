#pragma once

#include <saddle/core/compensated_sum.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

namespace saddle::detail {

/// The smooth term h(x) = x^T P x / 2 + <c, x> + constant, for a sparse P that is symmetric,
/// positive semidefinite and stored whole. Copies share the matrix.
template <class Scalar>
class QuadraticForm {
  using In = ConstVectorRef<Scalar>;

 public:
  using Matrix = Eigen::SparseMatrix<Scalar>;

  /// Takes over the entries of P.
  explicit QuadraticForm(Matrix&& P) : c_(Vector<Scalar>::Zero(P.cols())) {
    const auto own = std::make_shared<Matrix>();
    own->swap(P);
    own->makeCompressed();
    P_ = own;
  }

  /// Follows a compressed P that the caller keeps.
  explicit QuadraticForm(const Matrix* P)
      : P_(std::shared_ptr<void>(), P), c_(Vector<Scalar>::Zero(P->cols())) {}

  void set_linear_part(const Vector<Scalar>& c, double constant) {
    c_ = c;
    constant_ = constant;
  }
  /// The same P with another c and constant.
  QuadraticForm with(Vector<Scalar> c, double constant) const {
    QuadraticForm h = *this;
    h.c_ = std::move(c);
    h.constant_ = constant;
    return h;
  }

  const Matrix& matrix() const { return *P_; }
  const Vector<Scalar>& linear_part() const { return c_; }
  double constant() const { return constant_; }

  /// out = P x
  void apply(const In& x, VectorRef<Scalar> out) const {
    for (Index j = 0; j < x.size(); ++j) out[j] = static_cast<Scalar>(product(j, x));
  }
  void gradient(const In& x, VectorRef<Scalar> out) const {
    for (Index j = 0; j < x.size(); ++j) out[j] = static_cast<Scalar>(product(j, x) + c_[j]);
  }
  /// Far from 0 the terms cancel, and are then summed in twice the precision.
  double value(const In& x) const {
    double sum = constant_;
    double size = std::abs(constant_);
    for (Index j = 0; j < x.size(); ++j) {
      sum += x[j] * (product(j, x) / 2 + c_[j]);
      size += std::abs(x[j]) * (terms(j, x) + std::abs(c_[j]));
    }
    return std::abs(sum) < 1e-3 * size ? compensated_value(x) : sum;
  }
  /// Gershgorin's bound.
  double smoothness() const {
    const Vector<Scalar> ones = Vector<Scalar>::Ones(P_->cols());
    double most = 0;
    for (Index j = 0; j < ones.size(); ++j) most = std::max(most, terms(j, ones));
    return most;
  }

  /// (P x)_j
  double product(Index j, const In& x) const {
    return sum_over(j, x, [](double term) { return term; });
  }
  /// (|P| |x|)_j
  double terms(Index j, const In& x) const {
    return sum_over(j, x, [](double term) { return std::abs(term); });
  }

  void check_size(Index size) const { require_size("P", "x", size, P_->cols()); }

  void describe(const Description& h) const {
    for (Index j = 0; j < h.size(); ++j) {
      h.linear(h[j], c_[j]);
      for (typename Matrix::InnerIterator entry(*P_, j); entry && entry.index() <= j; ++entry) {
        h.product(h[entry.index()], h[j], entry.index() == j ? entry.value() / 2 : entry.value());
      }
    }
  }

 private:
  double sum_over(Index j, const In& x, auto map) const {
    double sum = 0;
    for (typename Matrix::InnerIterator entry(*P_, j); entry; ++entry) {
      sum += map(static_cast<double>(entry.value()) * x[entry.index()]);
    }
    return sum;
  }

  double compensated_value(const In& x) const {
    CompensatedSum total{constant_};
    for (Index j = 0; j < x.size(); ++j) {
      CompensatedSum slope{c_[j]};
      for (typename Matrix::InnerIterator entry(*P_, j); entry; ++entry) {
        slope.add_product(entry.value() / 2, x[entry.index()]);
      }
      total.add_product(x[j], slope.sum);
      total.add_product(x[j], slope.error);
    }
    return total.value();
  }

  std::shared_ptr<const Matrix> P_;
  Vector<Scalar> c_;
  double constant_ = 0;
};

template <class H>
inline constexpr bool is_quadratic_form = false;
template <class Scalar>
inline constexpr bool is_quadratic_form<QuadraticForm<Scalar>> = true;

}  // namespace saddle::detail
