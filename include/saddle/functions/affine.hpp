#pragma once

// Sets given by linear equations and inequalities.

#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/decompositions.hpp>
#include <saddle/functions/detail/entrywise.hpp>
#include <saddle/functions/parameter.hpp>

#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>

namespace saddle {
namespace detail {

/// The indicator of lower <= V^T x <= upper, for orthonormal normals V.
template <class Real>
class TurnedBox {
 public:
  void prox(const VectorLike auto& v, double /*step*/, VectorLike auto&& out) const {
    project_domain(v, out);
  }
  void conjugate_prox(const VectorLike auto& v, double step, VectorLike auto&& out) const {
    to_normals(v, out,
               [&](Index k, double z) { return z - clamp(z, step * lower_[k], step * upper_[k]); });
  }

  template <VectorLike V>
  double value(const V& x) const {
    auto& z = coordinates_.get<Real>(normals_.rank());
    normals_.coordinates(widened(x, point_), z);
    const double distance =
        norm_of(z.size(), [&](Index k) { return z[k] - side(k).nearest(z[k]); });
    return distance <= rounding<ScalarOf<V>>(x.size()) * euclidean_norm(x) ? 0 : infinity;
  }
  template <VectorLike V>
  double conjugate_value(const V& y) const {
    auto& rest = widened(y, point_);
    auto& z = coordinates_.get<Real>(normals_.rank());
    normals_.split(rest, z);
    const double distance =
        euclidean_norm(rest) + norm_of(z.size(), [&](Index k) { return z[k] - bounded(k, z[k]); });
    if (!(distance <= rounding<ScalarOf<V>>(y.size()) * euclidean_norm(y))) return infinity;
    return sum_of(z.size(), [&](Index k) { return side(k).support(bounded(k, z[k])); });
  }

  void project_domain(const VectorLike auto& v, VectorLike auto&& out) const {
    auto& x = widened(v, point_);
    auto& z = coordinates_.get<Real>(normals_.rank());
    normals_.split(x, z);
    bool inside = true;
    for (Index k = 0; k < z.size(); ++k) {
      inside = inside && side(k).nearest(z[k]) == z[k];
      z[k] = side(k).nearest(z[k]);
    }
    normals_.add(1, z, x);
    assign(out, [&](Index i) -> double { return inside ? v[i] : x[i]; });
  }
  void project_conjugate_domain(const VectorLike auto& v, VectorLike auto&& out) const {
    to_normals(v, out, [&](Index k, double z) { return bounded(k, z); });
  }

  void check_size(Index size) const { require_size(who_, "the vector", size, normals_.size()); }

  void describe(const Description& h) const {
    for (Index k = 0; k < normals_.rank(); ++k) {
      const auto sum = h.constraint(lower_[k], upper_[k]);
      for (Index i = 0; i < h.size(); ++i) h.product(sum, h[i], normals_(i, k));
    }
  }

 protected:
  static TurnedBox of_slab(std::string_view who, const VectorLike auto& normal, double lower,
                           double upper) {
    require(lower < infinity, who, "lower", lower, "be below infinity");
    require(upper > -infinity, who, "upper", upper, "be above -infinity");
    require(lower <= upper, who, "lower", lower, "be at most the upper bound, " + to_text(upper));
    const Parameter entries = finite(who, "normal", normal);
    const double length = norm_of(entries.count(), [&](Index i) { return entries[i]; });
    require_positive(who, "the length of the normal", length);
    Matrix<Real> unit(entries.count(), 1);
    for (Index i = 0; i < unit.rows(); ++i) unit(i, 0) = entries[i] / length;
    return {who, std::move(unit), lower / length, upper / length};
  }

  static TurnedBox of_equations(Matrix<Real> a, const Parameter& b, Real precision) {
    const std::string_view who = "AffineSet";
    require_fits(who, "b", finite(who, "b", b), a.rows());
    // Rows of one length keep an equation in small units from passing for rounding.
    Vector<Real> residual(a.rows());
    for (Index i = 0; i < a.rows(); ++i) {
      const double length = norm_of(a.cols(), [&](Index j) { return a(i, j); });
      const double unit = length > 0 ? length : 1.0;
      for (Index j = 0; j < a.cols(); ++j) a(i, j) /= unit;
      residual[i] = b[i] / unit;
    }
    const double allowed = 4 * (precision + rounding<Real>(a.rows() + a.cols())) *
                           std::sqrt(static_cast<double>(a.rows()));
    ThinSvd<Real> svd(std::move(a), precision);
    Vector<Real> z;
    Subspace<Real>(std::move(svd.left)).split(residual, z);
    assign(z, [&](Index k) { return z[k] / svd.values[k]; });
    const double miss = euclidean_norm(residual);
    require(miss <= allowed * euclidean_norm(z), who, "the least residual of A x = b", miss,
            "be 0: the equations contradict each other");
    return {who, std::move(svd.right), z, z};
  }

 private:
  TurnedBox(std::string_view who, Matrix<Real> normals, Parameter lower, Parameter upper)
      : who_(who),
        normals_(std::move(normals)),
        lower_(std::move(lower)),
        upper_(std::move(upper)) {}

  Interval side(Index k) const { return {lower_[k], upper_[k]}; }

  /// The nearest multiple of normal k along which the set is bounded.
  double bounded(Index k, double z) const {
    return (z > 0 ? upper_[k] : -lower_[k]) == infinity ? 0.0 : z;
  }

  /// out = V map(V^T v)
  void to_normals(const auto& v, auto& out, auto map) const {
    auto& y = widened(v, point_);
    auto& z = coordinates_.get<Real>(normals_.rank());
    normals_.coordinates(y, z);
    assign(z, [&](Index k) { return map(k, z[k]); });
    y.setZero();
    normals_.add(1, z, y);
    assign(out, [&](Index i) { return y[i]; });
  }

  std::string_view who_;
  Subspace<Real> normals_;
  Parameter lower_, upper_;
  Scratch point_, coordinates_;
};

}  // namespace detail

/// The indicator of lower <= <normal, x> <= upper. A bound may be infinite.
class Slab : public detail::TurnedBox<double> {
 public:
  Slab(const VectorLike auto& normal, double lower, double upper)
      : TurnedBox(of_slab("Slab", normal, lower, upper)) {}
};

/// The indicator of <normal, x> <= upper.
class HalfSpace : public detail::TurnedBox<double> {
 public:
  HalfSpace(const VectorLike auto& normal, double upper)
      : TurnedBox(of_slab("HalfSpace", normal, -infinity, upper)) {}
};

/// The indicator of <normal, x> = level.
class Hyperplane : public detail::TurnedBox<double> {
 public:
  Hyperplane(const VectorLike auto& normal, double level)
      : TurnedBox(of_slab("Hyperplane", normal, detail::finite("Hyperplane", "level", level)[0],
                          level)) {}
};

/// The indicator of A x = b. Equations may repeat one another, but must have a solution.
class AffineSet : public detail::TurnedBox<double> {
 public:
  template <class M>
  AffineSet(const Eigen::EigenBase<M>& a, const Parameter& b)
      : TurnedBox(of_equations(detail::checked_copy("AffineSet", "A", a.derived()), b,
                               detail::precision_of<M>)) {}
};

}  // namespace saddle
