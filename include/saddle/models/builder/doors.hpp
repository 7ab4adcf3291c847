#pragma once

// The solver that a split is handed to, which is kept while K stays the same.

#include <saddle/certify/products.hpp>
#include <saddle/core/options.hpp>
#include <saddle/core/result.hpp>
#include <saddle/driver/solver.hpp>
#include <saddle/models/builder/functions.hpp>
#include <saddle/models/builder/split.hpp>
#include <saddle/models/builder/tape_entries.hpp>
#include <saddle/models/builder/tape_operator.hpp>
#include <saddle/models/program_solver.hpp>

#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

namespace saddle::detail::builder {

template <class Real>
class Door {
 public:
  Door() = default;
  Door(const Door&) = delete;
  Door& operator=(const Door&) = delete;
  virtual ~Door() = default;

  /// The result is that of min f(x) + g(K x), with the quadratic terms as a smooth one.
  virtual Result solve(const Split<Real>& split, Options options) = 0;
  virtual Products<Real> multiply(const Vector<Real>& x, const Vector<Real>& y,
                                  int threads) const = 0;
};

/// `Psi` is Zero or a QuadraticForm.
template <class Operator, class Psi, class Real = ScalarOf<Operator>>
class SolverDoor final : public Door<Real> {
 public:
  explicit SolverDoor(Operator K) : K_(std::move(K)) {}

  Result solve(const Split<Real>& split, Options options) override {
    Psi psi = smooth_term(split);
    if (solver_) {
      solver_->set_f(f_of(split));
      solver_->set_g(g_of(split));
      solver_->set_smooth_term(std::move(psi));
    } else {
      solver_.emplace(ConstrainedProblem<H, Psi, H, Operator>{
          {f_of(split), conjugate(g_of(split)), K_}, std::move(psi)});
    }
    return solver_->solve(options);
  }
  Products<Real> multiply(const Vector<Real>& x, const Vector<Real>& y,
                          int threads) const override {
    return OperatorView<const Operator&>(K_).multiply(x, y, threads);
  }

 private:
  using H = DynamicFunction;

  static Psi smooth_term([[maybe_unused]] const Split<Real>& split) {
    if constexpr (is_quadratic_form<Psi>) {
      return *split.quadratic;
    } else {
      return {};
    }
  }

  Operator K_;
  std::optional<Solver<H, H, Operator, Psi>> solver_;
};

/// The first solve is that of a linear or quadratic program, and later ones a ProgramSolver's.
template <class Real>
class ProgramDoor final : public Door<Real> {
  using Vec = Vector<Real>;

 public:
  explicit ProgramDoor(Eigen::SparseMatrix<Real> A) { qp_.A.swap(A); }

  Result solve(const Split<Real>& split, Options options) override {
    const Analysis<Real>& analysis = split.analysis;
    load_vectors(split);
    options.y0 = -options.y0;
    if (!last_) return result_of(solve_first(analysis, options));

    if (!solver_) {
      if (analysis.quadratic) qp_.P = analysis.quadratic->matrix();
      if (options.x0.size() + options.y0.size() == 0) options.x0 = last_->x, options.y0 = last_->y;
      solver_.emplace(qp_, options);
    } else {
      if (analysis.quadratic && version_ != analysis.version)
        solver_->set_hessian(analysis.quadratic->matrix());
      solver_->set_options(options);
      solver_->set_cost(qp_.c);
      solver_->set_constant(qp_.c0);
      solver_->set_bounds(qp_.lower, qp_.upper);
      solver_->set_row_bounds(qp_.row_lower, qp_.row_upper);
    }
    version_ = analysis.version;
    return result_of(solver_->solve());
  }
  Products<Real> multiply(const Vec& x, const Vec& y, int threads) const override {
    return OperatorView<const SparseOperator<Real>&>(as_operator(qp_.A)).multiply(x, y, threads);
  }

 private:
  void load_vectors(const Split<Real>& split) {
    for (Vec* v : {&qp_.c, &qp_.lower, &qp_.upper}) v->resize(qp_.A.cols());
    for (Index j = 0; j < qp_.A.cols(); ++j) {
      const EntryTerms terms = split.terms_of(j);
      qp_.c[j] = terms.cost;
      qp_.lower[j] = terms.bounds.lower;
      qp_.upper[j] = terms.bounds.upper;
    }
    for (Vec* v : {&qp_.row_lower, &qp_.row_upper}) v->resize(split.rows);
    for (const auto& [item, row] : split.blocks) {
      for (Index i = 0; i < item->size; ++i) {
        const Interval range = item->range(i, split.offset(*item, i));
        qp_.row_lower[row + i] = range.lower;
        qp_.row_upper[row + i] = range.upper;
      }
    }
    qp_.c0 = split.constant;
    if (!split.quadratic) return;
    qp_.c += split.quadratic->linear_part();
    qp_.c0 += split.quadratic->constant();
  }

  /// Each term of P has been found convex already.
  LinearProgramSolution solve_first(const Analysis<Real>& analysis, const Options& options) {
    const BasicLinearProgram<Real>& lp = qp_;
    check_program("ProblemBuilder", lp);
    const bool curved = analysis.quadratic && analysis.quadratic->matrix().nonZeros() > 0;
    LinearProgramSolution solution =
        curved ? solve_program(lp, objective_of(lp, *analysis.quadratic), false, options)
               : solve_program(lp, objective_of(lp), false, options);
    last_ =
        solution.status == Status::optimal ? Start<Real>{solution.x, solution.y} : Start<Real>{};
    return solution;
  }

  static Result result_of(const LinearProgramSolution& s) { return {s, s.x, -s.y, s.ray}; }

  BasicQuadraticProgram<Real> qp_;
  /// Of the first solve, once there has been one.
  std::optional<Start<Real>> last_;
  std::optional<ProgramSolver<BasicQuadraticProgram<Real>>> solver_;
  /// Of the analysis whose P the solver has.
  Index version_ = 0;
};

enum class FormOfK : std::uint8_t { dense, sparse, matrix_free };

template <class Real>
FormOfK form_of(const Split<Real>& split, const Tape& K) {
  // An entry of a dense working copy costs about a tenth of a sparse one, but factorises slower.
  constexpr double least_fill = 0.3;
  if (!of_matrices(K)) return FormOfK::matrix_free;
  const Index cols = split.analysis.model.unknowns;
  const bool full = entry_estimate(K, cols) > least_fill * static_cast<double>(K.rows() * cols);
  return full && !split.analysis.program ? FormOfK::dense : FormOfK::sparse;
}

template <class Real>
std::unique_ptr<Door<Real>> make_door(const Split<Real>& split) {
  const Index cols = split.analysis.model.unknowns;
  const Slices slices = split.slices();
  const Tape tape(slices, split.rows, has_variables);
  if (split.analysis.program)
    return std::make_unique<ProgramDoor<Real>>(sparse_matrix<Real>(tape, cols));
  const auto open = [&]<class Operator>(Operator K) -> std::unique_ptr<Door<Real>> {
    if (split.quadratic)
      return std::make_unique<SolverDoor<Operator, QuadraticForm<Real>>>(std::move(K));
    return std::make_unique<SolverDoor<Operator, Zero>>(std::move(K));
  };
  const FormOfK form = form_of(split, tape);
  if (form == FormOfK::dense) return open(dense_matrix<Real>(tape, cols));
  if (form == FormOfK::sparse) return open(as_operator(sparse_matrix<Real>(tape, cols)));
  return open(TapeOperator(slices, split.rows, cols));
}

}  // namespace saddle::detail::builder
