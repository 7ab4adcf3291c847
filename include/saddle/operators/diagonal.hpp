#pragma once

// Operators that treat each entry on its own.

#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/operators/checks.hpp>
#include <saddle/operators/filter.hpp>
#include <saddle/operators/shares.hpp>

#include <algorithm>
#include <concepts>
#include <vector>

namespace saddle {

/// K x = 0.
template <std::floating_point ScalarType = double>
class ZeroOperator {
 public:
  using Scalar = ScalarType;

  ZeroOperator(Index rows, Index cols) : rows_(rows), cols_(cols) {
    detail::require_non_negative(name, "rows", static_cast<double>(rows));
    detail::require_non_negative(name, "cols", static_cast<double>(cols));
  }

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  double norm_bound() const { return 0; }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    out.setZero();
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    out.setZero();
  }

  void for_each_entry(auto /*visit*/) const {}

 private:
  static constexpr const char* name = "ZeroOperator";
  Index rows_, cols_;
};

/// K x = x.
template <std::floating_point ScalarType = double>
class IdentityOperator {
 public:
  using Scalar = ScalarType;

  explicit IdentityOperator(Index size) : size_(detail::at_least_one(name, "the size", size)) {}

  Index rows() const { return size_; }
  Index cols() const { return size_; }
  double norm_bound() const { return 1; }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    detail::assign_shared(out, x);
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    detail::assign_shared(out, y);
  }

  void for_each_entry(auto visit) const {
    for (Index i = 0; i < size_; ++i) visit(i, i, 1.0);
  }

 private:
  static constexpr const char* name = "IdentityOperator";
  Index size_;
};

/// (K x)_i = diagonal_i x_i. It keeps a copy of the diagonal.
template <std::floating_point ScalarType = double>
class DiagonalOperator {
 public:
  using Scalar = ScalarType;

  template <VectorLike V>
  explicit DiagonalOperator(const V& diagonal) : diagonal_(diagonal.template cast<Scalar>()) {
    detail::at_least_one(name, "the size", diagonal_.size());
    detail::require_finite(name, "diagonal", diagonal_);
  }

  Index rows() const { return diagonal_.size(); }
  Index cols() const { return diagonal_.size(); }
  double norm_bound() const { return diagonal_.cwiseAbs().maxCoeff(); }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    detail::assign_shared(out, diagonal_.cwiseProduct(x));
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    detail::assign_shared(out, diagonal_.cwiseProduct(y));
  }

  void for_each_entry(auto visit) const {
    for (Index i = 0; i < rows(); ++i) visit(i, i, diagonal_[i]);
  }

 private:
  friend detail::Filters<DiagonalOperator>;
  static constexpr const char* name = "DiagonalOperator";
  Vector<Scalar> diagonal_;
};

template <VectorLike V>
DiagonalOperator(const V&) -> DiagonalOperator<ScalarOf<V>>;

/// K x lists the entries of x that a mask keeps, in order. The adjoint puts them back among zeros.
template <std::floating_point ScalarType = double>
class MaskOperator {
 public:
  using Scalar = ScalarType;

  /// `keep` is a vector, matrix or array of bools, or of 0s and 1s, read column by column.
  template <class Derived>
  explicit MaskOperator(const Eigen::DenseBase<Derived>& keep) : size_(keep.size()) {
    const auto& flags = keep.eval();
    for (Index i = 0; i < size_; ++i) {
      const auto flag = static_cast<double>(flags(i % flags.rows(), i / flags.rows()));
      if (flag == 1) {
        kept_.push_back(i);
      } else if (flag != 0) {
        detail::refuse(name, detail::entry_name("keep", i), flag, "be 0 or 1");
      }
    }
  }

  Index rows() const { return static_cast<Index>(kept_.size()); }
  Index cols() const { return size_; }
  double norm_bound() const { return kept_.empty() ? 0 : 1; }

  void apply(const ConstVectorRef<Scalar>& x, VectorRef<Scalar> out) const {
    detail::check_apply(name, *this, x, out);
    detail::share_entries(rows(), [&](Index first, Index count) {
      for (Index row = first; row < first + count; ++row) out[row] = x[kept_[row]];
    });
  }
  void apply_adjoint(const ConstVectorRef<Scalar>& y, VectorRef<Scalar> out) const {
    detail::check_apply_adjoint(name, *this, y, out);
    const auto row_from = [&](Index i) {
      return std::ranges::lower_bound(kept_, i) - kept_.begin();
    };
    detail::share_entries(size_, [&](Index first, Index count) {
      out.segment(first, count).setZero();
      for (Index row = row_from(first), end = row_from(first + count); row < end; ++row)
        out[kept_[row]] = y[row];
    });
  }

  void for_each_entry(auto visit) const {
    for (Index i = 0; i < rows(); ++i) visit(i, kept_[i], 1.0);
  }

 private:
  friend detail::Filters<MaskOperator>;
  static constexpr const char* name = "MaskOperator";
  Index size_;
  std::vector<Index> kept_;
};

template <class Scalar>
struct detail::Filters<IdentityOperator<Scalar>> {
  static std::vector<Filter<Scalar>> of(const IdentityOperator<Scalar>& /*K*/) {
    Filter<Scalar> filter;
    filter.taps.push_back({PerAxis{}, 1});
    return {filter};
  }
};

template <class Scalar>
struct detail::Filters<DiagonalOperator<Scalar>> {
  static std::vector<Filter<Scalar>> of(const DiagonalOperator<Scalar>& K) {
    Filter<Scalar> filter;
    filter.gains = K.diagonal_.data();
    filter.norm = K.norm_bound();
    return {filter};
  }
};

template <class Scalar>
struct detail::Filters<MaskOperator<Scalar>> {
  static std::vector<Filter<Scalar>> of(const MaskOperator<Scalar>& K) {
    Filter<Scalar> filter;
    filter.kept = &K.kept_;
    return {filter};
  }
};

}  // namespace saddle
