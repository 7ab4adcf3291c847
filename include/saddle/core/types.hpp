#pragma once

#include <saddle/core/build_flags.hpp>

#include <Eigen/Core>

#include <concepts>
#include <limits>
#include <type_traits>

namespace saddle {

using Index = Eigen::Index;

template <class Scalar>
using Vector = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;
template <class Scalar>
using VectorRef = Eigen::Ref<Vector<Scalar>>;
template <class Scalar>
using ConstVectorRef = Eigen::Ref<const Vector<Scalar>>;

/// An Eigen column vector, or a view of one.
template <class V>
concept VectorLike = std::remove_cvref_t<V>::ColsAtCompileTime == 1;

template <class T>
using ScalarOf = typename std::remove_cvref_t<T>::Scalar;

inline constexpr double infinity = std::numeric_limits<double>::infinity();

namespace detail {

template <class Real>
using Matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

/// double, under a name that depends on T, which puts off the instantiation of whatever uses it.
template <class T>
using DoubleFor = std::conditional_t<sizeof(T) == 0, T, double>;

/// The value of a function that has none to give.
inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

/// How far rounding may carry a point outside a set, relative to the size of the numbers involved.
/// An indicator forgives this much, so that it is 0 at its own projections.
template <class Scalar>
inline constexpr double rounding_tolerance = 16.0 * std::numeric_limits<Scalar>::epsilon();

/// Like std::clamp, but by value so that loops over it vectorise. NaN passes through.
constexpr double clamp(double v, double lower, double upper) {
  const double raised = v < lower ? lower : v;
  return raised > upper ? upper : raised;
}

/// A work vector that a const policy reuses between calls, in either precision. A copy starts
/// empty.
class Scratch {
 public:
  Scratch() = default;
  Scratch(const Scratch& /*other*/) {}
  Scratch(Scratch&&) noexcept = default;
  Scratch& operator=(const Scratch& /*other*/) { return *this; }  // NOLINT(*-self-assignment)
  Scratch& operator=(Scratch&&) noexcept = default;
  ~Scratch() = default;

  template <class Scalar>
  Vector<Scalar>& get(Index size) const {
    if constexpr (std::is_same_v<Scalar, float>) {
      single_.resize(size);
      return single_;
    } else {
      double_.resize(size);
      return double_;
    }
  }

 private:
  mutable Vector<float> single_;
  mutable Vector<double> double_;
};

}  // namespace detail
}  // namespace saddle
