#pragma once

// A function of symmetric matrices that are stored whole makes each entry equal its mirror image.
// If K fills only one triangle, that forces the entries off the diagonal to be 0.

#include <saddle/core/description.hpp>
#include <saddle/core/errors.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/saddle_form.hpp>
#include <saddle/core/split_mix.hpp>
#include <saddle/core/triangle.hpp>
#include <saddle/core/types.hpp>

#include <string>
#include <string_view>

namespace saddle::detail {

/// Whether H is such a function, or is made from one by rules.
template <class H>
inline constexpr bool takes_whole_matrices = requires { H::whole_matrices; };
template <template <class...> class Rule, class... H>
inline constexpr bool takes_whole_matrices<Rule<H...>> = (takes_whole_matrices<H> || ...);

/// Throws if K has entries in the rows of one triangle of such a matrix, and none in the other's.
template <class Operator>
void refuse_triangles(std::string_view who, FunctionRef<void(const Description&)> describe_g_star,
                      const Operator& K) {
  using Scalar = ScalarOf<Operator>;
  Vector<Scalar> x(K.cols());
  Vector<Scalar> Kx(K.rows());
  for (Index j = 0; j < x.size(); ++j) x[j] = static_cast<Scalar>(scrambled(j));
  K.apply(ConstVectorRef<Scalar>(x), VectorRef<Scalar>(Kx));
  if (!(Kx.array() == 0).any()) return;

  SaddleForm form;
  form.add(1, K.rows());
  describe_g_star(Description(form, {}, 1).of(K.rows(), [](Index i) { return Affine{i}; }));
  for (const SaddleForm::Cone& cone : form.cones) {
    if (cone.shape.storage != Storage::symmetric_part) continue;
    const Index n = cone.shape.order;
    const auto filled = [&](Index k) {
      return cone.terms[k].j >= K.rows() || Kx[cone.terms[k].j] != 0;
    };
    // An empty row with a shift that its mirror image lacks gives that one a value.
    const auto has_own_shift = [&](Index k, Index mirror) {
      const double shift = form.variables[cone.terms[k].j].cost;
      return shift != 0 && shift != form.variables[cone.terms[mirror].j].cost;
    };
    bool meant = false;
    bool lower = false;
    bool upper = false;
    for_each_in_triangle(n, [&](Index, Index i, Index j) {
      lower = lower || (i != j && filled(i + j * n));
      upper = upper || (i != j && filled(j + i * n));
      if (!filled(j + i * n)) meant = meant || has_own_shift(j + i * n, i + j * n);
      if (!filled(i + j * n)) meant = meant || has_own_shift(i + j * n, j + i * n);
    });
    if (lower == upper || meant) continue;
    throw InvalidArgument(std::string(who) + ": K fills only the " + (lower ? "lower" : "upper") +
                          " triangle of the matrix that starts at row " +
                          std::to_string(cone.terms[0].j) +
                          ", but PsdCone and NegativeLogDet take both, and would make it diagonal");
  }
}

}  // namespace saddle::detail
