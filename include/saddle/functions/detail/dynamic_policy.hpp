#pragma once

// A function and its conjugate behind virtual calls, each for a run of entries or a whole vector.

#include <saddle/core/abilities.hpp>
#include <saddle/core/concepts.hpp>
#include <saddle/core/conjugate.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/core/whole_matrices.hpp>
#include <saddle/functions/box.hpp>
#include <saddle/functions/detail/localised.hpp>
#include <saddle/functions/parameter.hpp>
#include <saddle/functions/shifted.hpp>

#include <array>
#include <concepts>
#include <memory>
#include <utility>

namespace saddle::detail {

/// Those of h, and those of its conjugate.
template <class H>
std::array<Abilities, 2> abilities_of(const H& h) {
  const Abilities shared{.separable = Separable<H>,
                         .blocks = Separable<H> || BlockSeparable<H>,
                         .values = HasValue<H> && HasConjugateValue<H>,
                         .describable = Describable<H>,
                         .several_terms = has_several_terms<H>};
  Abilities own = shared;
  own.pieces = HasPieces<H>;
  own.gradient = HasGradient<H>;
  own.box =
      std::derived_from<H, Box> || std::same_as<H, saddle::Point> || std::same_as<H, NonNegative>;
  own.whole_matrices = takes_whole_matrices<H>;
  own.strong_convexity = strong_convexity(h);
  own.smoothness = smoothness(h);
  own.total = strategy_total(h);
  if constexpr (requires { h.added_constant(); }) own.constant = h.added_constant();

  Abilities dual = shared;
  dual.strong_convexity = own.smoothness > 0 ? 1 / own.smoothness : 0;
  dual.smoothness = own.strong_convexity > 0 ? 1 / own.strong_convexity : infinity;
  if constexpr (requires(Conjugate<std::remove_cvref_t<decltype(h.inner())>> base) { base = h; }) {
    dual.total = strategy_total(h.inner());
  }
  return {own, dual};
}

/// Each call is about h, or about h* if `dual`. One that its abilities rule out must not be made.
class DynamicBase {
 public:
  using In = const ConstVectorRef<double>&;
  using Out = VectorRef<double>;

  explicit DynamicBase(const std::array<Abilities, 2>& of_both) : abilities(of_both) {}
  DynamicBase& operator=(const DynamicBase&) = delete;
  virtual ~DynamicBase() = default;

  virtual std::unique_ptr<DynamicBase> clone() const = 0;
  /// h(x - shift), if that costs nothing more than h, and otherwise null.
  virtual std::unique_ptr<DynamicBase> shifted(const Parameter& /*shift*/) const { return {}; }

  /// As AnyFunction::prox_run.
  virtual void prox_run(bool dual, Index first, Index count, const double* v, double step,
                        const double* scale, double* out) const = 0;
  virtual double prox_at(bool dual, Index i, double v, double step) const = 0;
  virtual void tie_steps(Out steps) const = 0;
  virtual void prox_with_steps(bool dual, In v, In steps, Out out) const = 0;
  /// It is `unknown` if h lacks it.
  virtual double value(bool dual, In x) const = 0;
  virtual void project_domain(bool dual, In v, Out out) const = 0;
  virtual void gradient(bool dual, In x, Out out) const = 0;
  virtual Pieces pieces_at(bool dual, Index i) const = 0;
  virtual void describe(bool dual, const Description& h) const = 0;
  /// Returns whether it has local terms.
  virtual bool append_terms(bool dual, Index size, LocalTerms<double>& terms) const = 0;
  virtual void check_size(Index size) const = 0;

  std::array<Abilities, 2> abilities;

 protected:
  DynamicBase(const DynamicBase&) = default;
};

template <class H>
class DynamicPolicy : public DynamicBase {
 public:
  DynamicPolicy(H h, const std::array<Abilities, 2>& of_both)
      : DynamicBase(of_both), conjugate_(std::move(h)) {}

  std::unique_ptr<DynamicBase> clone() const override {
    return std::make_unique<DynamicPolicy>(*this);
  }

  void prox_run(bool dual, Index first, Index count, const double* v, double step,
                const double* scale, double* out) const override {
    on(dual, [&](const auto& h) {
      scaled_prox(h, first, count, v, step, scale, out, argument_, steps_);
    });
  }
  double prox_at([[maybe_unused]] bool dual, [[maybe_unused]] Index i, [[maybe_unused]] double v,
                 [[maybe_unused]] double step) const override {
    if constexpr (Separable<H>)
      return dual ? conjugate_.prox_at(i, v, step) : own().prox_at(i, v, step);
    return unknown;
  }
  void tie_steps(Out steps) const override { detail::tie_steps<double>(own(), steps); }
  void prox_with_steps(bool dual, In v, In steps, Out out) const override {
    on(dual, [&](const auto& h) { detail::prox_with_steps<double>(h, v, steps, out); });
  }
  double value(bool dual, [[maybe_unused]] In x) const override {
    if constexpr (HasValue<H>) {
      if (!dual) return detail::value<double>(own(), x);
    }
    if constexpr (HasConjugateValue<H>) {
      if (dual) return detail::conjugate_value<double>(own(), x);
    }
    return unknown;
  }
  void project_domain(bool dual, In v, Out out) const override {
    dual ? detail::project_conjugate_domain<double>(own(), v, out)
         : detail::project_domain<double>(own(), v, out);
  }
  void gradient(bool /*dual*/, [[maybe_unused]] In x, [[maybe_unused]] Out out) const override {
    if constexpr (HasGradient<H>) gradient_of<double>(own(), x, out);
  }
  Pieces pieces_at(bool /*dual*/, [[maybe_unused]] Index i) const override {
    if constexpr (HasPieces<H>) return own().pieces_at(i);
    return {};
  }
  void describe([[maybe_unused]] bool dual, [[maybe_unused]] const Description& h) const override {
    if constexpr (Describable<H>) dual ? describe_conjugate(own(), h) : detail::describe(own(), h);
  }
  bool append_terms([[maybe_unused]] bool dual, [[maybe_unused]] Index size,
                    [[maybe_unused]] LocalTerms<double>& terms) const override {
    if constexpr (Local<H, double>) {
      dual ? Localised<double, H, true>::append(own(), size, terms)
           : Localised<double, H, false>::append(own(), size, terms);
    }
    return Local<H, double>;
  }
  void check_size(Index size) const override { detail::check_size(own(), size); }

 private:
  const H& own() const { return conjugate_.inner(); }
  void on(bool dual, auto use) const { dual ? use(conjugate_) : use(own()); }

  Conjugate<H> conjugate_;
  Scratch argument_, steps_;
};

/// An entrywise function is compiled with a shift, so that data given later still share its loops.
template <class H>
class DynamicEntrywise final : public DynamicPolicy<Shifted<H>> {
 public:
  explicit DynamicEntrywise(H h)
      : DynamicPolicy<Shifted<H>>({h, 0.0}, abilities_of(h)), h_(std::move(h)) {}

  std::unique_ptr<DynamicBase> clone() const override {
    return std::make_unique<DynamicEntrywise>(*this);
  }
  std::unique_ptr<DynamicBase> shifted(const Parameter& shift) const override {
    return std::make_unique<DynamicPolicy<Shifted<H>>>(Shifted(h_, shift), this->abilities);
  }

 private:
  H h_;
};

template <class H>
std::unique_ptr<DynamicBase> erase_function(H h) {
  if constexpr (HasCoordinates<H>) {
    return std::make_unique<DynamicEntrywise<H>>(std::move(h));
  } else {
    const auto abilities = abilities_of(h);
    return std::make_unique<DynamicPolicy<H>>(std::move(h), abilities);
  }
}

}  // namespace saddle::detail
