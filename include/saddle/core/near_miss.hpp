#pragma once

// A concept takes a member that is nearly right for an absent one, and accepts one that writes to a
// copy of its output. Either gives wrong answers in silence, so these checks stop the build.
//
// A member is tried only with the Scalar in use, and with other arguments than the library's only
// if those fail, since a call instantiates the body of a template whose return type is deduced.

#include <saddle/core/types.hpp>

#include <concepts>
#include <type_traits>
#include <utility>

namespace saddle {
class Description;
struct Pieces;
}  // namespace saddle

namespace saddle::detail::near_miss {

/// Stands for the result of a member when nothing reads it.
struct Unused {};

/// A visitor for `for_each_entry`.
struct Visitor {
  void operator()(Index /*i*/, Index /*j*/, double /*entry*/) const {}
};

/// Converts to a writable view, and to nothing that holds a copy.
template <class Scalar>
struct OnlyView {
  operator VectorRef<Scalar>() const;
};

/// Converts to a vector or a read-only view, and not to a writable one.
template <class Scalar>
using OnlyValues = typename Vector<Scalar>::ConstantReturnType;

// C++ cannot pass the name of a member to a template, nor build a message from it. A braced
// argument deduces nothing, so `takes_values` passes over a member that is generic in its output.
#define SADDLE_MEMBER(Tag, result, name, parameters)                                               \
  struct Tag {                                                                                     \
    template <class H, class... Args>                                                              \
    static auto call(H& h, Args&&... args) -> decltype(h.name(std::forward<Args>(args)...));       \
    template <class H>                                                                             \
    static constexpr bool is_data = requires { requires !std::is_function_v<decltype(H::name)>; }; \
    template <class H, class Values, class... Args>                                                \
    static constexpr bool takes_values = requires(const H& h, Args... args) {                      \
      h.name(args..., {});                                                                         \
    } || requires(const H& h, Args... args, Values values) { h.name(args..., {values}); };         \
    template <class Policy, bool wrong>                                                            \
    static void refuse_if() {                                                                      \
      static_assert(!wrong,                                                                        \
                    "a member would be ignored or lose its result: "                               \
                    "declare it `" #result " " #name #parameters " const`, or rename it");         \
    }                                                                                              \
  }

SADDLE_MEMBER(Prox, void, prox, (In v, double step, Out out));
SADDLE_MEMBER(Value, double, value, (In x));
SADDLE_MEMBER(ConjugateValue, double, conjugate_value, (In y));
SADDLE_MEMBER(ConjugateProx, void, conjugate_prox, (In v, double step, Out out));
SADDLE_MEMBER(Domain, void, project_domain, (In v, Out out));
SADDLE_MEMBER(ConjugateDomain, void, project_conjugate_domain, (In v, Out out));
SADDLE_MEMBER(Gradient, void, gradient, (In x, Out out));
SADDLE_MEMBER(StrongConvexity, double, strong_convexity, ());
SADDLE_MEMBER(Smoothness, double, smoothness, ());
SADDLE_MEMBER(ProxAt, double, prox_at, (Index i, double v, double step));
SADDLE_MEMBER(ConjugateProxAt, double, conjugate_prox_at, (Index i, double v, double step));
SADDLE_MEMBER(TieSteps, void, tie_steps, (Out steps));
SADDLE_MEMBER(ProxWithSteps, void, prox_with_steps, (In v, In steps, Out out));
SADDLE_MEMBER(PiecesAt, Pieces, pieces_at, (Index i));
SADDLE_MEMBER(Total, double, total, ());
SADDLE_MEMBER(CheckSize, void, check_size, (Index n));
SADDLE_MEMBER(Describe, void, describe, (const Description& h));
SADDLE_MEMBER(DescribeConjugate, void, describe_conjugate, (const Description& h));
SADDLE_MEMBER(Apply, void, apply, (In x, Out out));
SADDLE_MEMBER(ApplyAdjoint, void, apply_adjoint, (In y, Out out));
SADDLE_MEMBER(ForEachEntry, void, for_each_entry, (auto visit));
SADDLE_MEMBER(EntryCount, double, entry_count, ());
SADDLE_MEMBER(NormBound, double, norm_bound, ());

#undef SADDLE_MEMBER

template <class Member, class H, class... Args>
using ResultOf = decltype(Member::call(std::declval<H&>(), std::declval<Args>()...));

/// The member can be called so. Data do not count, though an Eigen vector has a call operator.
template <class Member, class H, class Result, class... Args>
concept Gives = !Member::template is_data<H> && requires {
  typename ResultOf<Member, H, Args...>;
} && (std::same_as<Result, Unused> || std::is_convertible_v<ResultOf<Member, H, Args...>, Result>);

/// A vector in place of a view.
template <class T>
struct Plain {
  using Type = T;
};
template <class V>
struct Plain<Eigen::Ref<V>> {
  using Type = std::remove_const_t<V>;
};

/// The call would work if nothing were const.
template <class Member, class H, class Result, class... Args>
concept GivesIfMutable =
    Gives<Member, H, Result, std::remove_cvref_t<Args>&...> ||
    Gives<Member, H, Result, typename Plain<std::remove_cvref_t<Args>>::Type&...>;

/// The call fails for its constness or for its result. What fails for both, like a setter, is
/// another member of the same name.
template <class Member, class H, class Result, class... Args>
concept Ignored =
    !Gives<Member, const H, Result, Args...> &&
    (Gives<Member, const H, Unused, Args...> || GivesIfMutable<Member, H, Result, Args...>);

/// The last argument, which follows Args, is copied or read-only, and no overload writes to it.
template <class Member, class H, class Scalar, class... Args>
concept LosesOutput = Member::template takes_values<H, OnlyValues<Scalar>, Args...> &&
                      Gives<Member, const H, Unused, Args..., OnlyValues<Scalar>> &&
                      !Gives<Member, const H, Unused, Args..., OnlyView<Scalar>>;

/// The same for a lambda.
template <class F, class Scalar, class... Args>
concept LambdaLosesOutput = requires(const F& f, Args... args) { f(args..., {}); } &&
                            !std::invocable<const F&, Args..., OnlyView<Scalar>>;

template <class Member, class H, class Result, class... Args>
void check_query() {
  Member::template refuse_if<H, Ignored<Member, H, Result, Args...>>();
}

/// For a member whose output follows Args.
template <class Member, class H, class Scalar, class... Args>
void check_writer() {
  constexpr bool wrong = Ignored<Member, H, Unused, Args..., VectorRef<Scalar>&> ||
                         LosesOutput<Member, H, Scalar, Args...>;
  Member::template refuse_if<H, wrong>();
}

/// The same, where the member may not stand alone in a form that returns its output.
template <class Member, class H, class Scalar, class... Args>
void check_optional_writer() {
  if constexpr (Gives<Member, const H, Unused, Args..., VectorRef<Scalar>&>) {
    check_writer<Member, H, Scalar, Args...>();
  } else {
    constexpr bool wrong = GivesIfMutable<Member, H, Unused, Args..., VectorRef<Scalar>> ||
                           GivesIfMutable<Member, H, Unused, Args...>;
    Member::template refuse_if<H, wrong>();
  }
}

template <class H, class Scalar>
void check_gradient() {
  check_writer<Gradient, H, Scalar, const ConstVectorRef<Scalar>&>();
}

template <class H, class Scalar>
void check_function() {
  using In = const ConstVectorRef<Scalar>&;
  check_writer<Prox, H, Scalar, In, double>();
  check_query<Value, H, double, In>();
  check_query<ConjugateValue, H, double, In>();
  check_optional_writer<ConjugateProx, H, Scalar, In, double>();
  check_optional_writer<Domain, H, Scalar, In>();
  check_optional_writer<ConjugateDomain, H, Scalar, In>();
  // Only a smooth term is asked for its gradient, so a template need not compile for this Scalar.
  if constexpr (requires { &H::gradient; }) check_gradient<H, Scalar>();
  check_query<StrongConvexity, H, double>();
  check_query<Smoothness, H, double>();
  check_query<ProxAt, H, double, const Index&, double, double>();
  check_query<ConjugateProxAt, H, double, const Index&, const double&, const double&>();
  check_writer<TieSteps, H, Scalar>();
  check_writer<ProxWithSteps, H, Scalar, In, In>();
  check_query<PiecesAt, H, Pieces, const Index&>();
  // The name is common, so a total that is not a real number is taken for something else.
  if constexpr (requires { requires std::floating_point<ResultOf<Total, H>>; }) {
    check_query<Total, H, double>();
  }
  check_query<CheckSize, H, Unused, const Index&>();
}

template <class H>
void check_description() {
  check_query<Describe, H, Unused, const Description&>();
  check_query<DescribeConjugate, H, Unused, const Description&>();
}

template <class K>
void check_operator() {
  if constexpr (requires { requires std::floating_point<ScalarOf<K>>; }) {
    using In = const ConstVectorRef<ScalarOf<K>>&;
    check_writer<Apply, K, ScalarOf<K>, In>();
    check_writer<ApplyAdjoint, K, ScalarOf<K>, In>();
  }
  check_query<ForEachEntry, K, Unused, Visitor>();
  check_query<EntryCount, K, double>();
  check_query<NormBound, K, double>();
}

/// Always true, for use in a concept. Taking the address has the check instantiated later, when the
/// policy is complete and the concept has its answer, which the policy's own members may ask for.
template <void (*check)()>
inline constexpr bool scheduled = true;

template <class H, class Scalar>
inline constexpr bool function_checked = scheduled<&check_function<std::remove_cvref_t<H>, Scalar>>;
template <class H, class Scalar>
inline constexpr bool gradient_checked = scheduled<&check_gradient<std::remove_cvref_t<H>, Scalar>>;
template <class H>
inline constexpr bool description_checked = scheduled<&check_description<std::remove_cvref_t<H>>>;
template <class K>
inline constexpr bool operator_checked = scheduled<&check_operator<std::remove_cvref_t<K>>>;

}  // namespace saddle::detail::near_miss
