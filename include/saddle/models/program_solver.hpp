#pragma once

#include <saddle/core/errors.hpp>
#include <saddle/core/options.hpp>
#include <saddle/linalg/convexity.hpp>
#include <saddle/models/cone_program.hpp>
#include <saddle/models/program/kept_program.hpp>
#include <saddle/models/program/patterns.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

namespace saddle {

/// Solves a LinearProgram, a QuadraticProgram or a ConeProgram again and again as its numbers
/// change. It keeps the order, the factors, the active set and the last solution, and a solve then
/// allocates nothing unless it must fall back on the plan for any program.
///
/// Each setter throws InvalidArgument for bad data, and then leaves the solver as it was.
template <class Program>
class ProgramSolver {
  using Real = typename decltype(Program::c)::Scalar;
  using Sparse = Eigen::SparseMatrix<Real>;
  using In = ConstVectorRef<Real>;
  static constexpr bool conic = std::same_as<Program, BasicConeProgram<Real>>;

 public:
  using Solution = std::conditional_t<conic, ConeProgramSolution, LinearProgramSolution>;

  /// It takes a copy of the program.
  explicit ProgramSolver(const Program& program, const Options& options = {})
      : sign_(program.maximise ? -1 : 1) {
    const Index n = program.A.cols();
    Sparse P(n, n);
    if constexpr (conic) {
      detail::check_program(program);
      cones_ = program.cones;
    } else {
      detail::check_program(who, program);
    }
    if constexpr (requires { program.P; }) {
      detail::check_hessian_size(who, program.P, n);
      if (program.P.nonZeros() > 0) P = detail::convex_hessian(program.P, sign_, who);
    }
    options_.memory_limit = options.memory_limit;
    set_up(P, program.A);
    set_options(options);
    set_cost(program.c);
    set_constant(program.c0);
    if constexpr (conic) {
      set_right_side(program.b);
    } else {
      set_bounds(program.lower, program.upper);
      set_row_bounds(program.row_lower, program.row_upper);
    }
    solution_.hint.reserve(longest_hint);
    solution_.stages.reserve(8);
    solution_.x.setZero(n);
    solution_.y.setZero(program.A.rows());
  }

  /// An x0 or y0 takes the place of the last solution.
  void set_options(const Options& options) {
    detail::check_options(options, arrays().n, arrays().m);
    const bool new_limit = options.memory_limit != options_.memory_limit;
    options_ = detail::as_minimum(sign_, y_sign(), options);
    if (new_limit) set_up(arrays().P, arrays().A);
    if (options_.x0.size() + options_.y0.size() == 0) return;
    kept_->last = {std::exchange(options_.x0, {}), std::exchange(options_.y0, {})};
    if (kept_->last.x.size() == 0) kept_->last.x.setZero(arrays().n);
    if (kept_->last.y.size() == 0) kept_->last.y.setZero(arrays().m);
  }

  void set_cost(const In& c) {
    detail::require_size(who, "c", c.size(), arrays().n);
    detail::require_finite(who, "c", c);
    arrays().c = sign_ * c;
  }
  void set_constant(double c0) {
    detail::require(std::isfinite(c0), who, "c0", c0, "be finite");
    arrays().constant = sign_ * c0;
  }

  /// Bounds may become infinite or equal. If they cross, the next solve is `infeasible`.
  void set_bounds(const In& lower, const In& upper)
    requires(!conic)
  {
    detail::bounds_cross(who, "lower", lower, "upper", upper, arrays().n);
    arrays().lower.head(arrays().n) = lower;
    arrays().upper.head(arrays().n) = upper;
  }
  void set_row_bounds(const In& lower, const In& upper)
    requires(!conic)
  {
    detail::bounds_cross(who, "row_lower", lower, "row_upper", upper, arrays().m);
    arrays().lower.tail(arrays().m) = lower;
    arrays().upper.tail(arrays().m) = upper;
  }
  /// The b of a cone program.
  void set_right_side(const In& b)
    requires conic
  {
    auto& p = arrays();
    detail::require_size(who, "b", b.size(), p.m);
    detail::require_finite(who, "b", b);
    p.lower << Vector<Real>::Constant(p.n, -infinity), kept_->b = b;
    p.upper << Vector<Real>::Constant(p.n, infinity), b;
    Index first = p.n;
    for (const Cone& cone : cones_) {
      if (cone.kind == Cone::Kind::non_negative)
        p.lower.segment(first, cone.size).setConstant(-infinity);
      first += cone.rows();
    }
  }

  /// Both take a sparse or a dense matrix of the same size as before. An entry outside the pattern
  /// so far sets the solver up again.
  template <class M>
  void set_matrix(const Eigen::EigenBase<M>& matrix) {
    const auto& A = checked("A", matrix.derived(), arrays().m);
    if (!detail::fill_pattern(A, 1, new_A_))
      return set_up(arrays().P, detail::widened(A, arrays().A));
    std::copy_n(new_A_.valuePtr(), new_A_.nonZeros(), arrays().A.valuePtr());
    arrays().load_A();
  }
  template <class M>
  void set_hessian(const Eigen::EigenBase<M>& matrix) {
    const auto& P = checked("P", matrix.derived(), arrays().n);
    const bool fits = detail::fill_pattern(P, sign_, new_P_);
    if (!fits || !plainly_convex_(new_P_)) {
      const Sparse hessian = detail::convex_hessian(detail::widened(P, arrays().P), sign_, who);
      if (!fits) return set_up(hessian, arrays().A);
      detail::fill_pattern(hessian, 1, new_P_);
    }
    std::copy_n(new_P_.valuePtr(), new_P_.nonZeros(), arrays().P.valuePtr());
    arrays().load_P();
  }

  /// As the program's own `solve_` function. The solution lasts until the next call.
  const Solution& solve() {
    const typename detail::VectorPool<Real>::Use use(&kept_->pool);
    exchange_vectors();
    if (!crossed()) kept_->solve(options_, result_);
    exchange_vectors();
    solution_.upper_bound = sign_ < 0 ? -solution_.lower_bound : infinity;
    detail::apply_sense(sign_, solution_);
    for (Record& record : solution_.history) detail::apply_sense(sign_, record);
    derive();
    return solution_;
  }

 private:
  static constexpr std::string_view who = "ProgramSolver";
  static constexpr std::size_t longest_hint = 320;

  detail::ProgramArrays<Real>& arrays() { return kept_->arrays; }
  bool curved() const { return !std::ranges::all_of(cones_, &Cone::linear); }
  /// The user's y over the solver's.
  double y_sign() const { return conic ? 1 : -sign_; }

  /// Anything but a matrix in memory is evaluated.
  template <class M>
  decltype(auto) checked(std::string_view name, const M& given, Index rows) {
    if constexpr (detail::InMemory<M>) {
      detail::require_size(who, name == "A" ? "a column of A" : "a column of P", given.rows(),
                           rows);
      detail::require_size(who, name == "A" ? "a row of A" : "a row of P", given.cols(),
                           arrays().n);
      detail::for_each_given(given, [&](Index i, Index j, double entry) {
        if (std::isfinite(entry)) return;
        detail::refuse(who, std::string(name) + detail::pair_text(i, j), entry, "be finite");
      });
      return given;
    } else {
      std::conditional_t<detail::DenseKind<M>, Eigen::MatrixX<Real>, Sparse> plain;
      plain = given;
      checked(name, plain, rows);
      return plain;
    }
  }

  /// With the vectors and the last solution as they were.
  void set_up(const Sparse& P, const Sparse& A) {
    auto kept = std::make_unique<detail::KeptProgram<Real>>(P, A);
    auto plainly_convex = detail::make_hessian_test(kept->arrays.P);
    if constexpr (conic) {
      if (curved()) kept->with_cones(cones_, options_);
    }
    if (!curved()) kept->with_bounds(options_);
    if (kept_) kept->take_vectors(*kept_);
    kept_ = std::move(kept);
    if constexpr (conic) duals_.emplace(cones_, kept_->b);
    plainly_convex_ = std::move(plainly_convex);
    new_P_ = arrays().P;
    new_A_ = arrays().A;
  }

  /// The result and the solution share their memory.
  void exchange_vectors() {
    std::swap<Summary>(result_, solution_);
    result_.x.swap(solution_.x);
    result_.y.swap(solution_.y);
    result_.ray.swap(solution_.ray);
  }

  /// Reports bounds that cross by more than round-off.
  bool crossed() {
    auto& p = arrays();
    if ((p.lower.array() <= p.upper.array()).all()) return false;
    detail::mend_round_off_crossings(p.lower, p.upper, detail::bound_unit(p.lower, p.upper));
    detail::clear(result_);
    detail::VectorPool<Real>::give_back(result_.ray);
    result_.x.setZero(p.n);
    result_.y.setZero(p.m);
    return detail::report_crossing("variable", p.lower.head(p.n), p.upper.head(p.n), result_) ||
           detail::report_crossing("row", p.lower.tail(p.m), p.upper.tail(p.m), result_);
  }

  /// The members of the solution that follow from x and y.
  void derive() {
    const auto& p = arrays();
    if constexpr (conic) {
      solution_.s.resize(p.m);
      p.A_rows.multiply(solution_.x.data(), solution_.s.data());
      duals_->project_conjugate_domain(solution_.s, solution_.s);
      solution_.s = kept_->b - solution_.s;
    } else {
      solution_.reduced_costs.resize(p.n);
      p.gradient_at(solution_.x.data(), solution_.y.data(), solution_.reduced_costs.data());
      solution_.reduced_costs *= sign_;
      solution_.y *= y_sign();
    }
  }

  double sign_;
  std::vector<Cone> cones_;
  /// For the minimum.
  Options options_;
  std::unique_ptr<detail::KeptProgram<Real>> kept_;
  /// New values are tested here, before they replace the old.
  Sparse new_P_, new_A_;
  std::function<bool(Sparse&)> plainly_convex_;
  std::conditional_t<conic, std::optional<detail::DualCones<Real>>, std::monostate> duals_;
  Result result_;
  Solution solution_;
};

}  // namespace saddle
