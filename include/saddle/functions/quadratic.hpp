#pragma once

#include <saddle/core/compensated_sum.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/decompositions.hpp>
#include <saddle/functions/parameter.hpp>

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>
#include <utility>

namespace saddle {
namespace detail {

/// A convex quadratic along its principal axes V, which serve every step. With z = V^T x,
///   h(x) = sum (curvature_k / 2 (z_k - centre_k)^2 + slope_k z_k) + <tilt, x> + constant,
/// where every curvature is positive and the tilt is orthogonal to the axes.
template <class Real>
class PrincipalAxes {
 public:
  template <VectorLike V>
  void prox(const V& v, double step, VectorLike auto&& out) const {
    auto& x = widened(v, point_);
    auto& z = coordinates_.get<Real>(axes_.rank());
    axes_.split(x, z);
    assign(x, [&](Index i) { return x[i] - step * tilt_[i]; });
    assign(z,
           [&](Index k) { return (z[k] - step * derivative(k, 0)) / (1 + step * curvature_[k]); });
    axes_.add(1, z, x);
    assign(out, [&](Index i) { return x[i]; });
  }
  void conjugate_prox(const VectorLike auto& v, double step, VectorLike auto&& out) const {
    to_conjugate_domain(v, out, [&](Index k, double z) {
      return (curvature_[k] * z + step * derivative(k, 0)) / (curvature_[k] + step);
    });
  }

  double value(const VectorLike auto& x) const {
    auto& z = coordinates_.get<Real>(axes_.rank());
    axes_.coordinates(widened(x, point_), z);
    const auto along = [&](Index k) {
      const double offset = z[k] - centre_[k];
      return curvature_[k] / 2 * offset * offset + slope_[k] * z[k];
    };
    return sum_of(z.size(), along) + sum_of(x.size(), [&](Index i) { return tilt_[i] * x[i]; }) +
           constant_;
  }
  template <VectorLike V>
  double conjugate_value(const V& y) const {
    auto& rest = widened(y, point_);
    auto& z = coordinates_.get<Real>(axes_.rank());
    axes_.split(rest, z);
    const double outside = norm_of(y.size(), [&](Index i) { return rest[i] - tilt_[i]; });
    if (!(outside <= rounding<ScalarOf<V>>(y.size()) * euclidean_norm(y))) return infinity;
    const auto along = [&](Index k) {
      const double excess = z[k] - slope_[k];
      return excess * (excess / (2 * curvature_[k]) + centre_[k]);
    };
    return sum_of(z.size(), along) - constant_;
  }

  void gradient(const VectorLike auto& x, VectorLike auto&& out) const {
    to_conjugate_domain(x, out, [&](Index k, double z) { return derivative(k, z); });
  }
  void project_conjugate_domain(const VectorLike auto& v, VectorLike auto&& out) const {
    if (axes_.rank() == axes_.size()) return assign(out, [&](Index i) { return v[i]; });
    to_conjugate_domain(v, out, [](Index /*k*/, double z) { return z; });
  }

  double strong_convexity() const {
    return axes_.rank() == axes_.size() ? curvature_.minCoeff() : 0.0;
  }
  double smoothness() const { return axes_.rank() > 0 ? curvature_.maxCoeff() : 0.0; }

  /// The root of d^T Q d, over what it would be if none of its terms cancelled.
  double bend_along(const VectorLike auto& d) const {
    double squares = 0;
    double terms = 0;
    for (Index k = 0; k < axes_.rank(); ++k) {
      const auto term = [&](Index i) { return axes_(i, k) * d[i]; };
      squares += curvature_[k] * std::pow(sum_of(d.size(), term), 2);
      terms +=
          curvature_[k] * std::pow(sum_of(d.size(), [&](Index i) { return std::abs(term(i)); }), 2);
    }
    return squares > 0 ? std::sqrt(squares / terms) : 0;
  }

  void check_size(Index size) const { require_size(who_, "the vector", size, axes_.size()); }

  /// Each term of the sum is the maximum over m of m z_k less its conjugate.
  void describe(const Description& h) const {
    for (Index i = 0; i < h.size(); ++i) h.linear(h[i], tilt_[i]);
    for (Index k = 0; k < axes_.rank(); ++k) {
      const auto m = h.multiplier();
      h.square(m - slope_[k], -1 / curvature_[k]);
      h.linear(m, -centre_[k]);
      for (Index i = 0; i < h.size(); ++i) h.product(m, h[i], axes_(i, k));
    }
  }

 protected:
  /// x^T Q x / 2 + <slope, x>
  static PrincipalAxes of_quadratic(Matrix<Real> q, const Parameter& slope, Real precision) {
    const std::string_view who = "Quadratic";
    const Index size = q.rows();
    if (q.cols() != size) {
      refuse(who, "the number of columns of Q", static_cast<double>(q.cols()),
             "be the number of rows, " + std::to_string(size));
    }
    require_fits(who, "slope", finite(who, "slope", slope), size);
    symmetrise(q, precision);
    auto [axes, curvature] = eigenpairs(q, precision);
    clear_unused(q, axes);
    PrincipalAxes h(who, std::move(axes));
    h.curvature_ = std::move(curvature);
    assign(h.tilt_, [&](Index i) { return slope[i]; });
    const double whole = euclidean_norm(h.tilt_);
    h.axes_.split(h.tilt_, h.slope_);
    // A tilt that is only rounding would make the function unbounded below.
    if (euclidean_norm(h.tilt_) <= (precision + rounding<Real>(size)) * whole) h.tilt_.setZero();
    if (!h.tilt_.isZero(0)) h.refine_tilt(q, slope);
    return h;
  }

  /// weight / 2 |A x - b|^2
  static PrincipalAxes of_least_squares(const Matrix<Real>& a, const Parameter& b, double weight,
                                        Real precision) {
    const std::string_view who = "LeastSquares";
    require_fits(who, "b", finite(who, "b", b), a.rows());
    require_positive(who, "weight", weight);
    Vector<Real> residual(a.rows());
    assign(residual, [&](Index i) { return b[i]; });
    ThinSvd<Real> svd(a, precision);
    clear_unused(a, svd.right);

    PrincipalAxes h(who, std::move(svd.right));
    Subspace<Real>(std::move(svd.left)).split(residual, h.centre_);
    assign(h.centre_, [&](Index k) { return h.centre_[k] / svd.values[k]; });
    assign(h.curvature_, [&](Index k) { return weight * svd.values[k] * svd.values[k]; });
    h.constant_ = weight / 2 * residual.squaredNorm();
    return h;
  }

 private:
  PrincipalAxes(std::string_view who, Matrix<Real> axes) : who_(who), axes_(std::move(axes)) {
    for (auto* along : {&curvature_, &centre_, &slope_}) along->setZero(axes_.rank());
    tilt_.setZero(axes_.size());
  }

  /// The rounding of the axes leaves a share of the whole slope in the tilt, which could pass for a
  /// ray. So the part Q w of the slope that lies along them is first taken off exactly.
  void refine_tilt(const Matrix<Real>& q, const Parameter& slope) {
    Vector<Real> z(axes_.rank());
    Vector<Real> w = Vector<Real>::Zero(axes_.size());
    assign(z, [&](Index k) { return slope_[k] / curvature_[k]; });
    axes_.add(1, z, w);
    Vector<Real> rest(w.size());
    assign(rest, [&](Index i) {
      CompensatedSum sum{slope[i]};
      for (Index j = 0; j < w.size(); ++j) sum.add_product(-q(j, i), w[j]);
      return sum.value();
    });
    axes_.split(rest, z);
    tilt_ = std::move(rest);
  }

  /// A variable whose column is 0 has no part in any axis, not even by rounding.
  static void clear_unused(const Matrix<Real>& matrix, Matrix<Real>& axes) {
    for (Index j = 0; j < matrix.cols(); ++j) {
      if (matrix.col(j).isZero(0)) axes.row(j).setZero();
    }
  }

  struct Eigenpairs {
    Matrix<Real> vectors;
    Vector<Real> values;
  };

  /// Those whose eigenvalues are above rounding. Where the variables differ in their units, that is
  /// judged on the matrix with a unit diagonal, whose factor then keeps the small ones exact.
  static Eigenpairs eigenpairs(const Matrix<Real>& q, Real precision) {
    const Index size = q.rows();
    SymmetricEigen<Real> eigen;
    // The rank, or -1 if it is indefinite.
    const auto decompose = [&](const Matrix<Real>& m) -> Index {
      const auto& values = eigen.compute(m).eigenvalues();
      const Real noise = (precision * std::sqrt(static_cast<Real>(size)) + rounding<Real>(size)) *
                         std::max(values[size - 1], -values[0]);
      return values[0] >= -noise ? std::ranges::count_if(values, [&](Real v) { return v > noise; })
                                 : -1;
    };

    Vector<Real> unit(size);
    assign(unit, [&](Index j) { return std::sqrt(std::abs(q(j, j))); });
    const Real largest = unit.maxCoeff();
    for (Real& u : unit) u = u > 0 ? u : largest;
    if (100 * unit.minCoeff() < largest) {
      Matrix<Real> factor = q;
      for (Index k = 0; k < q.size(); ++k) factor(k) = q(k) / unit[k % size] / unit[k / size];
      if (const Index rank = decompose(factor); rank > 0) {
        factor = eigen.eigenvectors().rightCols(rank);
        for (Index k = 0; k < factor.size(); ++k) {
          factor(k) *= unit[k % size] * std::sqrt(eigen.eigenvalues()[size - rank + k / size]);
        }
        TallSvd<Real> svd;
        svd.compute(factor, true);
        for (Index k = 0; k < rank; ++k) factor.col(k) = svd.left().col(k) / svd.values()[k];
        return {std::move(factor), svd.values().cwiseAbs2()};
      }
    }
    const Index rank = decompose(q);
    require(rank >= 0, "Quadratic", "the least eigenvalue of Q", eigen.eigenvalues()[0],
            "be at least 0");
    return {eigen.eigenvectors().rightCols(rank), eigen.eigenvalues().tail(rank)};
  }

  /// Forgives rounding, but not a matrix that holds only one triangle.
  static void symmetrise(Matrix<Real>& q, Real precision) {
    const Real allowed = std::sqrt(precision) * std::max(q.maxCoeff(), -q.minCoeff());
    for (Index j = 0; j < q.cols(); ++j) {
      for (Index i = 0; i < j; ++i) {
        if (std::abs(q(i, j) - q(j, i)) > allowed) {
          refuse("Quadratic", "Q(" + std::to_string(i) + ", " + std::to_string(j) + ')', q(i, j),
                 "equal its mirror image, " + to_text(q(j, i)));
        }
        q(i, j) = q(j, i) = (q(i, j) + q(j, i)) / 2;
      }
    }
  }

  double derivative(Index k, double z) const {
    return curvature_[k] * (z - centre_[k]) + slope_[k];
  }

  /// out = tilt + V map(V^T v)
  void to_conjugate_domain(const auto& v, auto& out, auto map) const {
    auto& y = widened(v, point_);
    auto& z = coordinates_.get<Real>(axes_.rank());
    axes_.coordinates(y, z);
    assign(z, [&](Index k) { return map(k, z[k]); });
    y = tilt_;
    axes_.add(1, z, y);
    assign(out, [&](Index i) { return y[i]; });
  }

  std::string_view who_;
  Subspace<Real> axes_;
  Vector<Real> curvature_, centre_, slope_, tilt_;
  double constant_ = 0;
  Scratch point_, coordinates_;
};

}  // namespace detail

/// h(x) = x^T Q x / 2 + <slope, x>, for a symmetric positive semidefinite Q.
class Quadratic : public detail::PrincipalAxes<double> {
 public:
  template <class M>
  explicit Quadratic(const Eigen::EigenBase<M>& q, const Parameter& slope = 0.0)
      : PrincipalAxes(of_quadratic(detail::checked_copy("Quadratic", "Q", q.derived()), slope,
                                   detail::precision_of<M>)) {}
};

/// h(x) = weight / 2 |A x - b|^2, for an A of any shape and rank.
class LeastSquares : public detail::PrincipalAxes<double> {
 public:
  template <class M>
  LeastSquares(const Eigen::EigenBase<M>& a, const Parameter& b, double weight = 1.0)
      : PrincipalAxes(of_least_squares(detail::checked_copy("LeastSquares", "A", a.derived()), b,
                                       weight, detail::precision_of<M>)) {}
};

}  // namespace saddle
