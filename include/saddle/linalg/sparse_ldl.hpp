#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/elimination_tree.hpp>
#include <saddle/linalg/factor_cost.hpp>
#include <saddle/linalg/leaves.hpp>
#include <saddle/linalg/minimum_degree.hpp>
#include <saddle/linalg/simplicial_ldl.hpp>
#include <saddle/linalg/supernodal_ldl.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// L D L^T of a sparse quasi-definite matrix, which has one in any order (Vanderbei, 1995). After
/// its leaves, it takes the cheapest of a few orders, and of a simplicial and a supernodal
/// factorisation.
class SparseLdl {
 public:
  using Lower = Eigen::SparseMatrix<double>;

  /// Orders and analyses a pattern: a compressed lower triangle with its whole diagonal. `signs`
  /// are those of the pivots, 1 or -1. The factor is not allocated until `factorise`.
  SparseLdl(const Lower& pattern, const Vector<double>& signs, const Deadline& deadline,
            bool seeks_leaves = true)
      : signs_(signs) {
    if (pattern.nonZeros() > max_entries || deadline.passed()) return;
    SparsePattern graph = adjacency_graph(pattern);
    std::vector<int> leaves = seeks_leaves ? Leaves::choose(graph, signs) : std::vector<int>();
    if (4 * std::ssize(leaves) > graph.size() && !deadline.passed()) {
      leaves_.emplace(pattern, std::move(leaves));
      graph = adjacency_graph(leaves_->complement());
      signs_ = signs(leaves_->rest());
      rest_.resize(signs_.size());
    }
    x_.resize(signs_.size());
    find_order(graph, deadline);
    if (leaves_) cost_ += leaves_->cost();
    if (deadline.passed()) cost_ = unaffordable;
  }

  /// Infinite if the pattern is too large for int indices, or the deadline passed in the analysis.
  const FactorCost& cost() const { return cost_; }

  bool is_supernodal() const { return is_supernodal_; }

  /// Factorises a matrix with the constructor's pattern. Rounding may give a pivot the wrong sign,
  /// or cancel it so that it is replaced, and solutions should be refined. Returns false if a pivot
  /// is not finite or is a sum of zeros, if the cost is infinite, or if the deadline passes. Unless
  /// it `may_allocate` again, also if a pivot cancels to 0.
  bool factorise(const Lower& whole, const Deadline& deadline, bool may_allocate = true) {
    if (cost_.factorise == infinity || deadline.passed()) return false;
    if (leaves_ && !leaves_->eliminate(whole)) return false;
    const Lower& matrix = leaves_ ? leaves_->complement() : whole;
    if (!is_supernodal_) {
      if (!simplicial_) simplicial_ = std::make_unique<SimplicialLdl>(matrix, tree_);
      if (simplicial_->factorise(matrix)) return true;
      if (!may_allocate) return false;
      // Eigen stops at a pivot that cancels to 0, which the supernodal factorisation replaces.
      simplicial_.reset();
      is_supernodal_ = true;
    }
    if (!supernodal_) supernodal_ = std::make_unique<SupernodalLdl>(matrix, tree_, signs_);
    return supernodal_->factorise(matrix, deadline);
  }

  /// Whether all the pivots of the last factorisation were.
  bool positive() const {
    return (!leaves_ || leaves_->positive()) &&
           (is_supernodal_ ? supernodal_->positive() : simplicial_->positive());
  }

  /// b = (L D L^T)^-1 b, after `factorise` has succeeded. It does not allocate.
  void solve(Vector<double>& b) {
    if (!leaves_) return solve_rest(b);
    leaves_->solve(b, rest_, [this](Vector<double>& v) { solve_rest(v); });
  }

 private:
  static constexpr FactorCost unaffordable = {infinity, infinity, infinity};
  /// AMD indexes both triangles, and room to spare, with an int.
  static constexpr Index max_entries = std::numeric_limits<int>::max() / 4;
  /// Eigen's factorisation cannot be interrupted, so it is given about 20 ms at most.
  static constexpr double max_simplicial_cost = 2e7;
  /// Tuned: the steps that AMD, and forming a Schur complement, may take for each unit of a
  /// factorisation's cost.
  static constexpr double amd_share = 1;
  static constexpr double complement_share = 0.15;
  /// This bounds the complement's memory.
  static constexpr double max_complement_steps = 2e7;

  void find_order(const SparsePattern& graph, const Deadline& deadline) {
    if (deadline.passed()) return;
    // The quickest order comes first, and its cost says how much a better one is worth.
    const int low_degree = affordable_degree(graph, 0);
    consider(graph, minimum_degree_order(graph, low_degree));
    const int high_degree =
        affordable_degree(graph, std::min(amd_share * cost_.factorise, max_amd_steps));
    if (high_degree > low_degree && !deadline.passed()) {
      consider(graph, minimum_degree_order(graph, high_degree));
    }
    // Where both sides have like degrees, too high for leaves, AMD mixes them and fills in more.
    for (const double sign : {1.0, -1.0}) {
      if (deadline.passed()) break;
      const double budget = std::min(complement_share * cost_.factorise, max_complement_steps);
      if (auto order = normal_equations_order(graph, signs_, sign, budget)) {
        consider(graph, std::move(*order));
      }
    }
  }

  /// Adopts an order if it is the cheapest so far.
  void consider(const SparsePattern& graph, std::vector<int> order) {
    EliminationTree tree(graph, std::move(order));
    const double entries = graph.size() + graph.starts.back() / 2.0;
    const FactorCost simplicial = SimplicialLdl::cost(tree, entries);
    const FactorCost supernodal = SupernodalLdl::cost(tree, entries);
    const bool is_supernodal = simplicial.factorise > max_simplicial_cost ||
                               supernodal.iteration() < simplicial.iteration();
    FactorCost cost = is_supernodal ? supernodal : simplicial;
    // The simplicial factorisation may have to hand over.
    cost.bytes = std::max(cost.bytes, supernodal.bytes);
    if (cost.iteration() >= cost_.iteration()) return;
    tree_ = std::move(tree);
    cost_ = cost;
    is_supernodal_ = is_supernodal;
  }

  void solve_rest(Vector<double>& b) {
    for (int k = 0; k < tree_.size(); ++k) x_[k] = b[tree_.order[k]];
    if (is_supernodal_) {
      supernodal_->solve(x_);
    } else {
      simplicial_->solve(x_);
    }
    for (int k = 0; k < tree_.size(); ++k) b[tree_.order[k]] = x_[k];
  }

  std::optional<Leaves> leaves_;
  // All that follows is for the rest.
  Vector<double> signs_, rest_;
  EliminationTree tree_;
  FactorCost cost_ = unaffordable;
  bool is_supernodal_ = false;
  std::unique_ptr<SimplicialLdl> simplicial_;
  std::unique_ptr<SupernodalLdl> supernodal_;
  /// The right-hand side in the tree's order.
  Vector<double> x_;
};

}  // namespace saddle::detail
