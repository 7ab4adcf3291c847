#include "support/io/assembly.hpp"

#include <algorithm>
#include <cstddef>
#include <string_view>
#include <unordered_map>
#include <utility>

#include "support/io/classes.hpp"
#include "support/io/pieces.hpp"

namespace saddle::io {
namespace {

/// Where the cells of one selected column go.
struct Destination {
  Role role = Role::feature;
  const std::vector<std::string>& levels;
  std::unordered_map<std::string_view, std::size_t> level_places{};
  /// The value of its first row, and how far on that of the next is.
  double* values = nullptr;
  std::size_t stride = 1;
  /// Only for a sparse feature: the indices beside those values, and its own first one.
  int* indices = nullptr;
  int first = 0;

  /// For each of a piece's levels, its place among all. One that is only in dropped rows has none.
  [[nodiscard]] std::vector<std::size_t> places_of(const std::vector<std::string>& own) const {
    std::vector<std::size_t> places;
    places.reserve(own.size());
    for (const std::string& level : own) {
      const auto found = level_places.find(level);
      places.push_back(found != level_places.end() ? found->second
                       : role == Role::label       ? find_class(levels, level).value_or(0)
                                                   : 0);
    }
    return places;
  }

  void put_number(std::size_t row, double number) const {
    values[row * stride] = number;
    if (indices != nullptr) indices[row * stride] = first;
  }

  void put_level(std::size_t row, std::size_t rows, std::size_t place) const {
    if (role == Role::label) {
      values[row] = class_code(place, levels.size());
    } else if (indices != nullptr) {
      values[row * stride] = place > 0 ? 1 : 0;
      indices[row * stride] = first + static_cast<int>(place) - 1;
    } else if (place > 0) {
      values[((place - 1) * rows) + row] = 1;
    }
  }
};

/// Sizes the dataset. A sparse row has an entry for each input at first, even if that is 0.
std::vector<Destination> lay_out(Dataset& data, const std::vector<ColumnSummary>& columns,
                                 const Schema& schema, std::int64_t entries) {
  const Eigen::Index rows = std::ssize(data.lines);
  SparseMatrix& sparse = data.sparse_features;
  if (entries > 0) {
    sparse.resize(rows, std::ssize(schema.feature_names));
    sparse.resizeNonZeros(rows * entries);
    for (Eigen::Index i = 0; i <= rows; ++i)
      sparse.outerIndexPtr()[i] = static_cast<int>(i * entries);
  } else {
    data.features.resize(rows, std::ssize(schema.feature_names));
  }
  data.target.resize(rows);
  std::vector<Destination> destinations;
  int feature = 0;
  for (std::size_t j = 0, input = 0; j < columns.size(); ++j) {
    Destination to{columns[j].role, schema.levels[j]};
    for (const std::string& level : to.levels)
      to.level_places.emplace(level, to.level_places.size());
    const int width = to.levels.empty() ? 1 : static_cast<int>(to.levels.size()) - 1;
    if (to.role == Role::target || to.role == Role::label) {
      data.target_name = columns[j].name;
      data.classes = to.levels;
      to.values = data.target.data();
    } else if (to.role == Role::weight || to.role == Role::cluster) {
      Eigen::VectorXd& own = to.role == Role::weight ? data.weights : data.clusters;
      own.resize(rows);
      to.values = own.data();
    } else if (entries > 0) {
      to.stride = static_cast<std::size_t>(entries);
      to.values = sparse.valuePtr() + (rows > 0 ? input : 0);
      to.indices = sparse.innerIndexPtr() + (rows > 0 ? input++ : 0);
      to.first = std::exchange(feature, feature + width);
    } else {
      to.values = data.features.data() + rows * std::exchange(feature, feature + width);
      if (!to.levels.empty()) std::fill_n(to.values, rows * width, 0.0);
    }
    destinations.push_back(std::move(to));
  }
  return destinations;
}

}  // namespace

Dataset assemble_rows(std::vector<Rows> pieces, const std::vector<ColumnSummary>& columns,
                      Schema schema, std::int64_t entries, int threads) {
  Dataset data;
  std::vector<std::size_t> first_rows{0};
  for (const Rows& rows : pieces) first_rows.push_back(first_rows.back() + rows.lines.size());
  const std::size_t count = first_rows.back();
  data.lines.reserve(count);
  for (Rows& rows : pieces) {
    const std::vector<std::int64_t> lines = std::move(rows.lines);
    data.lines.insert(data.lines.end(), lines.begin(), lines.end());
  }

  const std::vector<Destination> destinations = lay_out(data, columns, schema, entries);
  const std::size_t width = columns.size();
  run_tasks(pieces.size(), threads, [&](std::size_t k) {
    std::vector<std::vector<std::size_t>> places(width);
    for (std::size_t j = 0; j < width; ++j)
      places[j] = destinations[j].places_of(pieces[k].levels[j]);
    std::size_t first = first_rows[k];
    for (Block& stored : pieces[k].blocks) {
      const Block block = std::move(stored);
      const std::size_t height = block.size() / width;
      for (std::size_t j = 0; j < width; ++j) {
        const Destination& to = destinations[j];
        for (std::size_t i = 0; i < height; ++i) {
          const double cell = block[(i * width) + j];
          places[j].empty()
              ? to.put_number(first + i, cell)
              : to.put_level(first + i, count, places[j][static_cast<std::size_t>(cell)]);
        }
      }
      first += height;
    }
  });
  data.sparse_features.prune([](Eigen::Index, Eigen::Index, double entry) { return entry != 0; });
  data.names = std::move(schema.feature_names);
  data.notices = std::move(schema.notices);
  return data;
}

}  // namespace saddle::io
