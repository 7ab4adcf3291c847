#pragma once

#include <saddle/transforms/presolve/arithmetic.hpp>

#include <Eigen/SparseCore>

#include <array>
#include <cstddef>
#include <vector>

namespace saddle::detail::presolve {

/// An entry of a row or column, with its column or row.
struct Entry {
  int index;
  double value;
};

enum Axis : unsigned char { by_row, by_column };

/// A sparse matrix as orthogonal lists (Knuth, The Art of Computer Programming, section 2.2.6), in
/// which an entry comes or goes in constant time. A line is a row or a column, in no order.
class LinkedMatrix {
  static constexpr int none = -1;

  struct Node {
    double value;
    // Each by axis.
    std::array<int, 2> line, next, previous;
  };
  struct Head {
    int first = none;
    int size = 0;
  };

 public:
  /// A view of a line. A loop over it may change any other line.
  template <Axis axis>
  struct Line {
    struct Iterator {
      const LinkedMatrix* matrix;
      int at;

      Entry operator*() const {
        const Node& node = matrix->nodes_[at];
        return {node.line[1 - axis], node.value};
      }
      void operator++() { at = matrix->nodes_[at].next[axis]; }
      bool operator==(const Iterator&) const = default;
    };

    const LinkedMatrix* matrix;
    Head head;

    Iterator begin() const { return {matrix, head.first}; }
    Iterator end() const { return {matrix, none}; }
    int size() const { return head.size; }
    Entry front() const { return *begin(); }
  };

  /// Stored zeros are left out.
  explicit LinkedMatrix(const Eigen::SparseMatrix<double>& A)
      : heads_{std::vector<Head>(A.rows()), std::vector<Head>(A.cols())} {
    // With room for fill, so that the nodes are seldom copied.
    nodes_.reserve(2 * static_cast<std::size_t>(A.nonZeros()));
    for (int j = 0; j < A.cols(); ++j) {
      for (Eigen::SparseMatrix<double>::InnerIterator it(A, j); it; ++it) {
        if (it.value() != 0) insert(it.index(), j, it.value());
      }
    }
  }

  int lines(Axis axis) const { return static_cast<int>(heads_[axis].size()); }
  int entries() const { return entries_; }

  template <Axis axis>
  Line<axis> line(int k) const {
    return {this, heads_[axis][k]};
  }
  Line<by_row> row(int i) const { return line<by_row>(i); }
  Line<by_column> column(int j) const { return line<by_column>(j); }

  /// Calls visit(k, entry) for the entries of every line k along an axis. It goes by columns, as
  /// they lie in memory, which is many times faster than to follow each long row.
  template <Axis axis>
  void for_each(auto visit) const {
    for (int j = 0; j < lines(by_column); ++j) {
      for (const auto [i, value] : column(j))
        axis == by_row ? visit(i, Entry{j, value}) : visit(j, Entry{i, value});
    }
  }

  double operator()(int i, int j) const {
    const int at = find(i, j);
    return at == none ? 0 : nodes_[at].value;
  }

  /// An entry that cancels is removed.
  void add(int i, int j, double term) {
    const int at = find(i, j);
    if (at == none) {
      if (term != 0) insert(i, j, term);
      return;
    }
    nodes_[at].value = (Sum(nodes_[at].value) + term).net();
    if (nodes_[at].value == 0) erase(at);
  }

  void clear(Axis axis, int k) {
    while (heads_[axis][k].first != none) erase(heads_[axis][k].first);
  }

 private:
  /// Searches the shorter of the two lines.
  int find(int i, int j) const {
    const std::array line{i, j};
    const Axis axis = heads_[by_row][i].size <= heads_[by_column][j].size ? by_row : by_column;
    int at = heads_[axis][line[axis]].first;
    while (at != none && nodes_[at].line[1 - axis] != line[1 - axis]) at = nodes_[at].next[axis];
    return at;
  }

  void insert(int i, int j, double value) {
    const int at = static_cast<int>(nodes_.size());
    Node node{value, {i, j}, {none, none}, {none, none}};
    for (const Axis axis : {by_row, by_column}) {
      Head& head = heads_[axis][node.line[axis]];
      node.next[axis] = head.first;
      if (head.first != none) nodes_[head.first].previous[axis] = at;
      head = {at, head.size + 1};
    }
    nodes_.push_back(node);
    ++entries_;
  }

  void erase(int at) {
    const Node& node = nodes_[at];
    for (const Axis axis : {by_row, by_column}) {
      Head& head = heads_[axis][node.line[axis]];
      const int next = node.next[axis];
      const int previous = node.previous[axis];
      (previous == none ? head.first : nodes_[previous].next[axis]) = next;
      if (next != none) nodes_[next].previous[axis] = previous;
      --head.size;
    }
    --entries_;
  }

  std::vector<Node> nodes_;
  std::array<std::vector<Head>, 2> heads_;
  int entries_ = 0;
};

}  // namespace saddle::detail::presolve
