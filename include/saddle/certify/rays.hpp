#pragma once

// The proofs that a problem has no solution.

#include <saddle/certify/domain.hpp>
#include <saddle/certify/round_off.hpp>
#include <saddle/certify/rounding.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/core/any_function.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/recycled.hpp>
#include <saddle/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <type_traits>

namespace saddle::detail {

/// The support of the domain of h, sup <v, u> over its points u, for the part of v that keeps it
/// finite: a normal of the domain. Far out along v, the projection moves by the other part.
template <class Scalar>
struct Support {
  using Vec = Vector<Scalar>;
  using Work = Recycled<Scalar>;

  Work normal;
  double value = 0;
  /// The size of the terms that the value is the sum of.
  double terms = 0;

  Support(const Term<Scalar>& h, const Vec& v) {
    const double largest = h.ranks.max(largest_entry(v));
    // A power of two, so that an entry that is wholly one part leaves exactly 0 in the other.
    const double distance =
        std::ldexp(1.0, std::ilogb(far_away<Scalar> / (largest > 0 ? largest : 1)));
    const auto projected = [](const Term<Scalar>& term, double length, Work u) {
      rescale(length, u, u);
      return term.project(u);
    };
    const Work foot = projected(h, distance, v);
    Work recession = projected(h, 2 * distance, v);
    combine(1 / distance, recession, -1 / distance, foot, recession);
    combine(1, v, -1, recession, normal);

    // The support is the slope of h* at infinity. Where h* gives no value, the foot attains it.
    const Term<Scalar> conjugate = h.conjugate();
    value = conjugate.value(projected(conjugate, 2 * distance, normal));
    value = (value - conjugate.value(projected(conjugate, distance, normal))) / distance;
    // With a smooth term, the domain is that of its tangent and the value is not.
    const bool by_foot = !std::isfinite(value) || (h.conjugated && h.h.linearised());
    if (by_foot) value = h.ranks.sum(normal.dot(h.project(foot)));

    // On the side of a cone the foot is as distant as the point, and says nothing of the data.
    Work data = h.project(zeros<Scalar>(v.size()));
    for (Index i = 0; i < v.size(); ++i) {
      if (by_foot || recession[i] == 0) data[i] = foot[i];
    }
    terms = std::abs(value) + h.weigh(normal, data);
  }
};

/// A ray must rule out every point whose terms are up to this many times those of the data.
template <class Scalar>
inline constexpr double ray_reach = std::is_same_v<Scalar, float> ? 1e4 : 1e9;

/// The same for the domains of a problem. Unlike a box, a cone lets a solution be as large as the
/// square of the data: t >= x^2 and x >= 1e5 are within 1e-10 of a contradiction.
template <class Scalar>
double ray_reach_in(const UserProblem<Scalar>& problem) {
  const bool boxes = !problem.ranks().any(!problem.f().h.separable() || !problem.g().h.separable());
  return boxes ? ray_reach<Scalar> : 1e4 * ray_reach<Scalar>;
}

/// Whether a ray has no faint entry but for noise. One that hides such a solution has an entry of
/// one over the data.
template <class Scalar>
bool is_even(const Term<Scalar>& h, const Vector<Scalar>& ray) {
  const double top = h.largest(ray);
  const auto faint = [&](double entry) {
    return std::abs(entry) < 1e-4 * top && std::abs(entry) > top / ray_reach<Scalar>;
  };
  return !h.ranks.any(std::ranges::any_of(ray, faint));
}

/// Farkas's lemma: no z in the domain of Z has A z in the domain of W if
///
///   support_W(w) + support_Z(-A^T w) < 0.
///
/// `image(w, terms)` returns -A^T w and writes |A|^T |w|. The part of -A^T w that is no normal of Z
/// must be negligible entry by entry, beside those terms. The ray becomes the w that was tested.
/// `smooth`, if given, is an f whose smooth term adds its slope along w to the left side. Returns
/// how far that side is below 0, or 0 if there is no proof.
template <class Scalar>
double separation(const Term<Scalar>& W, const Term<Scalar>& Z, Vector<Scalar>& ray, double reach,
                  FunctionRef<Recycled<Scalar>(const Vector<Scalar>&, Recycled<Scalar>&)> image,
                  const AnyFunction<Scalar>* smooth = nullptr) {
  // No projection would reach the edge of the domain along so small an entry.
  const double least = W.ranks.max(largest_entry(ray)) / std::sqrt(far_away<Scalar>);
  for (Index i = 0; i < ray.size(); ++i) ray[i] = std::abs(ray[i]) > least ? ray[i] : 0;
  const Support<Scalar> of_W(W, ray);
  ray = of_W.normal;
  Recycled<Scalar> terms;
  const Recycled<Scalar> u = image(ray, terms);
  const Recycled<Scalar> sizes = pooled(Z, terms);
  const Recession along = smooth != nullptr ? smooth->smooth_recession(ray) : Recession{};
  const double rounding = sum_rounding<Scalar>(W.ranks.sum(static_cast<double>(ray.size())));
  // An entry that misses by little beside its own terms needs no more reach than in a box, if the
  // miss is also rounding beside the largest terms; and little more, if the ray is even.
  const double noise = rounding * Z.largest(sizes);
  const double even_share = is_even(W, ray) ? 0.1 : 0;

  // A distant bound makes much of a tiny entry of u, which is forgiven where there is no bound.
  for (const double tiny : {0.0, 1 / reach}) {
    Recycled<Scalar> kept = u;
    for (Index j = 0; j < u.size(); ++j) kept[j] = std::abs(u[j]) > tiny * terms[j] ? u[j] : 0;
    if (tiny > 0 && !Z.ranks.any(kept != u)) continue;
    const Support<Scalar> of_Z(Z, kept);
    const double forced = tiny > 0 ? Z.weigh(terms, Z.project(zeros<Scalar>(u.size()))) : 0;
    const double margin = -(of_W.value + of_Z.value + along.slope);
    const double relative = margin / (of_W.terms + of_Z.terms + along.terms + forced);
    if (!(relative > 10 * rounding)) continue;

    const double allowed = std::max(relative / reach, rounding);
    bool holds = along.violation <= allowed;
    for (Index j = 0; j < u.size(); ++j) {
      const double in_box = relative / ray_reach<Scalar> * terms[j];
      const double most =
          std::max({allowed * sizes[j], std::min(in_box, noise), even_share * in_box});
      holds = holds && std::abs(u[j] - of_Z.normal[j]) <= most;
    }
    if (!Z.ranks.any(!holds)) return margin;
  }
  return 0;
}

/// What a direction d of y proves of sum |d_i| |K x - r|_i, for every x and r in the domains of f
/// and g. The problem is infeasible if that is above 0. Round-off in the bounds proves nothing.
template <class Scalar>
double infeasibility(const UserProblem<Scalar>& problem, Vector<Scalar>& ray, Index cols,
                     int threads) {
  using Vec = Vector<Scalar>;
  const double margin = separation<Scalar>(problem.g(), problem.f(), ray, ray_reach_in(problem),
                                           [&](const Vec& w, Recycled<Scalar>& terms) {
                                             Products<Scalar> products =
                                                 problem.multiply(zeros<Scalar>(cols), w, threads);
                                             terms = std::move(products.column_terms);
                                             rescale(-1, products.Kty, products.Kty);
                                             return std::move(products.Kty);
                                           });
  if (!(margin > 0)) return 0;
  const Recycled<Scalar> round_off = round_off_in_rows(problem, ray.size(), cols, threads);
  return margin > 2 * problem.g().weigh(ray, round_off) ? margin : 0;
}

/// Whether the objective falls without end along a direction of x, from any feasible point.
template <class Scalar>
bool proves_dual_infeasible(const UserProblem<Scalar>& problem, Vector<Scalar>& ray, Index rows,
                            int threads) {
  using Vec = Vector<Scalar>;
  const AnyFunction<Scalar>& f = problem.f().h;
  return separation<Scalar>(
             {f.without_smooth_term(), true, one_rank()}, problem.g().conjugate(), ray,
             ray_reach_in(problem),
             [&](const Vec& d, Recycled<Scalar>& terms) {
               Products<Scalar> products = problem.multiply(d, zeros<Scalar>(rows), threads);
               terms = std::move(products.row_terms);
               return std::move(products.Kx);
             },
             &f) > 0;
}

}  // namespace saddle::detail
