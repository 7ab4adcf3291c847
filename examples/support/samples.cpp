#include "support/samples.hpp"

#include <filesystem>
#include <stdexcept>
#include <string_view>
#include <system_error>
#include <utility>

#include "support/io/error.hpp"
#include "support/io/libsvm.hpp"
#include "support/io/matrix_market.hpp"
#include "support/io/text.hpp"
#include "support/unused_columns.hpp"

namespace saddle::cli {
namespace {

constexpr const char* column_group = "A table's columns (by name, or by number from 1)";

/// Several ranks cannot read one stream, and a table is opened twice.
void require_ordinary_file(const std::string& path, const io::Partition& partition) {
  if (partition.parts == 1) return;
  std::error_code ignored;
  if (path == "-" || std::filesystem::is_other(path, ignored)) {
    throw io::FileError(path == "-" ? "standard input" : io::terminal_safe(path),
                        "is a stream, but several ranks need an ordinary file");
  }
}

/// A name may lead to another file on each machine, whose shares would not fit together.
void require_same_size(const io::Source& source, const io::Partition& partition) {
  if (partition.file_per_part) return;
  const std::int64_t size = std::ssize(source.text());
  if (const std::int64_t most = partition.max(size); most != size) {
    throw io::FileError(source.name(), "has " + io::counted(size, "byte") + " here, but " +
                                           std::to_string(most) + " on another rank");
  }
}

}  // namespace

SampleFlags::SampleFlags(Program& program, io::Task task)
    : program_(program),
      file_(program, task == io::Task::regression ? "A table, LIBSVM or MatrixMarket file"
                                                  : "A table or a LIBSVM file"),
      columns_{.task = task} {
  const std::string heading = program.group(column_group);
  program.text({"--target", "COLUMN",
                task == io::Task::regression ? "What to predict (default: the last of numbers)"
                                             : "What to predict (default: the last)"},
               columns_.target);
  program.texts({"--ignore", "COLUMN", "Leave it out; may be repeated"}, columns_.ignore);
  program.texts({"--categorical", "COLUMN", "Make a 0/1 column of each value; may be repeated"},
                columns_.categorical);
  program.text({"--weights", "COLUMN", "The weight of each row"}, columns_.weights);
  if (task == io::Task::regression) {
    program.group(MatrixFile::file_group);
    program.input({"--rhs", "FILE", "The target, when FILE is a MatrixMarket matrix"}, rhs_);
  }
  program.group(heading);
}

void SampleFlags::add_cluster_flag() {
  const std::string heading = program_.group(column_group);
  program_.text({"--cluster", "COLUMN", "Have --se boot draw rows with the same value together"},
                columns_.cluster);
  program_.group(heading);
}

bool SampleFlags::given() const {
  if (file_.given(program_)) return true;
  program_.forbid(column_group, "a FILE, and none is given");
  return false;
}

Samples SampleFlags::read() const {
  if (!given()) throw std::invalid_argument("FILE is missing (--help lists the flags)");
  const io::Partition partition = program_.partition("FILE");
  require_ordinary_file(file_.path, partition);
  const io::Source source = file_.open();
  require_same_size(source, partition);
  const io::Format format = agreed_format(source, partition);
  if (!rhs_.empty() && format != io::Format::matrix_market) {
    throw io::FileError(source.name(), "is not a MatrixMarket file, so --rhs does not apply");
  }

  Samples samples;
  if (format == io::Format::table) {
    read_table(source, partition, samples);
  } else if (format == io::Format::libsvm) {
    read_libsvm(source, partition, samples);
  } else {
    read_matrix_market(source, partition, samples);
  }
  samples.source = source.name();
  samples.rows_used = partition.sum(samples.target.size());
  if (partition.file_per_part) {
    samples.own_file = source.name();
    samples.source += " and " + io::counted(partition.parts - 1, "more file");
  }
  return samples;
}

/// An empty file of one rank has the format of the others.
io::Format SampleFlags::agreed_format(const io::Source& source,
                                      const io::Partition& partition) const {
  const io::Format own = file_.format_of(source);
  if (!partition.file_per_part) return own;
  const bool empty = source.text().find_first_not_of(" \t\r\n") == std::string_view::npos;
  const auto agreed = static_cast<io::Format>(partition.max(empty ? 0 : static_cast<int>(own)));
  if (!empty && own != agreed) {
    throw io::FileError(source.name(),
                        "is not in the format of the other ranks' files; --format names it");
  }
  return agreed;
}

void SampleFlags::read_table(const io::Source& source, const io::Partition& partition,
                             Samples& samples) const {
  io::DatasetOptions options = columns_;
  options.table = file_.table;
  options.threads = program_.threads();
  io::Dataset table = partition.parts == 1
                          ? io::read_dataset(source, options)
                          : io::read_dataset_part(file_.path, options, partition, file_.encoding);
  program_.notify(table.notices);
  const bool unsplit = table.target_name.find_first_of(",;\t|") != std::string::npos;
  if (table.names.empty() &&
      (columns_.task == io::Task::classification || (unsplit && columns_.target.empty()))) {
    throw io::FileError(source.name(),
                        "has no column to predict the target from; if its lines were not split, "
                        "give the --delimiter");
  }
  samples.X = std::move(table.features);
  if (table.sparse_features.cols() > 0)
    samples.X.emplace<io::SparseMatrix>().swap(table.sparse_features);
  samples.target = std::move(table.target);
  samples.weights = std::move(table.weights);
  for (const double code : table.clusters) samples.clusters.push_back(static_cast<Index>(code));
  samples.encoding = std::move(table.encoding);
  samples.names = std::move(table.names);
  samples.target_name = std::move(table.target_name);
  samples.classes = std::move(table.classes);
  samples.lines = std::move(table.lines);
}

void SampleFlags::read_libsvm(const io::Source& source, const io::Partition& partition,
                              Samples& samples) const {
  for (const char* group : {column_group, MatrixFile::table_group}) {
    program_.forbid(group, "a table, and " + source.name() + " is a LIBSVM file");
  }
  io::SparseDataset data = partition.parts == 1 ? io::read_libsvm(source, columns_.task)
                                                : io::read_libsvm_part(source, partition);
  program_.notify(data.notices);
  samples.first_index = data.first_index;
  take_sparse(data.features, partition, samples);
  samples.target = std::move(data.target);
  samples.classes = std::move(data.classes);
  samples.lines = std::move(data.lines);
}

void SampleFlags::read_matrix_market(const io::Source& source, const io::Partition& partition,
                                     Samples& samples) const {
  program_.forbid(column_group, "a table, and " + source.name() + " is a MatrixMarket file");
  if (rhs_.empty()) {
    throw io::FileError(source.name(),
                        columns_.task == io::Task::regression
                            ? "a MatrixMarket file has no target; give it with --rhs FILE"
                            : "a MatrixMarket file has no labels; use a table or LIBSVM");
  }
  if (program_.partition("--rhs").file_per_part != partition.file_per_part) {
    throw std::invalid_argument("--rhs must name as many files as FILE does");
  }
  require_ordinary_file(rhs_, partition);
  io::MarketMatrix data = io::read_matrix_market(source, {}, partition);
  program_.notify(data.notices);
  samples.target =
      io::read_right_hand_side(io::Source::open(rhs_, file_.encoding), data.file_rows, file_.table)
          .segment(data.first_row, data.matrix.rows());
  samples.rows_above = data.first_row;
  take_sparse(data.matrix, partition, samples);
}

/// Columns are named by their indices.
void SampleFlags::take_sparse(io::SparseMatrix& X, const io::Partition& partition,
                              Samples& samples) const {
  const std::vector<int> used = few_used_columns(X, partition);
  if (used.empty()) {
    samples.names = numbered(X.cols(), samples.first_index);
  } else {
    program_.notify({"only " + std::to_string(used.size()) + " of the " +
                     io::counted(X.cols(), "column") +
                     " have entries, and the results list only those"});
    renumber_columns(X, std::ssize(used), [&](int j) { return place_in(used, j); });
  }
  for (const int j : used) {
    samples.indices.push_back(j + samples.first_index);
    samples.names.push_back(std::to_string(samples.indices.back()));
  }
  samples.X.emplace<io::SparseMatrix>().swap(X);
}

}  // namespace saddle::cli
