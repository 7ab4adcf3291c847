#pragma once

#include <saddle/core/description.hpp>
#include <saddle/core/saddle_form.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/factor_cost.hpp>
#include <saddle/stages/interior/interior_method.hpp>
#include <saddle/transforms/scaling/rescaled.hpp>
#include <saddle/transforms/transform.hpp>

#include <algorithm>
#include <limits>
#include <memory>
#include <utility>

namespace saddle::detail {

/// Writes a problem down for the interior-point method, and says beforehand what that takes.
template <class Scalar>
class Factorisation {
  using Kind = Listing::Kind;

 public:
  /// Whether the stage can take the problem at all.
  static bool suits(const AnyProblem<Scalar>& problem) {
    return problem.K.whole() && problem.f.describable() && problem.g_star.describable();
  }

  /// Borrows the problem, and allocates nothing of K's size.
  explicit Factorisation(const AnyProblem<Scalar>& problem)
      : problem_(problem),
        listing_(problem.K.listing()),
        rows_(static_cast<double>(problem.K.rows())),
        cols_(static_cast<double>(problem.K.cols())),
        entries_(listing_.kind == Kind::hidden ? rows_ * cols_ : listing_.count) {}

  /// Whether K is an operator, and not a matrix in memory.
  bool matrix_free() const {
    return listing_.kind == Kind::computed || listing_.kind == Kind::hidden;
  }
  /// How many first-order iterations it takes to learn K's entries, if they are hidden.
  double listing_cost() const { return listing_.kind == Kind::hidden ? cols_ : 0; }

  /// Leaves the zeros of a dense or hidden K out of the costs below.
  void count_entries() {
    if (listing_.kind != Kind::dense && listing_.kind != Kind::hidden) return;
    entries_ = 0;
    list([&](Index, Index, double entry) { entries_ += entry != 0 ? 1 : 0; });
  }

  /// Puts in those costs what f and g* hold, such as the matrix of a smooth term.
  void count_descriptions() {
    SaddleForm form;
    form.tally.emplace();
    describe_functions(form);
    own_ = *form.tally;
    variables_ = static_cast<double>(form.size());
    semidefinite_ = form.reduce != nullptr;
  }

  /// Whether the problem may be a cone program in memory, whose first-order steps can be dear.
  bool conic() const { return !matrix_free() && !problem_.separable; }
  bool dear_prox() const { return own_.prox_cost > 0; }

  bool dense() const { return entries_ > 0.3 * rows_ * cols_ && entries_ > 1e4 && !semidefinite_; }
  /// What is known of the linear algebra without an analysis.
  FactorCost least_cost() const {
    return dense() ? normal_equations_cost(rows_, cols_) : FactorCost{};
  }

  /// A guess before any analysis: unless K is about as thin as a band, its shorter side fills in.
  FactorCost likely_cost() const {
    if (dense()) return least_cost();
    const double p = std::min(rows_, cols_);
    return entries_ > 4 * std::max(rows_, cols_) ? normal_equations_cost(p, p) : FactorCost{};
  }

  // The factors below were fitted to runs on an x86-64 processor with AVX2.

  /// The memory of all but the linear algebra, or infinity if its indices would overflow.
  double bytes() const {
    const double sparse_entries = (dense() ? 0 : entries_) + own_.entries;
    if (!(sparse_entries + variables_ < std::numeric_limits<int>::max() / 8.0)) return infinity;
    return 64 * sparse_entries + 800 * variables_;
  }

  /// Whether it fits in so many bytes with this linear algebra.
  bool fits(const FactorCost& algebra, double limit) const {
    return bytes() + algebra.bytes <= limit;
  }

  /// Of a first-order iteration, as in FactorCost.
  double iteration_time() const {
    const double pass = listing_.kind == Kind::dense    ? 0.12 * listing_.count
                        : listing_.kind == Kind::sparse ? 1.3 * entries_
                                                        : 0.25 * entries_;
    return pass + own_.entries + own_.prox_cost + 5 * (rows_ + cols_) + 300;
  }

  /// The time of a whole run, in first-order iterations. It takes about 20 steps of 5 solves.
  double iterations_for(const FactorCost& algebra) const {
    const double product = (dense() ? 0.6 : 1.5) * entries_ + 1.5 * own_.entries;
    const double step = algebra.factorise + 5 * (algebra.solve + product) + 120 * variables_ +
                        own_.newton_cost + 5000;
    return 20 * step / iteration_time() + listing_cost();
  }

  /// The method, not yet analysed. Its variables begin with x and y. If the problem
  /// came from another by a scaling, that may be `undone` first. `centre` has the first
  /// variables of a point to measure from.
  std::unique_ptr<InteriorMethod> method(Sought sought, Units units,
                                         const Scaling<Scalar>* undone = nullptr,
                                         const Vector<double>& centre = {}) const {
    const Index n = problem_.K.cols();
    const Index m = problem_.K.rows();
    SaddleForm form;
    describe_functions(form);

    Eigen::MatrixXd K;
    if (dense() && form.reduce == nullptr) {
      K.setZero(m, n);
      list([&](Index i, Index j, double entry) { K(i, j) += entry; });
    } else {
      couple(form);
    }
    Vector<double> first_scale(undone != nullptr ? n + m : 0);
    for (Index j = 0; j < first_scale.size(); ++j) {
      first_scale[j] = 1.0 / (j < n ? undone->cols[j] : undone->rows[j - n]);
    }
    return make_interior_method(std::move(form), std::move(K), sought, units, first_scale, centre,
                                problem_.K.deadline());
  }

  /// The same on a working set that the point suggests, or null if none is worth it.
  std::unique_ptr<InteriorMethod> sifting(const Point<Scalar>& point) const {
    // A set has the shorter side of K, and several times as many of the other.
    const bool long_and_thin = std::max(rows_, cols_) > 15 * std::min(rows_, cols_);
    if (!long_and_thin || dense() || !problem_.separable || problem_.finite_gap) return nullptr;
    SaddleForm form;
    describe_functions(form);
    couple(form);
    return make_sifting(std::move(form), variables_of(point), problem_.K.deadline());
  }

  static Vector<double> variables_of(const Point<Scalar>& point) {
    Vector<double> z(point.x.size() + point.y.size());
    z << point.x.template cast<double>(), point.y.template cast<double>();
    return z;
  }
  /// Takes x and y from the method's variables.
  void read(const Vector<double>& z, Point<Scalar>& point) const {
    point.x = z.head(problem_.K.cols()).template cast<Scalar>();
    point.y = z.segment(problem_.K.cols(), problem_.K.rows()).template cast<Scalar>();
  }

 private:
  void describe_functions(SaddleForm& form) const {
    const Index n = problem_.K.cols();
    const Index m = problem_.K.rows();
    form.add(1, n);
    form.add(-1, m);
    const Description whole(form, {}, 1);
    problem_.f.describe(whole.of(n, [](Index j) { return Affine{j}; }));
    problem_.g_star.describe(whole.times(-1).of(m, [n](Index i) { return Affine{n + i}; }));
  }

  void couple(SaddleForm& form) const {
    const Index n = problem_.K.cols();
    form.couplings.reserve(form.couplings.size() + form.size() + static_cast<Index>(entries_));
    list([&](Index i, Index j, double entry) { form.couple(n + i, j, entry); });
  }

  void list(EntryVisitor visit) const { problem_.K.list_entries(visit, listing_.kind); }

  const AnyProblem<Scalar>& problem_;
  Listing listing_;
  double rows_, cols_, entries_;
  /// Of the form: its variables, and what it has apart from K.
  double variables_ = rows_ + cols_;
  SaddleForm::Tally own_;
  bool semidefinite_ = false;
};

}  // namespace saddle::detail
