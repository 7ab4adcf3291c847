#pragma once

#include <saddle/certify/program_arrays.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/small_dense.hpp>
#include <saddle/stages/program/program_stage.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Goldfarb and Idnani's dual active-set method (1983) for a small dense program. It starts from
/// the last working set.
///
/// With P = L L^T and w = L^T dx, a round finds the move dx from the last point as a problem of
/// least distance, min |w + v| with the entries within their bounds. So a second round is a step of
/// iterative refinement; or, if P is singular and L has a shift, of the proximal point method, as
/// in DAQP (Arnstrom, Bemporad and Axehill, 2022).
template <class Real>
class DualActiveSet final : public ProgramStage<Real> {
  using Vec = Vector<Real>;

 public:
  /// Whether a pivot costs no more than a few passes over the program as it is stored.
  static bool suits(const ProgramArrays<Real>& p) {
    const auto n = static_cast<double>(p.n);
    const auto stored = static_cast<double>(p.P.nonZeros() + p.A.nonZeros() + p.n + p.m);
    return n * n <= 4 * stored + 3000 && p.n <= 1000;
  }

  /// Borrows the program.
  explicit DualActiveSet(const ProgramArrays<Real>& program)
      : p_(program), cholesky_(p_.n), qr_(p_.n, p_.n), state_(p_.n + p_.m) {
    working_.reserve(p_.n + 1);
    for (Vec* v : {&units_, &v_, &w_, &dx_, &normal_, &goal_}) v->resize(p_.n);
    for (Vec* v : {&inverse_lengths_, &centre_, &moves_}) v->resize(p_.n + p_.m);
    ray_.y.resize(p_.m);
  }

  std::string_view method() const override { return name; }
  void begin(const Deadline& deadline, bool /*warm*/) override {
    deadline_ = &deadline;
    round_ = pivots_ = 0;
    in_round_ = false;
  }
  bool due(const Standing& /*now*/) const override {
    return round_ < (shifted_ ? 33 : 5) && pivots_ < 50 + 4 * (p_.n + p_.m);
  }

  /// A round, unless a ray or a limit cuts it short.
  Outcome<Real> advance(Iterate<Real>& iterate, const Standing& now) override {
    if (!in_round_ && !begin_round(iterate)) return {Move::gave_up};
    for (Index steps = 1;; ++steps) {
      const Step step = pivot();
      if (step == Step::conflict)
        return {.move = Move::dual_ray, .name = name, .iterations = steps, .point = &ray_};
      const bool cut_short = steps >= now.iterations_left || !due(now) || deadline_->passed();
      if (step == Step::moved && !cut_short) continue;
      if (step == Step::moved) find_move();
      end_round(iterate);
      const bool last_resort = cut_short || (round_ > 2 && std::has_single_bit(round_ - 1U));
      return {last_resort ? Move::newton_step : Move::solution, name, steps};
    }
  }

 private:
  static constexpr std::string_view name = "active-set";
  /// A pivot of P below this share of its diagonal makes it singular, and it then gains the shift.
  static constexpr double singular = 1e-11, shift = 1e-8;

  enum class Step : std::uint8_t { moved, solved, conflict };
  /// An entry is passed over for a round if rounding makes it cycle, or conflict with the others.
  enum class State : std::uint8_t { free, held, passed_over };

  struct Held {
    Index entry;
    /// 1 at its upper bound and -1 at its lower one.
    double side;
    double multiplier = 0;
    /// The part of it that is in v.
    double base = 0;
  };

  double bound(const Held& h) const { return h.side > 0 ? p_.upper[h.entry] : p_.lower[h.entry]; }
  bool equality(const Held& h) const { return p_.lower[h.entry] == p_.upper[h.entry]; }
  Index size() const { return std::ssize(working_); }

  /// out += factor times the gradient of an entry
  void add_normal(Index entry, double factor, Vec& out) const {
    if (entry >= p_.n) return p_.A_rows.add(entry - p_.n, factor, out.data());
    out[entry] += factor;
  }

  bool factorise() {
    const double usual = p_.P_diagonal.sum() > 0 ? p_.P_diagonal.mean() : largest_entry(p_.c);
    for (Index j = 0; j < p_.n; ++j)
      units_[j] = p_.P_diagonal[j] > 0 ? p_.P_diagonal[j] : usual > 0 ? usual : 1;
    // A file's rounding can leave P slightly indefinite.
    for (const double share : {0.0, shift, 1e4 * shift}) {
      cholesky_.L.setZero();
      for (Index j = 0; j < p_.n; ++j) p_.P_rows.add(j, 1, cholesky_.L.col(j).data());
      cholesky_.L.diagonal() += share * units_;
      shifted_ = share > 0;
      least_pivot_ = cholesky_.factorise();
      if (!(least_pivot_ > singular)) continue;
      // Where P has no diagonal, the shift is its own pivot's whole measure.
      if (shifted_) least_pivot_ = std::min(least_pivot_, share);
      units_ = units_.cwiseSqrt().cwiseInverse();
      return true;
    }
    return false;
  }

  /// Brings the factors up to date, and lets go of the bounds that are now infinite.
  bool follow_data() {
    const bool new_P = P_loads_ != p_.P_loads;
    if (new_P && !factorise()) return false;
    if (new_P || A_loads_ != p_.A_loads) {
      inverse_lengths_.head(p_.n) = units_.cwiseInverse();
      for (Index i = 0; i < p_.m; ++i) {
        const double length = p_.A_rows.terms(i, units_.data());
        inverse_lengths_[p_.n + i] = length > 0 ? 1 / length : 1;
      }
      qr_.clear();
      std::erase_if(working_, [&](const Held& h) { return !append(h.entry); });
    }
    P_loads_ = p_.P_loads;
    A_loads_ = p_.A_loads;
    for (Held& h : working_) h.base = 0;
    for (Index k = size() - 1; k >= 0; --k) {
      Held& h = working_[k];
      if (h.side * h.multiplier < 0) h.side = -h.side;
      if (!std::isfinite(bound(h))) remove(k);
    }
    return true;
  }

  bool begin_round(Iterate<Real>& iterate) {
    if (round_ == 0 && !follow_data()) return false;
    if (round_ == 0 && !shifted_) {
      iterate.x.setZero();
      centre_.setZero();
      v_ = p_.c;
    } else {
      p_.entries_at(iterate.x.data(), centre_);
      p_.P_rows.multiply(iterate.x.data(), v_.data());
      v_ += p_.c;
      for (Held& h : working_) add_normal(h.entry, h.base = round_ > 0 ? h.multiplier : 0, v_);
    }
    cholesky_.forward(v_);
    std::ranges::fill(state_, State::free);
    for (const Held& h : working_) state_[h.entry] = State::held;
    for (Index entry = 0; round_ == 0 && entry < p_.n + p_.m; ++entry) {
      if (p_.lower[entry] == p_.upper[entry] && state_[entry] == State::free && append(entry))
        hold({entry, 1});
    }
    newest_ = -1;
    return in_round_ = true;
  }

  /// Moves the multipliers towards those of the working set, and drops the first to change its
  /// sign. If none does, it adds the entry that is furthest out.
  Step pivot() {
    ++pivots_;
    aim();
    const auto [blocker, step] = ratio_test(1);
    for (Index k = 0; k < size(); ++k) working_[k].multiplier += step * goal_[k];
    if (blocker >= 0) {
      const Index entry = working_[blocker].entry;
      remove(blocker);
      // Only rounding can turn the multiplier of the entry that has just come.
      if (entry == newest_) state_[entry] = State::passed_over;
      return Step::moved;
    }
    newest_ = -1;
    find_move();
    p_.entries_at(dx_.data(), moves_);
    Held worst{-1, 0};
    double furthest = 1e-14 * (v_.norm() + w_.norm()) / std::sqrt(least_pivot_);
    for (Index entry = 0; entry < p_.n + p_.m; ++entry) {
      const double value = centre_[entry] + moves_[entry];
      const double miss = std::max(value - p_.upper[entry], p_.lower[entry] - value);
      if (miss <= few_ulps<Real> / 2 * std::abs(value) || state_[entry] != State::free) continue;
      if (!(miss * inverse_lengths_[entry] > furthest)) continue;
      furthest = miss * inverse_lengths_[entry];
      worst = {entry, value > p_.upper[entry] ? 1.0 : -1.0};
    }
    if (worst.entry < 0) return Step::solved;
    return add(worst) ? Step::moved : Step::conflict;
  }

  /// For the minimum on the working set: `normal_` becomes the coefficients of w + v in Q, and
  /// `goal_` the change of the multipliers.
  void aim() {
    for (Index k = 0; k < size(); ++k) normal_[k] = bound(working_[k]) - centre_[working_[k].entry];
    qr_.solve_transposed(normal_);
    normal_.head(size()).noalias() += qr_.Q().transpose() * v_;
    goal_.head(size()) = normal_.head(size());
    qr_.solve(goal_);
    for (Index k = 0; k < size(); ++k)
      goal_[k] = working_[k].base - goal_[k] - working_[k].multiplier;
  }

  /// After `aim`.
  void find_move() {
    w_ = -v_;
    w_.noalias() += qr_.Q() * normal_.head(size());
    cholesky_.backward(dx_ = w_);
  }

  /// The first multiplier to reach 0 along `goal_`, and its step; or -1 and `most`.
  std::pair<Index, double> ratio_test(double most) const {
    Index blocker = -1;
    for (Index k = 0; k < size(); ++k) {
      const Held& h = working_[k];
      const double left = std::max(h.side * h.multiplier, 0.0);
      const double fall = -h.side * goal_[k];
      if (!(fall > 0 && left < most * fall) || equality(h)) continue;
      most = left / fall;
      blocker = k;
    }
    return {blocker, most};
  }

  /// If the others span its normal, it takes the place of one. Returns false, with a ray, if none
  /// can give way.
  bool add(Held h) {
    while (!append(h.entry)) {
      goal_.head(size()) = -h.side * qr_.coefficients(size()).head(size());
      const double length = goal_.head(size()).norm();
      qr_.solve(goal_);
      for (Index k = 0; k < size(); ++k) {
        if (std::abs(goal_[k]) * qr_.coefficients(k).norm() < 1e-12 * length) goal_[k] = 0;
      }
      const auto [blocker, step] = ratio_test(infinity);
      if (blocker < 0) return !conflicts(h);
      for (Index k = 0; k < size(); ++k) working_[k].multiplier += step * goal_[k];
      h.multiplier += step * h.side;
      remove(blocker);
    }
    hold(h);
    return true;
  }

  /// Whether the bounds along `goal_` contradict that of h by more than their rounding.
  bool conflicts(const Held& h) {
    state_[h.entry] = State::passed_over;
    ray_.y.setZero();
    double sum = 0;
    double terms = 0;
    for (Index k = 0; k <= size(); ++k) {
      const Held& one = k < size() ? working_[k] : h;
      const double weight = k < size() ? goal_[k] : h.side;
      if (one.entry >= p_.n) ray_.y[one.entry - p_.n] = weight;
      sum += weight * bound(one);
      terms += std::abs(weight * bound(one));
    }
    return sum < -1e-13 * terms;
  }

  bool append(Index entry) {
    w_.setZero();
    add_normal(entry, 1, w_);
    cholesky_.forward(w_);
    return qr_.append(w_);
  }
  void hold(const Held& h) {
    working_.push_back(h);
    state_[newest_ = h.entry] = State::held;
  }
  void remove(Index k) {
    const Held& h = working_[k];
    if (h.base != 0) v_.noalias() -= h.base * qr_.Q().leftCols(k + 1) * qr_.coefficients(k);
    state_[h.entry] = State::free;
    qr_.remove(k);
    working_.erase(working_.begin() + k);
  }

  void end_round(Iterate<Real>& iterate) {
    for (Index j = 0; j < p_.n; ++j)
      iterate.x[j] = clamp(refined(iterate.x[j], dx_[j]), p_.lower[j], p_.upper[j]);
    iterate.y.setZero();
    for (Held& h : working_) {
      h.multiplier = refined(h.base, h.multiplier - h.base);
      if (h.entry < p_.n) iterate.x[h.entry] = bound(h);
      if (h.entry >= p_.n) iterate.y[h.entry - p_.n] = h.multiplier;
    }
    ++round_;
    in_round_ = false;
  }

  const ProgramArrays<Real>& p_;
  const Deadline* deadline_ = nullptr;
  Index P_loads_ = 0, A_loads_ = 0;
  SmallCholesky<Real> cholesky_;
  double least_pivot_ = 1;
  bool shifted_ = false;
  /// Of the normals of the working set, times L^-1.
  UpdatedQr<Real> qr_;
  std::vector<Held> working_;
  std::vector<State> state_;
  Index newest_ = -1;
  unsigned round_ = 0;
  Index pivots_ = 0;
  bool in_round_ = false;

  /// Those of x in which P has a unit diagonal, and one over each normal's length in them.
  Vec units_, inverse_lengths_;
  /// The entries where the round began, and how far they have moved.
  Vec centre_, moves_;
  Vec v_, w_, dx_, normal_, goal_;
  Point<Real> ray_;
};

}  // namespace saddle::detail
