#pragma once

#include <saddle/certify/program_arrays.hpp>
#include <saddle/core/deadline.hpp>
#include <saddle/core/types.hpp>
#include <saddle/stages/program/kkt_system.hpp>
#include <saddle/stages/program/program_stage.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string_view>
#include <vector>

namespace saddle::detail {

/// A guess at which bounds are active, and the solution of the equations that it leaves. The guess
/// is revised by the primal-dual active-set rule (Hintermuller, Ito and Kunisch, 2002), which is
/// fast from a good one and may cycle from a poor one.
template <class Real>
class ActiveFace {
  using Vec = Vector<Real>;

 public:
  /// Borrows both.
  ActiveFace(const ProgramArrays<Real>& program, KktSystem<Real>& system)
      : sides(program.n + program.m), p_(program), system_(system) {
    for (Vec* v : {&z, &entries_, &gradient_, &diagonals_, &step_}) v->setZero(p_.n + p_.m);
  }

  /// For each entry: 1 at its upper bound, -1 at its lower one, and otherwise 0.
  std::vector<std::int8_t> sides;
  /// x and y, end to end.
  Vec z;

  /// From z, until the guess stands. Returns the number of factorisations, or -1 if that would take
  /// more than `most`.
  int settle(int most, const Deadline& deadline) {
    for (Index k = 0; k < z.size(); ++k) {
      if (p_.lower[k] == p_.upper[k]) sides[k] = 1;
      if (sides[k] != 0 && !std::isfinite(bound(k))) sides[k] = 0;
    }
    for (int count = 0;;) {
      if (!factors_fit() && (++count > most || !factorise(deadline))) return -1;
      for (Index k = 0; k < z.size(); ++k) {
        if (k < p_.n ? sides[k] != 0 : sides[k] == 0) z[k] = k < p_.n ? bound(k) : 0;
      }
      refine();
      if (!revise()) return count;
    }
  }

  /// A step of iterative refinement, which removes the bias of the proximal term.
  void refine() {
    if (!measured_) measure();
    for (Index k = 0; k < z.size(); ++k) {
      step_[k] = k < p_.n ? (sides[k] == 0 ? -gradient_[k] : 0)
                          : (sides[k] != 0 ? bound(k) - entries_[k] : 0);
    }
    system_.solve(step_);
    for (Index k = 0; k < z.size(); ++k) {
      if ((sides[k] == 0) == (k < p_.n)) z[k] = refined(z[k], step_[k]);
    }
    measured_ = false;
  }

  /// Writes z, within the domains.
  void read(Point<Real>& point) const {
    for (Index j = 0; j < p_.n; ++j) point.x[j] = clamp(z[j], p_.lower[j], p_.upper[j]);
    for (Index k = p_.n; k < z.size(); ++k)
      point.y[k - p_.n] = sides[k] * z[k] > 0 || p_.lower[k] == p_.upper[k] ? z[k] : 0;
  }
  void start_at(const Point<Real>& point) {
    z << point.x, point.y;
    sizes_ = PointSizes(p_, system_.units, z);
    measured_ = false;
  }
  /// Keeps of z only the variables without curvature, which the equations may leave open. Of the
  /// rest, traces would spoil a solution that is 0, and a part of y that A^T does not see would
  /// stay.
  void forget() {
    for (Index k = 0; k < z.size(); ++k) z[k] = k < p_.n && p_.P_diagonal[k] == 0 ? z[k] : 0;
  }

 private:
  double bound(Index k) const { return sides[k] > 0 ? p_.upper[k] : p_.lower[k]; }
  double diagonal(Index k) const {
    return (sides[k] != 0) == (k < p_.n) ? KktSystem<Real>::rigid : 0;
  }

  /// Whether they are of this guess, with a proximal term that still suits the sizes.
  bool factors_fit() const {
    if (factorisation_ != system_.factorisations || !system_.current()) return false;
    for (Index k = 0; k < z.size(); ++k) {
      if (diagonals_[k] != diagonal(k)) return false;
    }
    return sizes_.weight() < 100 * weight_ && weight_ < 100 * sizes_.weight();
  }
  bool factorise(const Deadline& deadline) {
    for (Index k = 0; k < z.size(); ++k) diagonals_[k] = diagonal(k);
    const bool done = system_.factorise(diagonals_, {}, weight_ = sizes_.weight(), deadline);
    factorisation_ = system_.factorisations;
    return done;
  }

  void measure() {
    p_.entries_at(z.data(), entries_);
    p_.gradient_at(z.data(), z.data() + p_.n, gradient_.data());
  }

  /// Frees each entry whose multiplier has the wrong sign, and holds each that is out of bounds, if
  /// it is so by more than the error of one solve. Returns whether any has changed.
  bool revise() {
    measure();
    const Vec& units = system_.units;
    const double primal = 1e-9 * sizes_.primal;
    const double dual = 1e-9 * sizes_.dual;
    bool changed = false;
    for (Index k = 0; k < z.size(); ++k) {
      const double unit = k < p_.n ? units[k] : 1 / units[k];
      const double multiplier = k < p_.n ? -gradient_[k] : z[k];
      const std::int8_t before = sides[k];
      if (before == 0) {
        if (entries_[k] > p_.upper[k] + primal * unit) sides[k] = 1;
        if (entries_[k] < p_.lower[k] - primal * unit) sides[k] = -1;
      } else if (before * multiplier * unit < -dual && p_.lower[k] < p_.upper[k]) {
        sides[k] = 0;
      }
      changed = changed || sides[k] != before;
    }
    measured_ = !changed;
    return changed;
  }

  const ProgramArrays<Real>& p_;
  KktSystem<Real>& system_;
  PointSizes<Real> sizes_;
  /// Those of the factors.
  Vec diagonals_;
  double weight_ = 0;
  Index factorisation_ = -1;
  /// Whether the next two are those at z.
  bool measured_ = false;
  Vec entries_, gradient_, step_;
};

/// Tries the last active set of a sparse program first. Often it is still right, and then a solve
/// or two with the kept factors are the whole job.
template <class Real>
class LastActiveSet final : public ProgramStage<Real> {
 public:
  /// Borrows the face.
  explicit LastActiveSet(ActiveFace<Real>& face) : face_(face) {}

  std::string_view method() const override { return name; }
  void begin(const Deadline& deadline, bool warm) override {
    deadline_ = &deadline;
    warm_ = warm;
    turns_ = 0;
  }
  bool due(const Standing& /*now*/) const override { return turns_ < most_turns; }

  Outcome<Real> advance(Iterate<Real>& iterate, const Standing& now) override {
    Index iterations = 1;
    if (turns_++ == 0) {
      face_.start_at(iterate);
      face_.forget();
      const auto most =
          static_cast<int>(std::min<Index>(warm_ ? most_factorisations : 1, now.iterations_left));
      const int count = face_.settle(most, *deadline_);
      if (count < 0) {
        turns_ = most_turns;
        return {Move::none, name, most};
      }
      iterations = std::max(count, 1);
    }
    face_.refine();
    face_.read(iterate);
    return {turns_ < most_turns - 1 ? Move::solution : Move::newton_step, name, iterations};
  }

 private:
  static constexpr std::string_view name = "active-set";
  /// Half of what the interior-point method takes.
  static constexpr int most_factorisations = 5;
  static constexpr int most_turns = 4;

  ActiveFace<Real>& face_;
  const Deadline* deadline_ = nullptr;
  bool warm_ = false;
  int turns_ = 0;
};

}  // namespace saddle::detail
