#pragma once

// The rows and columns of an MPS file, as far as it has been read.

#include <Eigen/SparseCore>

#include <cstdint>
#include <optional>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "support/mps/mps.hpp"

namespace saddle::io {

struct MpsRow {
  std::string_view name;
  char type = 'N';
  std::optional<double> side{};
  std::optional<double> range{};
  int last_column = -1;  ///< Of its entries so far.
};

struct MpsColumn {
  std::string_view name;
  bool marked_integer = false;
  std::optional<double> lower{};
  std::optional<double> upper{};
};

/// Rows or columns in the file's order, which can be found by name.
template <class Item>
class Named {
 public:
  /// Returns false if the name is taken.
  bool add(const Item& item) {
    const bool added = places_.emplace(item.name, size()).second;
    if (added) items_.push_back(item);
    return added;
  }
  [[nodiscard]] std::optional<int> find(std::string_view name) const {
    const auto found = places_.find(name);
    return found == places_.end() ? std::nullopt : std::optional(found->second);
  }
  [[nodiscard]] int size() const { return static_cast<int>(items_.size()); }
  Item& operator[](int place) { return items_[place]; }
  const Item& operator[](int place) const { return items_[place]; }

 private:
  std::vector<Item> items_;
  std::unordered_map<std::string_view, int> places_;
};

struct MpsEntries {
  Named<MpsRow> rows;  ///< With the N rows.
  Named<MpsColumn> columns;
  std::optional<int> objective;  ///< Its row.
  std::vector<Eigen::Triplet<double>> values;

  /// Gives the model its names, its linear terms and its bounds, with the format's defaults.
  void fill(MpsModel& model) const;
};

}  // namespace saddle::io
