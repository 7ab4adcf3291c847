#pragma once

// How a function tells the factorisation stage what it is made of.

#include <saddle/core/concepts.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/near_miss.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/saddle_form.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace saddle {

/// A convex function h(x), written down term by term, up to a constant. `h[i]` stands for x_i.
///
/// h may be a minimum over new variables and a maximum over new multipliers, if the terms are
/// convex in x and the former, and concave in the latter.
class Description {
 public:
  /// A variable. A number may be added to it, taken from it, or put before it as a factor.
  using Variable = detail::Affine;

  /// For the library's use: h adds to the form, which it borrows, times `weight`.
  Description(detail::SaddleForm& form, std::vector<Variable> argument, double weight)
      : form_(&form), argument_(std::move(argument)), weight_(weight) {}

  Index size() const { return std::ssize(argument_); }
  Variable operator[](Index i) const { return argument_[i]; }

  /// A new variable that h is the minimum over.
  Variable variable() const { return {form_->add(weight_ > 0 ? 1 : -1)}; }
  /// A new variable that h is the maximum over.
  Variable multiplier() const { return {form_->add(weight_ > 0 ? -1 : 1)}; }

  // Terms.

  /// a v
  void linear(Variable v, double a) const { at(v).cost += weight_ * a * v.scale; }
  /// a u v
  void product(Variable u, Variable v, double a) const {
    form_->couple(u.index, v.index, weight_ * a * u.scale * v.scale);
    linear(u, a * v.offset);
    linear(v, a * u.offset);
  }
  /// a v^2 / 2
  void square(Variable v, double a) const { product(v, v, a / 2); }
  /// a log v, on v >= 0
  void logarithm(Variable v, double a) const { smooth({v, std::abs(weight_ * a), 0}); }
  /// a v log v, on v >= 0
  void entropy(Variable v, double a) const { smooth({v, 0, std::abs(weight_ * a)}); }
  /// The term that has these pieces.
  void pieces(Variable v, const Pieces& h) const {
    const Variable r = v - h.breakpoint;
    square(r, h.curvature);
    if (h.lower == h.upper) return linear(r, h.lower);
    const Variable s = multiplier();
    product(r, s, 1);
    times(-1).conjugate_pieces(s, {0, h.lower, h.upper, h.smoothing, 0, h.logistic});
  }
  /// The conjugate of that term.
  void conjugate_pieces(Variable y, const Pieces& h) const {
    if (h.curvature > 0 && h.lower < h.upper) {
      const Variable x = multiplier();
      product(x, y, 1);
      return times(-1).pieces(x, h);
    }
    linear(y, h.breakpoint);
    if (h.curvature > 0) return square(y - h.lower, 1 / h.curvature);
    if (h.logistic && h.smoothing > 0 && h.lower < h.upper) {
      entropy(1 / (h.upper - h.lower) * (y - h.lower), h.smoothing);
      entropy(1 / (h.lower - h.upper) * (y - h.upper), h.smoothing);
    } else {
      bound(y, h.lower, h.upper);
      square(y, h.smoothing);
    }
  }
  /// max(lower y, upper y), where either may be infinite. A constraint on a sum is this term of a
  /// multiplier, subtracted, plus the multiplier times the sum; see `constraint`.
  void support(Variable y, double lower, double upper) const {
    if (lower > -infinity && upper < infinity) return pieces(y, {0, lower, upper});
    bound(y, lower > -infinity ? -infinity : 0, upper < infinity ? infinity : 0);
    if (lower > -infinity || upper < infinity) linear(y, upper < infinity ? upper : lower);
  }

  // Constraints.

  /// lower <= v <= upper
  void bound(Variable v, double lower, double upper) const {
    if (v.scale < 0) std::swap(lower, upper);
    at(v).lower = std::max(at(v).lower, (lower - v.offset) / v.scale);
    at(v).upper = std::min(at(v).upper, (upper - v.offset) / v.scale);
  }
  /// Holds a sum within bounds. It returns a multiplier m; `product(m, v, a)` adds a v to the sum.
  Variable constraint(double lower, double upper) const {
    const Variable m = multiplier();
    times(-1).support(m, lower, upper);
    return m;
  }
  /// The first is at least the Euclidean norm of the rest. Each variable may appear once.
  void cone(std::vector<Variable> entries) const {
    add_cone({}, std::ssize(entries), [&](Index k) { return detail::AffinePair{entries[k]}; });
  }
  /// Any describable function of these variables, or constraint on them, such as ExponentialCone.
  template <class H>
  void add(const H& h, std::vector<Variable> argument) const;

  /// For the library's use; see SaddleForm.
  void add_cone(detail::ConeShape shape, Index count,
                detail::FunctionRef<detail::AffinePair(Index)> entry) const {
    shape.logarithm *= std::abs(weight_);
    form_->add_cone(shape, count, entry);
  }
  detail::SaddleForm& form() const { return *form_; }

  // Descriptions of inner functions, which add to this one.

  /// For a h.
  Description times(double a) const { return {*form_, {}, weight_ * a}; }
  /// For a function of `count` entries, of which the i-th is entry(i).
  Description of(Index count, const auto& entry) const {
    std::vector<Variable> argument(count);
    for (Index i = 0; i < count; ++i) argument[i] = entry(i);
    return {*form_, std::move(argument), weight_};
  }

 private:
  detail::SaddleForm::Variable& at(Variable v) const { return (*form_)[v.index]; }

  void smooth(const detail::SaddleForm::Smooth& term) const {
    if (term.logarithm + term.entropy == 0) return bound(term.s, 0, infinity);
    if (!form_->tally) form_->smooth.push_back(term);
  }

  detail::SaddleForm* form_;
  std::vector<Variable> argument_;
  double weight_;
};

/// h has `describe(description)`, or `describe_conjugate(description)` for h*, or pieces. The
/// factorisation stage needs this of f and g.
template <class H>
concept Describable = detail::near_miss::description_checked<H> &&
    (HasPieces<H> || requires(const H& h, const Description& d) { h.describe(d); } ||
     requires(const H& h, const Description& d) { h.describe_conjugate(d); });

namespace detail {

/// For h*, since h(x) = max over y of <x, y> - h*(y).
inline Description dual_of(const Description& h) {
  return h.times(-1).of(h.size(), [&](Index i) {
    const Description::Variable y = h.multiplier();
    h.product(h[i], y, 1);
    return y;
  });
}

template <Describable H>
void describe(const H& h, const Description& out) {
  if constexpr (requires { h.describe(out); }) {
    h.describe(out);
  } else if constexpr (HasPieces<H>) {
    for (Index i = 0; i < out.size(); ++i) out.pieces(out[i], h.pieces_at(i));
  } else {
    h.describe_conjugate(dual_of(out));
  }
}

template <Describable H>
void describe_conjugate(const H& h, const Description& out) {
  if constexpr (requires { h.describe_conjugate(out); }) {
    h.describe_conjugate(out);
  } else if constexpr (HasPieces<H>) {
    for (Index i = 0; i < out.size(); ++i) out.conjugate_pieces(out[i], h.pieces_at(i));
  } else {
    h.describe(dual_of(out));
  }
}

/// h(A x), which is the maximum over y of <A x, y> - h*(y).
template <Describable H, HasEntries Operator>
void describe_composition(const H& h, const Operator& A, const Description& out) {
  const Description dual = out.times(-1).of(A.rows(), [&](Index) { return out.multiplier(); });
  A.for_each_entry([&](Index i, Index j, double entry) { out.product(dual[i], out[j], entry); });
  describe_conjugate(h, dual);
}

}  // namespace detail

template <class H>
void Description::add(const H& h, std::vector<Variable> argument) const {
  detail::check_size(h, std::ssize(argument));
  detail::describe(h, {*form_, std::move(argument), weight_});
}

}  // namespace saddle
