#pragma once

#include <saddle/core/triangle.hpp>
#include <saddle/core/types.hpp>

#include <cstdint>

namespace saddle {

/// One cone of a ConeProgram, which takes the next `rows()` rows.
struct Cone {
  enum class Kind : std::uint8_t {
    zero,
    non_negative,
    second_order,
    rotated,
    exponential,
    dual_exponential,
    power,
    dual_power,
    semidefinite,
    semidefinite_upper,
  };

  Kind kind = Kind::zero;
  /// Its rows, or the order of its matrix.
  Index size = 0;
  /// The exponent of a power cone.
  double alpha = 0;

  static Cone zero(Index rows) { return {Kind::zero, rows}; }
  static Cone non_negative(Index rows) { return {Kind::non_negative, rows}; }
  /// As SecondOrderCone, RotatedCone, ExponentialCone and PowerCone, and the duals of the last two.
  static Cone second_order(Index rows) { return {Kind::second_order, rows}; }
  static Cone rotated(Index rows) { return {Kind::rotated, rows}; }
  static Cone exponential() { return {Kind::exponential, 3}; }
  static Cone dual_exponential() { return {Kind::dual_exponential, 3}; }
  static Cone power(double exponent) { return {Kind::power, 3, exponent}; }
  static Cone dual_power(double exponent) { return {Kind::dual_power, 3, exponent}; }
  /// A triangle by columns, with sqrt(2) times each entry off the diagonal: the lower one, as in
  /// SCS, or the upper one, as in Clarabel.
  static Cone semidefinite(Index order) { return {Kind::semidefinite, order}; }
  static Cone semidefinite_upper(Index order) { return {Kind::semidefinite_upper, order}; }

  bool linear() const { return kind <= Kind::non_negative; }
  bool matrix() const { return kind >= Kind::semidefinite; }
  Index rows() const { return matrix() ? detail::triangle_size(size) : size; }
};

}  // namespace saddle
