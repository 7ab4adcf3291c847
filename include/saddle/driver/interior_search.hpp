#pragma once

#include <saddle/core/types.hpp>
#include <saddle/driver/tuning.hpp>
#include <saddle/driver/verified_search.hpp>
#include <saddle/stages/factorisation.hpp>
#include <saddle/stages/interior/interior_method.hpp>

#include <cmath>
#include <memory>
#include <utility>

namespace saddle::detail {

/// Moves a search by interior-point steps, and has it test each.
template <class Scalar>
class InteriorSearch {
 public:
  /// Borrows both.
  InteriorSearch(VerifiedSearch<Scalar>& search, const Factorisation<Scalar>& stage)
      : search_(search),
        stage_(stage),
        options_(search.run.options),
        best_(search.iterate),
        best_error_(search.error()),
        centre_(best_.x.template cast<double>()) {}

  /// Looks for a solution, with the `analysed` method; then for a ray; and then for
  /// a solution from another origin or in other units. Unless that ends the search, it leaves it
  /// the best iterate so far.
  void run(std::unique_ptr<InteriorMethod> analysed) {
    find_solution(std::move(analysed), true);
    if (search_.may_be_infeasible()) find_ray(Sought::proof_of_infeasibility);
    if (search_.may_be_unbounded()) find_ray(Sought::unbounded_direction);
    // Data far from 0 leave it few digits, unless it measures from a point near the solution.
    if (!search_.ending) {
      find_solution(stage_.method(Sought::solution, Units::equilibrated, nullptr, centre_));
    }
    // A scaling that ignores the user's units is misled by entries that span many orders in every
    // row, as monomials and kernels do.
    if (const auto* scaling = search_.transform().scaling();
        scaling != nullptr && !search_.ending) {
      find_solution(stage_.method(Sought::solution, Units::equilibrated, scaling));
    }
    if (!search_.ending) find_solution(stage_.method(Sought::solution, Units::natural));
    if (search_.ending) return;
    static_cast<Point<Scalar>&>(search_.iterate) = std::move(best_);
    search_.iterate.jumped = true;
  }

 private:
  // Shares of its first value that the interior-point gap falls to.
  /// The active bounds show, for a ray; and they do whatever the objective's size.
  static constexpr double face_shows_for_ray = 1e-6, face_shows = 1e-14;
  /// No digit is left to gain, for a ray and for a solution.
  static constexpr double spent_for_ray = 1e-18, spent = 1e-25;
  /// Without bounds the gap is 0 from the start, and these steps only refine.
  static constexpr int least_steps = 8;

  bool coarse() const { return search_.run.certifier.best().coarse; }
  double enough() const {
    if (coarse()) return options_.tolerance;
    return options_.tolerance * std::abs(search_.objective()) + options_.absolute_tolerance;
  }

  bool step(InteriorMethod& method, int steps) {
    // An objective that tends to 0 keeps the gap significant, however far that has fallen.
    const bool significant = method.gap() > enough();
    const bool over =
        steps >= tuning::most_interior_steps || method.idle_steps() > tuning::most_idle_steps ||
        (steps > least_steps && method.progress() < (significant ? spent * spent : spent));
    if (over || !method.step()) return false;
    ++search_.run.budget.iterations;
    return true;
  }

  /// A coarse answer does not end the search on the `first` try, since the next is centred.
  void find_solution(std::unique_ptr<InteriorMethod> method, bool first = false) {
    if (!method->start()) return;
    Iterate<Scalar>& iterate = search_.iterate;
    Point<Scalar> face;
    int refusals = 0;
    for (int steps = 0; refusals < tuning::most_refusals && step(*method, steps); ++steps) {
      std::swap<Point<Scalar>>(iterate, iterate.previous);
      stage_.read(method->point(), iterate);
      iterate.jumped = true;
      if (!(iterate.x.norm() + iterate.y.norm() < far_away<Scalar>) || !search_.evaluate()) return;
      if (search_.error() < best_error_) {
        best_ = iterate;
        best_error_ = search_.error();
        centre_ = method->point();
      }
      if (method->gap() <= 10 * enough() || method->progress() < face_shows) {
        refusals += method->idle_steps() > 0 || method->gap() <= enough() / 1000 ? 1 : 0;
        stage_.read(method->on_face(Tail::vanishes), face);
        search_.confirm(face);
        if (method->quadratic() && !search_.run.certifier.best()) {
          stage_.read(method->on_face(Tail::decays), face);
          search_.confirm(face);
        }
      }
      if (search_.ended_after_factorisation(false)) return;
    }
    search_.ended_after_factorisation(!first || !coarse());
  }

  void find_ray(Sought sought) {
    const auto method = stage_.method(sought, Units::equilibrated);
    if (!stage_.fits(method->cost(), options_.memory_limit)) return;
    if (!method->start()) return;
    const bool of_x = sought == Sought::unbounded_direction;
    Point<Scalar> ray;
    for (int steps = 0; method->progress() > spent_for_ray && step(*method, steps); ++steps) {
      stage_.read(method->progress() < face_shows_for_ray ? method->on_face(Tail::vanishes)
                                                          : method->point(),
                  ray);
      if (search_.ended_by_ray(of_x ? ray.x : ray.y, of_x)) return;
    }
  }

  VerifiedSearch<Scalar>& search_;
  const Factorisation<Scalar>& stage_;
  const BasicOptions<Scalar>& options_;
  Point<Scalar> best_;
  double best_error_;
  /// The best point in the method's variables.
  Vector<double> centre_;
};

}  // namespace saddle::detail
