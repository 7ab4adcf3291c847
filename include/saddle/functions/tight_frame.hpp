#pragma once

#include <saddle/core/concepts.hpp>
#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/matrix.hpp>
#include <saddle/core/policy.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/arithmetic.hpp>
#include <saddle/functions/detail/rule.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace saddle {

/// x -> h(L x), where L L^T = gain I. Its conjugate is h*(z) at y = L^T z, and infinite elsewhere.
/// It works in the precision of L.
template <class H, LinearOperator Frame>
class WithTightFrame {
  using Scalar = ScalarOf<Frame>;
  using In = ConstVectorRef<Scalar>;
  using Out = VectorRef<Scalar>;

 public:
  WithTightFrame(H h, Frame frame) : h_(std::move(h)), frame_(std::move(frame)) {
    const auto rows = static_cast<double>(frame_.rows());
    detail::require(rows >= 1 && frame_.rows() <= frame_.cols(), who, "the number of rows of L",
                    rows, "lie between 1 and the number of columns");
    detail::check_size(h_, frame_.rows());
    measure_gain();
  }

  void prox(const In& v, double step, Out out) const {
    replace(v, out, [&](const In& z, Out to) { detail::prox<Scalar>(h_, z, gain_ * step, to); });
  }
  void conjugate_prox(const In& v, double step, Out out) const {
    auto& z = image_.get<Scalar>(frame_.rows());
    detail::conjugate_prox<Scalar>(h_, forward(v, 1 / gain_), step / gain_, z, spare_,
                                   second_spare_);
    frame_.apply_adjoint(In(z), out);
  }

  double value(const In& x) const
    requires HasValue<H, Scalar>
  {
    const auto magnitude = [&] { return spread() * std::sqrt(gain_) * detail::euclidean_norm(x); };
    return detail::forgiving_value<detail::Side::function>(h_, forward(x), magnitude, image_);
  }
  double conjugate_value(const In& y) const
    requires HasConjugateValue<H, Scalar>
  {
    const double size = spread() * detail::euclidean_norm(y);
    const auto& z = forward(y, 1 / gain_);
    const auto& seen = backward(z);
    const double unseen = detail::norm_of(y.size(), [&](Index i) { return y[i] - seen[i]; });
    if (!(unseen <= detail::rounding_tolerance<Scalar> * size)) return infinity;
    return detail::forgiving_value<detail::Side::conjugate>(
        h_, z, [&] { return size / std::sqrt(gain_); }, image_);
  }

  void gradient(const In& x, Out out) const
    requires HasGradient<H, Scalar>
  {
    auto& z = image_.get<Scalar>(frame_.rows());
    detail::gradient_of<Scalar>(h_, forward(x), z);
    frame_.apply_adjoint(In(z), out);
  }

  void project_domain(const In& v, Out out) const {
    replace(v, out, [&](const In& z, Out to) { detail::project_domain<Scalar>(h_, z, to); });
  }
  void project_conjugate_domain(const In& v, Out out) const {
    auto& z = image_.get<Scalar>(frame_.rows());
    detail::project_conjugate_domain<Scalar>(h_, forward(v, 1 / gain_), z);
    frame_.apply_adjoint(In(z), out);
  }

  double strong_convexity() const
    requires HasStrongConvexity<H>
  {
    return frame_.rows() == frame_.cols() ? gain_ * h_.strong_convexity() : 0.0;
  }
  double smoothness() const
    requires HasSmoothness<H>
  {
    return gain_ * h_.smoothness();
  }

  void check_size(Index size) const {
    detail::require_size(who, "the vector", size, frame_.cols());
  }

  void describe(const Description& h) const
    requires(Describable<H> && HasEntries<Frame>)
  {
    detail::describe_composition(h_, frame_, h);
  }

 private:
  static constexpr const char* who = "with_tight_frame";

  /// How much more than one rounding a product with L gathers.
  double spread() const { return 1 + std::sqrt(static_cast<double>(frame_.cols())); }

  /// Any vector with no special structure shows the gain, and whether there is just one.
  void measure_gain() {
    Vector<Scalar> probe(frame_.rows());
    detail::assign(probe, detail::Noise());
    const double length = detail::euclidean_norm(probe);
    const auto& lifted = backward(probe);
    const double stretch = detail::euclidean_norm(lifted) / length;
    gain_ = stretch * stretch;
    detail::require_positive(who, "the gain of L L^T", gain_);
    const auto& back = forward(lifted, 1 / gain_);
    const double defect =
        detail::norm_of(probe.size(), [&](Index i) { return back[i] - probe[i]; }) / length;
    detail::require(defect <= detail::rounding_tolerance<Scalar> * spread() / 2, who,
                    "the relative distance of L L^T from a multiple of the identity", defect,
                    "be no more than rounding");
  }

  /// factor L x
  const Vector<Scalar>& forward(const In& x, double factor = 1) const {
    auto& z = argument_.get<Scalar>(frame_.rows());
    Out view(z);
    frame_.apply(x, view);
    if (factor != 1) detail::assign(z, [&](Index i) { return factor * z[i]; });
    return z;
  }

  /// L^T z
  const Vector<Scalar>& backward(const In& z) const {
    auto& x = lifted_.get<Scalar>(frame_.cols());
    Out view(x);
    frame_.apply_adjoint(z, view);
    return x;
  }

  /// The point that differs from v only in that its image under L is `map(L v)`.
  void replace(const In& v, Out& out, auto map) const {
    auto& z = image_.get<Scalar>(frame_.rows());
    const auto& seen = forward(v);
    map(seen, z);
    const bool unchanged = std::equal(z.data(), z.data() + z.size(), seen.data());
    detail::assign(out, [&](Index i) { return v[i]; });
    if (unchanged) return;
    keep_unseen(seen, out);
    add(1 / gain_, backward(z), out);
  }

  /// Leaves the part of x that L sends to 0, given L x. As in Gram-Schmidt, a small remainder goes
  /// through again, and was only rounding if it shrinks a second time.
  void keep_unseen(const Vector<Scalar>& seen, Out& x) const {
    for (int pass = 0; pass < 2 && frame_.rows() < frame_.cols(); ++pass) {
      const double before = detail::euclidean_norm(x);
      add(-1 / gain_, backward(pass == 0 ? seen : forward(x)), x);
      if (!(detail::euclidean_norm(x) < before / 2)) return;
    }
    x.setZero();
  }

  static void add(double times, const Vector<Scalar>& term, Out& x) {
    detail::assign(x, [&](Index i) { return x[i] + times * term[i]; });
  }

  H h_;
  Frame frame_;
  double gain_ = 1;
  detail::Scratch argument_, image_, lifted_, spare_, second_spare_;
};

/// L is a matrix or an operator, and is borrowed or moved in as by as_operator.
template <class H, class M>
WithTightFrame<H, OperatorOf<M>> with_tight_frame(H h, M&& L) {
  detail::assert_whole<M>();
  return {std::move(h), as_operator(std::forward<M>(L))};
}

}  // namespace saddle
