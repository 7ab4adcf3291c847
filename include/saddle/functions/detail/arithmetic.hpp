#pragma once

// Vector arithmetic that the functions share. Sums are in double whatever the vectors hold.

#include <saddle/core/loops.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

namespace saddle::detail {

/// The relative error of a sum, in double, over `size` numbers that were rounded to Scalar.
template <class Scalar>
constexpr double rounding(Index size) {
  return rounding_tolerance<Scalar> +
         2 * std::numeric_limits<double>::epsilon() * static_cast<double>(size);
}

/// out_i = entry(i), rounded to the precision of `out`.
template <class V>
void assign(V&& out, auto entry) {
  const Index size = out.size();
  for (Index i = 0; i < size; ++i) out[i] = static_cast<ScalarOf<V>>(entry(i));
}

/// The largest of `floor` and the numbers entry(i). Unlike std::max, it does not drop a NaN.
double largest_of(Index size, double floor, auto entry) {
  double top = floor;
  bool any_nan = false;
  for (Index i = 0; i < size; ++i) {
    const double e = entry(i);
    top = std::max(top, e);
    any_nan |= std::isnan(e);
  }
  return any_nan ? std::numeric_limits<double>::quiet_NaN() : top;
}

/// The Euclidean norm of the numbers entry(i), even where their squares overflow or underflow.
double norm_of(Index size, auto entry) {
  const auto squares = [&](double unit) {
    return sum_of(size, [&](Index i) {
      const double e = entry(i) / unit;
      return e * e;
    });
  };
  const double plain = squares(1.0);
  if (std::isnan(plain) || (plain > 1e-280 && plain < 1e280)) return std::sqrt(plain);
  const double top = largest_of(size, 0, [&](Index i) { return std::abs(entry(i)); });
  return top > 0 && top < infinity ? top * std::sqrt(squares(top)) : top;
}

double euclidean_norm(const VectorLike auto& v) {
  return norm_of(v.size(), [&](Index i) { return v[i]; });
}

/// Repeatable numbers in [-1, 1) for probing, from Knuth's MMIX generator. It suits `assign`.
class Noise {
 public:
  double operator()(Index /*i*/) {
    state_ = state_ * 6364136223846793005U + 1442695040888963407U;
    return static_cast<double>(state_ >> 11U) * 0x1p-52 - 1;
  }

 private:
  std::uint64_t state_ = 1;
};

/// A key by which NaN sorts last, since the standard algorithms are undefined on NaN itself.
inline double sort_key(double v) { return std::isnan(v) ? -infinity : v; }

/// `v`, or a copy of it if it shares its memory with `out`.
template <class Scalar>
ConstVectorRef<Scalar> unaliased(const ConstVectorRef<Scalar>& v, const Scalar* out,
                                 const Scratch& scratch) {
  using View = Eigen::Map<const Vector<Scalar>>;
  if (v.data() != out) return View(v.data(), v.size());
  auto& copy = scratch.get<Scalar>(v.size());
  std::copy_n(v.data(), v.size(), copy.data());
  return View(copy.data(), copy.size());
}

}  // namespace saddle::detail
