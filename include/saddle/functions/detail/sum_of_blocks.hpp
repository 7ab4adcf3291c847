#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/rule.hpp>

#include <algorithm>
#include <string>

namespace saddle::detail {

/// Throws unless `size` is the `total` of the blocks, whose sizes for_each_size(visit) lists.
void check_blocks(Index size, Index total, auto for_each_size) {
  if (size == total) return;
  constexpr int most_shown = 10;
  std::string sizes;
  int count = 0;
  for_each_size([&](Index own) {
    if (count++ <= most_shown)
      sizes += (count > 1 ? " + " : "") + (count > most_shown ? "..." : std::to_string(own));
  });
  refuse("separable_sum", "the size of the vector", static_cast<double>(size),
         "be " + std::to_string(total) + (count > 1 ? ", that of the blocks " + sizes : ""));
}

/// The base of a sum of functions, of the types H, on blocks that lie end to end. S holds them:
///   size_              the number of entries
///   for_each(visit)    calls visit(part, first) for each block that has entries
///   at(i, call)        call(h, k), for the function h whose entry k is entry i of the sum
template <class S, class... H>
class SumOfBlocks {
 public:
  template <VectorLike V>
  void prox(const V& v, double step, VectorLike auto&& out) const {
    map<ScalarOf<V>>(v, out, [&](const auto& part, Index /*first*/, auto from, auto to) {
      detail::prox<ScalarOf<V>>(part.function, from, step, to);
    });
  }
  template <VectorLike V>
  void conjugate_prox(const V& v, double step, VectorLike auto&& out) const {
    map<ScalarOf<V>>(v, out, [&](const auto& part, Index /*first*/, auto from, auto to) {
      detail::conjugate_prox<ScalarOf<V>>(part.function, from, step, to, part.argument, part.image);
    });
  }

  double prox_at(Index i, double v, double step) const
    requires(Separable<H> && ...)
  {
    return self().at(i, [&](const auto& h, Index k) -> double { return h.prox_at(k, v, step); });
  }
  double conjugate_prox_at(Index i, double v, double step) const
    requires(Separable<H> && ...)
  {
    return self().at(
        i, [&](const auto& h, Index k) { return detail::conjugate_prox_at(h, k, v, step); });
  }

  Pieces pieces_at(Index i) const
    requires(HasPieces<H> && ...)
  {
    return self().at(i, [](const auto& h, Index k) { return h.pieces_at(k); });
  }

  template <VectorLike V>
  void tie_steps(V&& steps) const {
    VectorRef<ScalarOf<V>> all(steps);
    self().for_each([&](const auto& part, Index first) {
      detail::tie_steps<ScalarOf<V>>(part.function, all.segment(first, part.size));
    });
  }
  template <VectorLike V>
  void prox_with_steps(const V& v, const VectorLike auto& steps, VectorLike auto&& out) const {
    const ConstVectorRef<ScalarOf<V>> all(steps);
    map<ScalarOf<V>>(v, out, [&](const auto& part, Index first, auto from, auto to) {
      detail::prox_with_steps<ScalarOf<V>>(part.function, from, all.segment(first, part.size), to);
    });
  }

  template <VectorLike V>
    requires(HasValue<H, ScalarOf<V>> && ...)
  double value(const V& x) const {
    return sum<ScalarOf<V>>(
        x, [](const auto& h, auto piece) { return detail::value<ScalarOf<V>>(h, piece); });
  }
  template <VectorLike V>
    requires(HasConjugateValue<H, ScalarOf<V>> && ...)
  double conjugate_value(const V& y) const {
    return sum<ScalarOf<V>>(y, [](const auto& h, auto piece) {
      return detail::conjugate_value<ScalarOf<V>>(h, piece);
    });
  }

  template <VectorLike V>
    requires(HasGradient<H, ScalarOf<V>> && ...)
  void gradient(const V& x, VectorLike auto&& out) const {
    map<ScalarOf<V>>(x, out, [](const auto& part, Index /*first*/, auto from, auto to) {
      detail::gradient_of<ScalarOf<V>>(part.function, from, to);
    });
  }

  template <VectorLike V>
  void project_domain(const V& v, VectorLike auto&& out) const {
    map<ScalarOf<V>>(v, out, [](const auto& part, Index /*first*/, auto from, auto to) {
      detail::project_domain<ScalarOf<V>>(part.function, from, to);
    });
  }
  template <VectorLike V>
  void project_conjugate_domain(const V& v, VectorLike auto&& out) const {
    map<ScalarOf<V>>(v, out, [](const auto& part, Index /*first*/, auto from, auto to) {
      detail::project_conjugate_domain<ScalarOf<V>>(part.function, from, to);
    });
  }

  double strong_convexity() const
    requires(HasStrongConvexity<H> && ...)
  {
    double least = infinity;
    self().for_each([&](const auto& part, Index /*first*/) {
      least = std::min<double>(least, part.function.strong_convexity());
    });
    return self().size_ > 0 ? least : 0.0;
  }
  double smoothness() const
    requires(HasSmoothness<H> && ...)
  {
    double most = 0;
    self().for_each([&](const auto& part, Index /*first*/) {
      most = std::max<double>(most, part.function.smoothness());
    });
    return most;
  }

  void check_size(Index size) const {
    check_blocks(size, self().size_, [&](auto visit) {
      self().for_each([&](const auto& part, Index /*first*/) { visit(part.size); });
    });
  }

  void describe(const Description& h) const
    requires(Describable<H> && ...)
  {
    self().for_each([&](const auto& part, Index first) {
      detail::describe(part.function, h.of(part.size, [&](Index i) { return h[first + i]; }));
    });
  }
  void describe_conjugate(const Description& h) const
    requires(Describable<H> && ...)
  {
    self().for_each([&](const auto& part, Index first) {
      detail::describe_conjugate(part.function,
                                 h.of(part.size, [&](Index i) { return h[first + i]; }));
    });
  }

 private:
  friend S;
  SumOfBlocks() = default;

  const S& self() const { return static_cast<const S&>(*this); }

  template <class Scalar>
  void map(const ConstVectorRef<Scalar>& v, VectorRef<Scalar> out, auto call) const {
    const auto from = detail::unaliased<Scalar>(v, out.data(), copy_);
    self().for_each([&](const auto& part, Index first) {
      call(part, first, from.segment(first, part.size), out.segment(first, part.size));
    });
  }

  template <class Scalar>
  double sum(const ConstVectorRef<Scalar>& x, auto term) const {
    double total = 0;
    self().for_each([&](const auto& part, Index first) {
      total += term(part.function, x.segment(first, part.size));
    });
    return total;
  }

  Scratch copy_;
};

}  // namespace saddle::detail
