#include "support/model.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <set>
#include <string_view>
#include <utility>

#include "support/io/error.hpp"
#include "support/io/limits.hpp"
#include "support/io/text.hpp"

namespace saddle::cli {
namespace {

using Json = nlohmann::ordered_json;
/// The ordered kind copies its members as it grows, which takes stack in proportion to their depth.
using Parsed = nlohmann::json;

constexpr const char* model_format = "saddle-model";
/// A change to the format raises this, and `read_model` goes on reading every earlier one.
constexpr std::size_t model_version = 2;

/// In the order of io::Kind.
constexpr std::array<std::string_view, 3> kind_names{"number", "date", "time"};

Json column_json(const io::Input& input) {
  return {{"name", input.name}, {"place", input.place + 1}};
}

Json table_json(const io::Encoding& table) {
  Json columns = Json::array();
  for (const io::Input& input : table.inputs) {
    Json column = column_json(input);
    column["kind"] =
        input.levels.empty() ? kind_names[static_cast<std::size_t>(input.kind)] : "levels";
    if (!input.levels.empty()) column["levels"] = input.levels;
    columns.push_back(std::move(column));
  }
  Json all{{"header", table.header},
           {"width", table.width},
           {"target", column_json(table.target)},
           {"columns", std::move(columns)}};
  if (const auto& list = table.missing.list()) all["missing"] = *list;
  return all;
}

/// A part of the file with the way to it, so that a fault can be named.
class Node {
 public:
  Node(const io::Source& source, const Parsed& value, std::string path)
      : source_(source), value_(value), path_(std::move(path)) {}

  void require(bool holds, const std::string& rule) const {
    if (!holds)
      throw io::FileError(source_.name(), "is a damaged model: " + path_ + " must " + rule);
  }

  [[nodiscard]] bool has(const char* name) const { return value_.contains(name); }

  Node operator[](const char* name) const {
    require(has(name), std::string("have \"") + name + '"');
    return {source_, value_[name], path_ + '.' + name};
  }

  [[nodiscard]] std::vector<Node> items(bool may_be_empty = false) const {
    require(value_.is_array() && (may_be_empty || !value_.empty()),
            may_be_empty ? "be a list" : "be a list that is not empty");
    std::vector<Node> nodes;
    for (const Parsed& item : value_) {
      nodes.emplace_back(source_, item, path_ + '[' + std::to_string(nodes.size()) + ']');
    }
    return nodes;
  }

  [[nodiscard]] bool flag() const {
    require(value_.is_boolean(), "be true or false");
    return value_.get<bool>();
  }

  [[nodiscard]] double number() const {
    require(value_.is_number(), "be a number");
    return value_.get<double>();
  }

  [[nodiscard]] std::size_t count(std::size_t least, std::size_t most) const {
    const bool whole = value_.is_number_unsigned();
    const std::size_t value = whole ? value_.get<std::size_t>() : 0;
    require(whole && value >= least && value <= most,
            "be a whole number from " + std::to_string(least) + " to " + std::to_string(most));
    return value;
  }

  [[nodiscard]] std::string text() const {
    require(value_.is_string(), "be text");
    return value_.get<std::string>();
  }

  [[nodiscard]] std::vector<std::string> distinct_texts() const {
    std::vector<std::string> texts;
    for (const Node& item : items()) texts.push_back(item.text());
    require(std::set(texts.begin(), texts.end()).size() == texts.size(), "hold nothing twice");
    return texts;
  }

  [[nodiscard]] Eigen::VectorXd numbers(std::size_t size) const {
    require(value_.is_array() && value_.size() == size &&
                std::all_of(value_.begin(), value_.end(),
                            [](const Parsed& v) { return v.is_number(); }),
            "be a list of " + io::counted(static_cast<std::int64_t>(size), "number"));
    Eigen::VectorXd all(static_cast<Eigen::Index>(size));
    for (Eigen::Index j = 0; const Parsed& item : value_) all[j++] = item.get<double>();
    return all;
  }

 private:
  const io::Source& source_;
  const Parsed& value_;
  std::string path_;
};

io::Encoding read_encoding(const Node& node, std::size_t features) {
  constexpr auto widest = static_cast<std::size_t>(io::Limits{}.table_columns);
  io::Encoding table{.header = node["header"].flag(), .width = node["width"].count(1, widest)};
  std::set<std::size_t> places;
  const auto read_column = [&](const Node& column) {
    io::Input input{.name = column["name"].text(),
                    .place = column["place"].count(1, table.width) - 1};
    column.require(places.insert(input.place).second, "have a place of its own");
    return input;
  };
  if (node.has("missing")) table.missing = io::MissingCodes(node["missing"].text());
  table.target = read_column(node["target"]);
  std::size_t made = 0;
  for (const Node& column : node["columns"].items(/*may_be_empty=*/true)) {
    io::Input& input = table.inputs.emplace_back(read_column(column));
    const std::string kind = column["kind"].text();
    const auto place = std::ranges::find(kind_names, kind) - kind_names.begin();
    if (place < std::ssize(kind_names)) {
      input.kind = static_cast<io::Kind>(place);
    } else {
      column["kind"].require(kind == "levels", R"(be "number", "date", "time" or "levels")");
      input.levels = column["levels"].distinct_texts();
    }
    made += input.features();
  }
  node["columns"].require(made == features, "make as many features as the model has");
  return table;
}

std::vector<int> read_indices(const Node& node, std::size_t features) {
  std::vector<int> indices;
  for (const Node& index : node.items()) {
    const std::size_t least = indices.empty() ? 0 : static_cast<std::size_t>(indices.back()) + 1;
    indices.push_back(static_cast<int>(index.count(least, io::Limits::sparse_entries)));
  }
  node.require(indices.size() == features, "have one for each feature");
  return indices;
}

Model read_contents(const Node& root) {
  const std::size_t features =
      root["features"].count(root.has("table") ? 0 : 1, io::Limits::sparse_entries);
  const std::string task = root["task"].text();
  root["task"].require(task == "regression" || task == "classification",
                       R"(be "regression" or "classification")");
  Model model;
  if (root.has("table")) {
    model.table = read_encoding(root["table"], features);
  } else {
    model.first_index = static_cast<int>(root["first_index"].count(0, 1));
    if (root.has("indices")) model.indices = read_indices(root["indices"], features);
  }
  for (const Node& fit : root["fits"].items()) {
    model.fits.push_back(
        {fit["status"].text(), fit["intercept"].number(), fit["coefficients"].numbers(features)});
    if (task != "regression") continue;
    const double quantile = model.quantiles.emplace_back(fit["quantile"].number());
    fit["quantile"].require(quantile > 0 && quantile < 1, "lie in (0, 1)");
  }
  if (task == "regression") return model;
  model.classes = root["classes"].distinct_texts();
  const std::size_t classes = model.classes.size();
  root["fits"].require(classes >= 2 && model.fits.size() == (classes == 2 ? 1 : classes),
                       "have one fit for two classes, or one for each of more");
  return model;
}

}  // namespace

std::string model_json(const Model& model) {
  // A model that needs nothing newer can still be read by the release that knows only version 1.
  const bool plain = model.indices.empty() && !(model.table && model.table->missing.list());
  Json root{{"format", model_format},
            {"version", plain ? 1 : model_version},
            {"task", model.classes.empty() ? "regression" : "classification"},
            {"features", model.features()}};
  if (model.table) {
    root["table"] = table_json(*model.table);
  } else {
    root["first_index"] = model.first_index;
    if (!model.indices.empty()) root["indices"] = model.indices;
  }
  if (!model.classes.empty()) root["classes"] = model.classes;
  for (std::size_t k = 0; k < model.fits.size(); ++k) {
    const SavedFit& saved = model.fits[k];
    Json fit;
    if (!model.quantiles.empty()) fit["quantile"] = model.quantiles[k];
    fit["status"] = saved.status;
    fit["intercept"] = saved.intercept;
    fit["coefficients"] = std::vector(saved.coefficients.begin(), saved.coefficients.end());
    root["fits"].push_back(std::move(fit));
  }
  return root.dump(1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace) + '\n';
}

Model read_model(const io::Source& source) {
  const Parsed json = Parsed::parse(source.text(), nullptr, /*allow_exceptions=*/false);
  if (json.is_discarded() && source.text().find(model_format) != std::string::npos) {
    throw io::FileError(source.name(), "is a damaged model: it is cut short, or is not valid JSON");
  }
  if (!json.contains("format") || json["format"] != model_format) {
    throw io::FileError(source.name(), "is not a model; lad and svm write one with --save");
  }
  const Node root(source, json, "model");
  const double version = root["version"].number();
  if (version > model_version) {
    throw io::FileError(source.name(), "is a model of version " + io::format_number(version) +
                                           ", from a later saddle; this one reads up to version " +
                                           std::to_string(model_version));
  }
  root["version"].require(version == 1 || version == 2, "be 1 or 2");
  return read_contents(root);
}

}  // namespace saddle::cli
