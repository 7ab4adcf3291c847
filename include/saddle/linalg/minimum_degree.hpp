#pragma once

#include <saddle/linalg/sparse_pattern.hpp>

#include <Eigen/OrderingMethods>

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Tuned: AMD takes about half a second for this many steps.
inline constexpr double max_amd_steps = 3e8;

/// The largest degree in the graph that AMD can afford. It scans a node's neighbours whenever one
/// of them is eliminated, so a node takes up to degree^2 steps from the budget.
inline int affordable_degree(const SparsePattern& graph, double budget) {
  // Tuned: such nodes take no more than this many passes over the graph, and include any mesh's.
  constexpr int always_affordable = 200;
  const int n = graph.size();
  // AMD's own rule is 10 sqrt(n). Eigen's hash, a sum of neighbours, must also fit in an int.
  const int limit =
      std::min(static_cast<int>(10 * std::sqrt(n)), std::numeric_limits<int>::max() / (n + 1) - 1);
  std::vector<int> nodes_of_degree(limit + 1, 0);
  for (int j = 0; j < n; ++j) {
    if (graph.degree(j) <= limit) ++nodes_of_degree[graph.degree(j)];
  }
  int largest = 0;
  for (int degree = 1; degree <= limit; ++degree) {
    if (degree > always_affordable) budget -= 1.0 * degree * degree * nodes_of_degree[degree];
    if (budget < 0) break;
    if (nodes_of_degree[degree] > 0) largest = degree;
  }
  return largest;
}

/// Eigen's approximate minimum degree order (AMD) of the nodes up to `max_degree`, and then the
/// dense ones.
inline std::vector<int> minimum_degree_order(const SparsePattern& graph, int max_degree) {
  const int n = graph.size();
  if (n == 0) return {};
  const auto is_dense = [&](int j) { return graph.degree(j) > max_degree; };

  // AMDOrdering would copy the graph twice, with values, before it made this call.
  Eigen::SparseMatrix<bool> sparse_part(n, n);
  sparse_part.resizeNonZeros(graph.starts.back() + n);
  int entries = 0;
  for (int j = 0; j < n; ++j) {
    sparse_part.innerIndexPtr()[entries++] = j;
    for (const int i : graph.column(j)) {
      if (!is_dense(j) && !is_dense(i)) sparse_part.innerIndexPtr()[entries++] = i;
    }
    sparse_part.outerIndexPtr()[j + 1] = entries;
  }
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> amd;
  Eigen::internal::minimum_degree_ordering(sparse_part, amd);

  // Dense nodes within a factor of two in degree keep their order, which suits bands and blocks.
  const auto by_density = [&](const auto& add) {
    for (int k = 0; k < n; ++k) {
      if (!is_dense(amd.indices()[k])) add(amd.indices()[k], 0);
      if (is_dense(k)) add(k, static_cast<int>(std::bit_width<unsigned>(graph.degree(k))));
    }
  };
  return collect_pattern(std::numeric_limits<unsigned>::digits, by_density).rows;
}

/// The order of the normal equations: first nodes of one sign, no two of them neighbours, and then
/// a minimum degree order of their Schur complement. There is none if the first are few, or
/// if forming that complement takes more than `budget` steps.
inline std::optional<std::vector<int>> normal_equations_order(const SparsePattern& graph,
                                                              const Vector<double>& signs,
                                                              double sign, double budget) {
  const int n = graph.size();
  std::vector<int> order;
  std::vector<int> rest;
  // A node's number in the complement.
  constexpr int eliminated = -1;
  std::vector<int> number(n, 0);
  for (int j = 0; j < n; ++j) {
    bool first = signs[j] == sign;
    for (const int i : graph.column(j)) first = first && signs[i] != sign;
    number[j] = first ? eliminated : static_cast<int>(rest.size());
    (first ? order : rest).push_back(j);
    budget -= first ? 1.0 * graph.degree(j) * graph.degree(j) : graph.degree(j);
  }
  if (4 * std::ssize(order) <= n || budget < 0) return std::nullopt;

  SparsePattern complement;
  std::vector<int> seen_from(n, -1);
  for (const int j : rest) {
    seen_from[j] = j;
    const auto join = [&](int i) {
      if (std::exchange(seen_from[i], j) != j) complement.rows.push_back(number[i]);
    };
    for (const int k : graph.column(j)) {
      if (number[k] == eliminated) {
        for (const int i : graph.column(k)) join(i);
      } else {
        join(k);
      }
    }
    complement.starts.push_back(static_cast<int>(complement.rows.size()));
  }
  const int max_degree = affordable_degree(complement, max_amd_steps);
  for (const int k : minimum_degree_order(complement, max_degree)) order.push_back(rest[k]);
  return order;
}

}  // namespace saddle::detail
