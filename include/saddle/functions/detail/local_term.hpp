#pragma once

// How a function is taken a few entries at a time: as terms that couple only nearby entries.

#include <saddle/core/types.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace saddle::detail {

/// What a function h makes of a point and a slope, where p is the point of the domain of h* nearest
/// to the slope.
struct TermValues {
  /// h(point), which is infinity outside the domain
  double value = 0;
  /// h*(p)
  double conjugate = 0;
  /// max |slope_i - p_i|
  double violation = 0;
  /// sum |point_i| |slope_i - p_i|
  double priced = 0;
  /// sum |slope_i - p_i|^2
  double squares = 0;

  void operator+=(const TermValues& other) {
    value += other.value;
    conjugate += other.conjugate;
    violation = std::max(violation, other.violation);
    priced += other.priced;
    squares += other.squares;
  }
};

/// A sum over groups. The entries are `planes` planes, and group i has entry i of each. A run of
/// groups is passed plane by plane. Several threads may make calls for separate runs. A function
/// that does not split is one group.
template <class Scalar>
class LocalTerm {
 public:
  LocalTerm(Index size, Index planes) : size_(size), planes_(planes) {}
  LocalTerm(const LocalTerm&) = delete;
  LocalTerm& operator=(const LocalTerm&) = delete;
  virtual ~LocalTerm() = default;

  Index size() const { return size_; }
  Index planes() const { return planes_; }

  /// now <- (1 - rho) now + rho prox(v, step), on `count` groups from `first` on. The planes of
  /// `now` are `stride` apart. A separable term also leaves in v the reflection 2 prox(v, step) -
  /// now.
  virtual void relax(Index first, Index count, Scalar* v, double step, Scalar rho, Scalar* now,
                     Index stride) const = 0;

  /// Whether it is separable, and so has `relax_unevenly`: the same with the step times a factor
  /// for each entry.
  virtual bool separable() const { return false; }
  virtual void relax_unevenly(Index /*first*/, Index /*count*/, const Scalar* /*v*/,
                              double /*step*/, const Scalar* /*factors*/, Scalar /*rho*/,
                              Scalar* /*now*/) const {}

  /// The values are the sum of those of all runs, and of the `rest` that is asked for afterwards.
  virtual TermValues values(Index first, Index count, const Scalar* point,
                            const Scalar* slope) const = 0;
  virtual TermValues rest(const Scalar* /*whole_point*/) const { return {}; }

 private:
  Index size_, planes_;
};

/// Terms on consecutive parts of a vector.
template <class Scalar>
using LocalTerms = std::vector<std::unique_ptr<const LocalTerm<Scalar>>>;

/// Finds the terms of a policy. See localised.hpp.
template <class Scalar, class H, bool Conjugated>
struct Localised;

}  // namespace saddle::detail
