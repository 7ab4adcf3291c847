#pragma once

// What the interior-point method needs of a cone. The cones themselves are in cones/.

#include <saddle/core/function_ref.hpp>
#include <saddle/core/types.hpp>

#include <cstdint>
#include <span>
#include <vector>

namespace saddle::detail {

/// The entries s = A z + b of a cone.
struct ConeRows {
  struct Term {
    int entry, j;
    double a;
  };

  /// Of A, in the order of their entries.
  std::vector<Term> terms;
  std::vector<double> offsets;

  Index size() const { return std::ssize(offsets); }

  /// out += A z
  void add_product(const double* z, double* out) const {
    for (const auto [entry, j, a] : terms) out[entry] += a * z[j];
  }
  /// out += factor A^T v
  void add_adjoint(double factor, const double* v, double* out) const {
    for (const auto [entry, j, a] : terms) out[j] += factor * a * v[entry];
  }
};

/// Which entries of a vector in a cone must be right: all, or those that A^T sees.
enum class Wanted : std::uint8_t { all, rows_of_A };

/// A cone with a barrier F. It linearises the centrality of a slack s and its multiplier,
/// lambda = -mu grad F(s), as
///
///   d_lambda + H d_s = -mu grad F(s) - lambda,   where H s = lambda.
///
/// The right side is the target, which a cone may keep in any coordinates that are linear.
class ConeBarrier {
 public:
  using In = std::span<const double>;
  using Out = std::span<double>;
  using Place = FunctionRef<void(Index, Index)>;

  ConeBarrier() = default;
  ConeBarrier(const ConeBarrier&) = delete;
  ConeBarrier& operator=(const ConeBarrier&) = delete;
  virtual ~ConeBarrier() = default;

  /// <s, lambda> / mu on the central path.
  virtual double degree() const = 0;
  /// Makes a guess at s or lambda into a start at least this far inside. Two guesses of 0 give a
  /// central pair.
  virtual void move_inside(double margin, Out v) const = 0;

  /// Names the places in one triangle of A^T H A that `linearise` fills, in its order. Those that
  /// are named twice add up.
  virtual void pattern(Place place) const = 0;
  /// Finds H. Returns false if s or lambda is not inside.
  virtual bool linearise(In s, In lambda, Out entries) = 0;
  /// The time that this takes beyond that of a small cone, as in FactorCost.
  virtual double cost() const { return 0; }

  virtual void aim(double mu, Out target) = 0;
  /// Takes a share of the second-order error of a direction from the target.
  virtual void correct(double share, In d_s, In d_lambda, Out target) = 0;
  virtual void respond(In target, In d_s, Out d_lambda, Wanted wanted) = 0;

  /// The step along d at which s reaches the boundary, or with `dual` lambda; or `most` if that is
  /// less. v is the one that was linearised.
  virtual double longest_step(In v, In d, bool dual, double most) = 0;
};

}  // namespace saddle::detail
