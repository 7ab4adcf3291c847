#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <filesystem>
#include <fstream>
#include <map>
#include <stdexcept>
#include <string>
#include <utility>

namespace saddle::benchmarks {

/// A problem in the folder layout that problem.py describes.
class StoredProblem {
 public:
  using Dense = Eigen::Map<const Eigen::MatrixXd>;
  using Sparse = Eigen::Map<const Eigen::SparseMatrix<double>>;

  explicit StoredProblem(std::filesystem::path folder) : folder_(std::move(folder)) {
    std::ifstream file = open("problem.txt");
    for (std::string key, value; file >> key >> value;) fields_[key] = value;
    values_ = vector("values");
    if (number("sparse") != 0) {
      starts_ = read<int>("starts.i32");
      indices_ = read<int>("indices.i32");
    }
  }

  const std::filesystem::path& folder() const { return folder_; }
  const std::string& kind() const { return fields_.at("kind"); }
  double number(const std::string& key) const { return std::stod(fields_.at(key)); }
  Eigen::VectorXd vector(const std::string& name) const { return read<double>(name + ".f64"); }

  Sparse sparse() const {
    return {size("rows"),   size("cols"),    values_.size(),
            starts_.data(), indices_.data(), values_.data()};
  }

  /// Calls `use` with a view of the matrix, dense or sparse as it is stored.
  auto with_matrix(auto use) const {
    if (starts_.size() > 0) return use(sparse());
    return use(Dense(values_.data(), size("rows"), size("cols")));
  }

  void write(const std::string& name, const Eigen::VectorXd& values) const {
    std::ofstream file(folder_ / (name + ".f64"), std::ios::binary);
    file.write(reinterpret_cast<const char*>(values.data()),
               values.size() * static_cast<std::streamsize>(sizeof(double)));
    if (!file.flush()) throw std::runtime_error("cannot write to " + folder_.string());
  }

 private:
  Eigen::Index size(const std::string& key) const { return std::stol(fields_.at(key)); }

  std::ifstream open(const std::string& name) const {
    std::ifstream file(folder_ / name, std::ios::binary);
    if (!file) throw std::runtime_error("cannot read " + (folder_ / name).string());
    return file;
  }

  template <class Entry>
  Eigen::VectorX<Entry> read(const std::string& name) const {
    std::ifstream file = open(name);
    const auto bytes = std::filesystem::file_size(folder_ / name);
    Eigen::VectorX<Entry> entries(static_cast<Eigen::Index>(bytes / sizeof(Entry)));
    file.read(reinterpret_cast<char*>(entries.data()),
              entries.size() * static_cast<std::streamsize>(sizeof(Entry)));
    return entries;
  }

  std::filesystem::path folder_;
  std::map<std::string, std::string> fields_;
  Eigen::VectorXd values_;
  Eigen::VectorXi starts_, indices_;
};

}  // namespace saddle::benchmarks
