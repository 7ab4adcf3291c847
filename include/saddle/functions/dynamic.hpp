#pragma once

#include <saddle/core/any_function.hpp>
#include <saddle/core/concepts.hpp>
#include <saddle/core/conjugate.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/dynamic_policy.hpp>

#include <memory>
#include <utility>

namespace saddle {
namespace detail {

/// An erased function or its conjugate, which it borrows.
struct DynamicSide {
  const DynamicBase& h;
  bool dual;

  const Abilities& abilities() const { return h.abilities[dual ? 1 : 0]; }
  double prox_at(Index i, double v, double step) const { return h.prox_at(dual, i, v, step); }
  Pieces pieces_at(Index i) const { return h.pieces_at(dual, i); }
  void describe(const Description& out) const { h.describe(dual, out); }
};

}  // namespace detail

/// Any function of vectors of `double`, behind one type, so that it can be chosen at run time. It
/// holds a copy. `solve` asks it what the function can do, and takes the same plan as for that.
class DynamicFunction {
  using In = const ConstVectorRef<double>&;
  using Out = VectorRef<double>;

 public:
  using DynamicTag = void;

  // NOLINTBEGIN(google-explicit-constructor): like std::function, it stands in for what it holds.
  template <class H>
    requires(!detail::Dynamic<H> && ProxFunction<H>)
  DynamicFunction(H h) : h_(detail::erase_function(std::move(h))) {}
  template <class H>
  DynamicFunction(const Conjugate<H>& h) : DynamicFunction(conjugate(DynamicFunction(h.inner()))) {}
  // NOLINTEND(google-explicit-constructor)

  /// For the library's use.
  explicit DynamicFunction(std::unique_ptr<const detail::DynamicBase> h) : h_(std::move(h)) {}

  DynamicFunction(const DynamicFunction& other) : h_(other.h_->clone()), dual_(other.dual_) {}
  DynamicFunction(DynamicFunction&&) noexcept = default;
  DynamicFunction& operator=(const DynamicFunction& other) {
    return *this = DynamicFunction(other);
  }
  DynamicFunction& operator=(DynamicFunction&&) noexcept = default;
  ~DynamicFunction() = default;

  void prox(In v, double step, Out out) const { prox_run(0, v.size(), v.data(), step, out.data()); }
  void conjugate_prox(In v, double step, Out out) const {
    h_->prox_run(!dual_, 0, v.size(), v.data(), step, nullptr, out.data());
  }
  void tie_steps(Out steps) const { h_->tie_steps(steps); }
  void prox_with_steps(In v, In steps, Out out) const { h_->prox_with_steps(dual_, v, steps, out); }

  /// Each is NaN if the function lacks it.
  double value(In x) const { return h_->value(dual_, x); }
  double conjugate_value(In y) const { return h_->value(!dual_, y); }

  void project_domain(In v, Out out) const { h_->project_domain(dual_, v, out); }
  void project_conjugate_domain(In v, Out out) const { h_->project_domain(!dual_, v, out); }

  /// Throws InvalidArgument if the function has none.
  void gradient(In x, Out out) const {
    if (!abilities().gradient)
      throw InvalidArgument("DynamicFunction: the function has no gradient");
    h_->gradient(dual_, x, out);
  }
  double strong_convexity() const { return abilities().strong_convexity; }
  double smoothness() const { return abilities().smoothness; }

  void check_size(Index size) const { h_->check_size(size); }

  friend DynamicFunction conjugate(DynamicFunction h);

  // For the library's use.
  detail::DynamicSide side(bool conjugated) const { return {*h_, dual_ != conjugated}; }
  const detail::Abilities& abilities() const { return side(false).abilities(); }
  bool splits_into_runs() const { return abilities().separable; }
  void prox_run(Index first, Index count, const double* v, double step, double* out) const {
    h_->prox_run(dual_, first, count, v, step, nullptr, out);
  }

 private:
  std::unique_ptr<const detail::DynamicBase> h_;
  bool dual_ = false;
};

inline DynamicFunction conjugate(DynamicFunction h) {
  h.dual_ = !h.dual_;
  return h;
}

namespace detail {

template <>
class FunctionView<double, DynamicFunction> final : public AnyFunction<double> {
 public:
  explicit FunctionView(const DynamicFunction& h) : h_(h) {}

  void prox_run(Index first, Index count, const double* v, double step, const double* scale,
                double* out) const override {
    const auto [h, dual] = h_.side(false);
    h.prox_run(dual, first, count, v, step, scale, out);
  }
  void conjugate_prox(const Vec& v, double step, Vec& out) const override {
    h_.conjugate_prox(v, step, sized(out, v));
  }
  double value(const Vec& x) const override { return h_.value(x); }
  double conjugate_value(const Vec& y) const override { return h_.conjugate_value(y); }
  void project_domain(const Vec& v, Vec& out) const override {
    h_.project_domain(v, sized(out, v));
  }
  void project_conjugate_domain(const Vec& v, Vec& out) const override {
    h_.project_conjugate_domain(v, sized(out, v));
  }

  double constant() const override { return h_.abilities().constant; }
  double strong_convexity() const override { return h_.strong_convexity(); }
  bool separable() const override { return h_.abilities().separable; }
  bool has_blocks() const override { return h_.abilities().blocks && !separable(); }
  void tie(Vec& v) const override {
    if (v.size() > 0) h_.tie_steps(v);
  }

  bool describable() const override { return h_.abilities().describable; }
  void describe(const Description& out) const override { h_.side(false).describe(out); }

 private:
  static Vec& sized(Vec& out, const Vec& v) {
    out.resize(v.size());
    return out;
  }

  const DynamicFunction& h_;
};

template <class Scalar, bool Conjugated>
struct Localised<Scalar, DynamicFunction, Conjugated> {
  static void append(const DynamicFunction& given, Index size, LocalTerms<Scalar>& terms) {
    const auto [h, dual] = given.side(Conjugated);
    if (h.append_terms(dual, size, terms)) return;
    terms.push_back(std::make_unique<VectorTerm<Scalar, DynamicFunction, Conjugated>>(given, size));
  }
};

}  // namespace detail
}  // namespace saddle
