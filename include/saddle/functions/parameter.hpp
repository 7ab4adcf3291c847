#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace saddle {

/// A weight, bound or shift: one number for every coordinate, or a vector with one for each.
/// It takes a copy of the vector, which copies of the Parameter then share.
class Parameter {
 public:
  // NOLINTBEGIN(google-explicit-constructor): callers pass a number or a vector as it is.
  Parameter(double value) : constant_(value) {}

  template <VectorLike V>
  Parameter(const V& values) : size_(values.size()) {
    const auto& plain = values.eval();
    auto copy = std::make_shared<std::vector<double>>(plain.data(), plain.data() + size_);
    values_ = copy->data();
    owner_ = std::move(copy);
  }
  // NOLINTEND(google-explicit-constructor)

  /// For the library's use: it follows numbers that the caller keeps.
  static Parameter borrowing(const double* values, Index size) {
    Parameter p(0);
    p.values_ = values;
    p.size_ = size;
    return p;
  }

  double operator[](Index i) const { return values_ != nullptr ? values_[i] : constant_; }

  bool is_vector() const { return size_ >= 0; }

  /// How many numbers it holds.
  Index count() const { return is_vector() ? size_ : 1; }

  double min() const {
    double least = infinity;
    for (Index i = 0; i < count(); ++i) least = std::min(least, (*this)[i]);
    return least;
  }

  double max() const {
    double most = -infinity;
    for (Index i = 0; i < count(); ++i) most = std::max(most, (*this)[i]);
    return most;
  }

 private:
  double constant_ = 0;
  Index size_ = -1;
  const double* values_ = nullptr;
  std::shared_ptr<const std::vector<double>> owner_;
};

namespace detail {

/// Returns `p`, or throws for the first of its numbers that breaks the rule.
template <class Test>
Parameter checked(std::string_view who, std::string_view what, Parameter p, Test holds,
                  std::string_view rule) {
  for (Index i = 0; i < p.count(); ++i) {
    if (holds(p[i])) continue;
    refuse(who, p.is_vector() ? entry_name(what, i) : std::string(what), p[i], rule);
  }
  return p;
}

inline Parameter finite(std::string_view who, std::string_view what, const Parameter& p) {
  return checked(who, what, p, [](double v) { return std::isfinite(v); }, "be finite");
}

inline Parameter non_negative(std::string_view who, std::string_view what, const Parameter& p) {
  return checked(
      who, what, p, [](double v) { return v >= 0 && v < infinity; }, "be finite and at least 0");
}

inline Parameter positive(std::string_view who, std::string_view what, const Parameter& p) {
  return checked(
      who, what, p, [](double v) { return v > 0 && v < infinity; }, "be positive and finite");
}

inline double non_negative_number(std::string_view who, std::string_view what, double value) {
  require_non_negative(who, what, value);
  return value;
}

inline double positive_number(std::string_view who, std::string_view what, double value) {
  require_positive(who, what, value);
  return value;
}

inline void require_entries(std::string_view who, Index size, Index least) {
  if (size >= least) return;
  refuse(who, "the size of the vector", static_cast<double>(size),
         "be at least " + std::to_string(least));
}

inline void require_fits(std::string_view who, std::string_view what, const Parameter& p,
                         Index size) {
  if (p.is_vector()) require_size(who, what, p.count(), size);
}

}  // namespace detail
}  // namespace saddle
