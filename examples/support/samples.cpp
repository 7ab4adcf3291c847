#include "support/samples.hpp"

#include <stdexcept>
#include <utility>

#include "support/io/error.hpp"
#include "support/io/libsvm.hpp"
#include "support/io/matrix_market.hpp"

namespace saddle::cli {
namespace {

constexpr const char* column_group = "A table's columns (by name, or by number from 1)";

}  // namespace

Samples::Samples(std::string file, io::Dataset table)
    : source(std::move(file)),
      X(std::move(table.features)),
      target(std::move(table.target)),
      weights(std::move(table.weights)),
      names(std::move(table.names)),
      target_name(std::move(table.target_name)),
      classes(std::move(table.classes)),
      lines(std::move(table.lines)),
      rows_used(table.total_rows) {}

SampleFlags::SampleFlags(Program& program, io::Task task)
    : program_(program),
      file_(program, task == io::Task::regression ? "A table, LIBSVM or MatrixMarket file"
                                                  : "A table or a LIBSVM file"),
      columns_{.task = task} {
  const std::string heading = program.group(column_group);
  program.text({"--target", "COLUMN", "What to predict (default: the last)"}, columns_.target);
  program.texts({"--ignore", "COLUMN", "Leave it out; may be repeated"}, columns_.ignore);
  program.texts({"--categorical", "COLUMN", "Make a 0/1 column of each value; may be repeated"},
                columns_.categorical);
  if (task == io::Task::regression) {
    program.text({"--weights", "COLUMN", "The weight of each row"}, columns_.weights);
    program.group(MatrixFile::file_group);
    program.input({"--rhs", "FILE", "The target, when FILE is a MatrixMarket matrix"}, rhs_);
  }
  program.group(heading);
}

bool SampleFlags::given() const {
  if (file_.given(program_)) return true;
  program_.forbid(column_group, "a FILE, and none is given");
  return false;
}

io::DatasetOptions SampleFlags::table_options() const {
  io::DatasetOptions options = columns_;
  options.table = file_.table;
  options.threads = program_.threads();
  return options;
}

Samples SampleFlags::read() const {
  if (!given()) throw std::invalid_argument("FILE is missing (--help lists the flags)");
  const io::Source source = file_.open();
  const io::Format format = file_.format_of(source);
  if (!rhs_.empty() && format != io::Format::matrix_market) {
    throw io::FileError(source.name(), "is not a MatrixMarket file, so --rhs does not apply");
  }

  Samples samples;
  if (format == io::Format::table) {
    io::Dataset table = io::read_dataset(source, table_options());
    program_.notify(table.notices);
    if (table.names.empty()) {
      throw io::FileError(source.name(),
                          "has no column to predict the target from; if its lines were not split, "
                          "give the --delimiter");
    }
    samples = Samples(source.name(), std::move(table));
  } else {
    samples.source = source.name();
    format == io::Format::libsvm ? read_libsvm(source, samples)
                                 : read_matrix_market(source, samples);
    samples.rows_used = samples.target.size();
  }
  return samples;
}

void SampleFlags::read_libsvm(const io::Source& source, Samples& samples) const {
  for (const char* group : {column_group, MatrixFile::table_group}) {
    program_.forbid(group, "a table, and " + source.name() + " is a LIBSVM file");
  }
  io::SparseDataset data = io::read_libsvm(source, columns_.task);
  program_.notify(data.notices);
  samples.names = numbered(data.features.cols(), data.first_index);
  samples.X.emplace<io::SparseMatrix>().swap(data.features);
  samples.target = std::move(data.target);
  samples.classes = std::move(data.classes);
  samples.lines = std::move(data.lines);
}

void SampleFlags::read_matrix_market(const io::Source& source, Samples& samples) const {
  program_.forbid(column_group, "a table, and " + source.name() + " is a MatrixMarket file");
  if (rhs_.empty()) {
    throw io::FileError(source.name(),
                        columns_.task == io::Task::regression
                            ? "a MatrixMarket file has no target; give it with --rhs FILE"
                            : "a MatrixMarket file has no labels; use a table or LIBSVM");
  }
  io::MarketMatrix data = io::read_matrix_market(source);
  program_.notify(data.notices);
  samples.target = io::read_right_hand_side(io::Source::open(rhs_, file_.encoding),
                                            data.matrix.rows(), file_.table);
  samples.names = numbered(data.matrix.cols());
  samples.X.emplace<io::SparseMatrix>().swap(data.matrix);
}

}  // namespace saddle::cli
