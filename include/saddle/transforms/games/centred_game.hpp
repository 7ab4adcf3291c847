#pragma once

// A matrix game as it is iterated: whole, or on some of its moves.

#include <saddle/core/any_function.hpp>
#include <saddle/core/types.hpp>
#include <saddle/functions/detail/plus_constant.hpp>
#include <saddle/functions/simplex.hpp>
#include <saddle/transforms/divisible.hpp>
#include <saddle/transforms/games/payoffs.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <utility>

namespace saddle::detail {

/// The game whose payoffs are K + offset.
template <class Real>
struct GameProblem {
  Divisible<Real> K;
  double offset;
  /// The largest payoff less the least.
  double range;
  double gap_scale;

  PlusConstant<Simplex> f{{}, offset};
  Simplex g_star{};
  FunctionView<Real, PlusConstant<Simplex>> f_view{f};
  FunctionView<Real, Simplex> g_star_view{g_star};
  AnyProblem<Real> erased{f_view, g_star_view, K.sweep(), true, gap_scale};

  bool piecewise_linear() const { return range > 0; }
  /// The exploitability.
  static double merit(const Point<Real>& point) {
    return point.Kx.maxCoeff() - point.Kty.minCoeff();
  }
};

/// A game with its payoffs clipped to a range, and centred. It has the same solution unless a move
/// with a clipped payoff is played.
template <class Real>
class CentredGame final : public Transform<Real> {
  using Vec = Vector<Real>;

 public:
  /// Borrows the survey. `A` has the payoffs of `user`, and `survey` describes them.
  template <class Payoffs>
  CentredGame(const Payoffs& A, Interval range, int threads, const PayoffSurvey& survey,
              const UserProblem<Real>& user)
      : iterated([&]() -> GameProblem<Real> {
          double offset = 0;
          Divisible<Real> K = centred_payoffs(A, range, threads, offset);
          const double width = range.upper - range.lower;
          return {std::move(K), offset, width,
                  std::min(gap_scale_of(user, A.rows(), A.cols()), width)};
        }()),
        survey_(survey) {}

  const GameProblem<Real> iterated;

  const AnyProblem<Real>& problem() const override { return iterated.erased; }
  bool approximate() const override {
    return iterated.range < survey_.range.upper - survey_.range.lower;
  }

  /// A strategy that is not given is the pure solution if there is one, or else plays all moves.
  Iterate<Real> enter(const Start<Real>& start) const {
    const auto first = [&](const Vec& given, Index size, Index safest) -> Vec {
      if (given.size() > 0) return given;
      if (survey_.pure_values.lower == survey_.pure_values.upper) return Vec::Unit(size, safest);
      return Vec::Constant(size, 1 / static_cast<double>(size));
    };
    return iterate_at(first(start.x, iterated.K.cols(), survey_.safest_column),
                      first(start.y, iterated.K.rows(), survey_.safest_row), 1);
  }

  /// A constant in the payoffs multiplies any error in a strategy's total.
  void x_to_user(Vec& x) const override {
    if (const double total = x.sum(); total > 0) x /= total;
  }
  void y_to_user(Vec& y) const override { x_to_user(y); }

 private:
  const PayoffSurvey& survey_;
};

/// The game on some moves, which include all that are being played.
template <class Real>
class ReducedGame {
 public:
  ReducedGame(const GameProblem<Real>& whole, Selection some_rows, Selection some_cols, int threads)
      : rows(std::move(some_rows)),
        cols(std::move(some_cols)),
        problem_{whole.K.part(rows, cols, whole.range, threads), whole.offset, whole.range,
                 whole.gap_scale} {}

  const Selection rows, cols;

  const GameProblem<Real>& problem() const { return problem_; }

  Iterate<Real> enter(const Iterate<Real>& whole) const {
    return iterate_at(cols.of(whole.x), rows.of(whole.y), whole.weight);
  }
  bool leave(const Iterate<Real>& z, Iterate<Real>& whole) const {
    cols.put(z.x, whole.x);
    rows.put(z.y, whole.y);
    return true;
  }

 private:
  GameProblem<Real> problem_;
};

}  // namespace saddle::detail
