// Applies a model that `lad` or `svm` has saved to a table, LIBSVM or MatrixMarket file.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "support/io/classes.hpp"
#include "support/io/error.hpp"
#include "support/io/libsvm.hpp"
#include "support/io/matrix_market.hpp"
#include "support/io/new_rows.hpp"
#include "support/io/text.hpp"
#include "support/predictions.hpp"
#include "support/unused_columns.hpp"

namespace {

namespace cli = saddle::cli;
namespace io = saddle::io;

struct Rows {
  cli::Matrix X;
  std::optional<std::vector<std::int64_t>> lines;
  cli::Observed observed;
  cli::Names notices;
};

/// A model of a sparse file takes a table of its features and then, perhaps, the target.
io::Encoding numbered_columns(const io::Source& source, const cli::Model& model) {
  if (model.features() >= io::Limits{}.table_columns || !model.indices.empty()) {
    throw io::FileError(
        source.name(),
        "is a table, but the model is of a wide sparse file; give the rows in that format");
  }
  const auto features = static_cast<std::size_t>(model.features());
  io::Encoding encoding{.width = features + 1, .target = {.name = "", .place = features}};
  for (std::size_t j = 0; j < features; ++j) {
    encoding.inputs.push_back({.name = "column " + std::to_string(j + 1), .place = j});
  }
  return encoding;
}

Rows table_rows(const io::Source& source, const cli::Model& model,
                const io::TableOptions& options) {
  io::NewRows table = io::read_new_rows(
      source, model.table ? *model.table : numbered_columns(source, model), model.task(), options);
  Rows rows{{}, std::move(table.lines), {}, std::move(table.notices)};
  rows.X.emplace<io::SparseMatrix>().swap(table.features);
  if (table.has_target && model.classes.empty()) rows.observed = std::move(table.numbers);
  if (table.has_target && !model.classes.empty()) rows.observed = std::move(table.labels);
  return rows;
}

cli::Observed labels_of(const Eigen::VectorXd& target, io::Task task) {
  if (target.array().isNaN().all()) return {};
  if (task == io::Task::regression) return cli::numbers(target);
  cli::Names labels;
  for (const double label : target) {
    labels.push_back(std::isnan(label) ? "" : io::format_number(label + 0.0));
  }
  return labels;
}

/// Gives the rows the model's columns, from those of a file that counts from `first_index`.
void take_columns(io::SparseMatrix& file, int first_index, const cli::Model& model, Rows& rows) {
  const auto place = [&](int j) -> Eigen::Index {
    if (!model.indices.empty()) return cli::place_in(model.indices, j + first_index);
    const int own = j + first_index - model.first_index;
    return own < model.features() ? own : -1;
  };
  if (cli::renumber_columns(file, model.features(), place)) {
    const std::string last = std::to_string(model.features() - 1 + model.first_index);
    rows.notices.push_back((model.indices.empty() ? "indices above " + last : "some indices") +
                           " are passed over, as the model has not seen them");
  }
  rows.X.emplace<io::SparseMatrix>().swap(file);
}

Rows libsvm_rows(const io::Source& source, const cli::Model& model) {
  io::SparseDataset data = io::read_new_libsvm(source);
  if (data.first_index < model.first_index) {
    throw io::FileError(source.name(), "has the index 0, but the model counts from 1");
  }
  Rows rows{
      {}, std::move(data.lines), labels_of(data.target, model.task()), std::move(data.notices)};
  take_columns(data.features, data.first_index, model, rows);
  return rows;
}

Rows market_rows(const io::Source& source, const cli::Model& model) {
  io::MarketMatrix data = io::read_matrix_market(source);
  if (model.indices.empty() && data.matrix.cols() != model.features()) {
    throw io::FileError(source.name(), "has " + io::counted(data.matrix.cols(), "column") +
                                           ", but the model has " +
                                           io::counted(model.features(), "feature"));
  }
  Rows rows{{}, {}, {}, std::move(data.notices)};
  take_columns(data.matrix, model.first_index, model, rows);
  return rows;
}

/// Without labels, a LIBSVM file may not look like one.
io::Format format_of(const io::Source& source, const cli::MatrixFile& file,
                     const cli::Model& model) {
  const io::Format format = file.format_of(source);
  if (file.format || model.table || format != io::Format::table) return format;
  const std::string_view line = source.text().substr(0, source.text().find('\n'));
  const bool pairs = !line.empty() && io::is_digit(line[0]) && line.find(':') < line.size();
  return pairs ? io::Format::libsvm : format;
}

Rows read_rows(const cli::Program& program, const cli::MatrixFile& file, const cli::Model& model) {
  const io::Source source = file.open();
  const io::Format format = format_of(source, file, model);
  if (format == io::Format::table) return table_rows(source, model, file.table);

  program.forbid(cli::MatrixFile::table_group, "a table, and " + source.name() + " is none");
  const auto plain = [](const io::Input& input) {
    return input.levels.empty() && input.kind == io::Kind::number;
  };
  if (model.table && (model.table->header || !std::ranges::all_of(model.table->inputs, plain))) {
    throw io::FileError(source.name(), "is not a table, so it lacks the model's named columns");
  }
  return format == io::Format::libsvm ? libsvm_rows(source, model) : market_rows(source, model);
}

/// So that a label and its prediction can be compared as text.
void spell_as_classes(cli::Names& labels, const cli::Names& classes, cli::Names& notices) {
  std::set<std::string> respelled;
  for (std::string& label : labels) {
    const auto place = io::find_class(classes, label);
    if (place && label != classes[*place]) respelled.insert(std::exchange(label, classes[*place]));
  }
  if (respelled.empty()) return;
  notices.push_back("labels are taken for the classes of the same value: " +
                    io::quoted_list({respelled.begin(), respelled.end()}));
}

int run(cli::Program& program) {
  std::string model_path;
  program.input({"MODEL", "", "What --save wrote"}, model_path);
  const cli::MatrixFile file(program, "A table, LIBSVM or MatrixMarket file");
  auto& output =
      program.output({"--output", "FILE.csv", "Write the predictions, and print a summary"});
  program.parse_without_solver();
  if (!file.given(program)) {
    throw std::invalid_argument(std::string(model_path.empty() ? "MODEL and FILE are" : "FILE is") +
                                " missing (--help lists the flags)");
  }

  const cli::Model model = cli::read_model(io::Source::open(model_path));
  const auto unfinished = std::ranges::find_if(model.fits, [](const auto& fit) {
    return fit.status != "optimal" && fit.status != "converged";
  });
  if (unfinished != model.fits.end()) {
    program.notify({"the model is from a fit that ended as " + io::in_quotes(unfinished->status)});
  }
  Rows rows = read_rows(program, file, model);
  if (auto* labels = std::get_if<cli::Names>(&rows.observed))
    spell_as_classes(*labels, model.classes, rows.notices);
  program.notify(rows.notices);

  const cli::Predictions predictions(model, rows.X);
  const std::int64_t count = std::get<io::SparseMatrix>(rows.X).rows();
  const cli::Field places = cli::row_places(rows.lines, count);
  const auto csv = [&] {
    return cli::to_csv(cli::joined({places}, predictions.columns(rows.observed)));
  };
  if (output) output.write(csv());
  if (!program.prints_json()) {
    return program.finish(output ? "Predicted " + std::to_string(predictions.count()) + " of " +
                                       io::counted(count, "row") + '\n'
                                 : csv(),
                          {});
  }
  cli::Fields fields{{"predictions", predictions.json()}, {"rows_predicted", predictions.count()}};
  if (rows.lines) fields.push_back({"lines", places.value});
  if (!model.quantiles.empty()) fields.push_back({"quantiles", model.quantiles});
  return program.finish("", fields);
}

}  // namespace

int main(int argc, char** argv) {
  return cli::Program::main("predict",
                            "Applies a model that lad or svm has saved to new rows.\n"
                            "Columns are matched by name, and the target may be there or not.",
                            argc, argv, run);
}
