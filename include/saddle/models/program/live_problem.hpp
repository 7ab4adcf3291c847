#pragma once

// A program as the certifier sees it, whose numbers follow those of its arrays.

#include <saddle/certify/program_arrays.hpp>
#include <saddle/certify/user_problem.hpp>
#include <saddle/functions/parameter.hpp>
#include <saddle/methods/constrained.hpp>
#include <saddle/methods/quadratic_form.hpp>
#include <saddle/transforms/smooth/with_tangent.hpp>

#include <functional>
#include <memory>
#include <utility>

namespace saddle::detail {

/// Returns the problem, with its costs brought up to date.
template <class Real>
using LiveProblem = std::function<const UserProblem<Real>&()>;

template <class Real>
Parameter following(const Vector<Real>& v, Index first, Index size) {
  return Parameter::borrowing(v.data() + first, size);
}

/// For min <c, x> + constant over a set that follows the program already. It borrows that.
template <class Real, class Set, class GStar>
LiveProblem<Real> live_linear(const ProgramArrays<Real>& p, Set set, GStar g_star) {
  auto problem = min_max_problem(PlusConstant(tilted(std::move(set), following(p.c, 0, p.n)), 0),
                                 std::move(g_star), p.A);
  struct Kept {
    decltype(problem) all;
    ProblemView<decltype(all.f), GStar, decltype(all.K)> view{all.f, all.g_star, all.K};
  };
  return [&p, kept = std::shared_ptr<Kept>(new Kept{std::move(problem)})]() -> const auto& {
    kept->all.f.set_constant(p.constant);
    return kept->view.erased();
  };
}

/// The same with x^T P x / 2 added.
template <class Real, class Set, class GStar>
LiveProblem<Real> live_quadratic(const ProgramArrays<Real>& p, Set set, GStar g_star) {
  auto problem = min_max_problem(std::move(set), std::move(g_star), p.A);
  struct Kept {
    decltype(problem) rest;
    QuadraticForm<Real> h;
    SmoothView<Set, GStar, decltype(rest.K), QuadraticForm<Real>> view{rest, h};
  };
  return [&p, kept = std::shared_ptr<Kept>(
                  new Kept{std::move(problem), QuadraticForm<Real>(&p.P)})]() -> const auto& {
    kept->h.set_linear_part(p.c, p.constant);
    return kept->view.erased;
  };
}

template <class Real, class Set, class GStar>
LiveProblem<Real> live_problem(const ProgramArrays<Real>& p, Set set, GStar g_star) {
  return p.P.nonZeros() > 0 ? live_quadratic(p, std::move(set), std::move(g_star))
                            : live_linear(p, std::move(set), std::move(g_star));
}

}  // namespace saddle::detail
