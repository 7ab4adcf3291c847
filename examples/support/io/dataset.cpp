#include "support/io/dataset.hpp"

#include <algorithm>
#include <cstddef>
#include <exception>
#include <functional>
#include <optional>
#include <string_view>
#include <utility>

#include "support/io/assembly.hpp"
#include "support/io/error.hpp"
#include "support/io/layout.hpp"
#include "support/io/pieces.hpp"
#include "support/io/rows.hpp"
#include "support/io/schema.hpp"
#include "support/io/selection.hpp"
#include "support/io/summary.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// One part's way through the stages. No part may leave alone, as the others would wait for it for
/// ever, so an error travels in the summaries and then all throw it.
class PartReader {
 public:
  PartReader(const DatasetOptions& options, const Partition& partition)
      : options_(options), partition_(partition), own_(static_cast<std::size_t>(partition.part)) {}

  Dataset read(const std::function<Source()>& open) {
    attempt([&] {
      const Source& source = source_.emplace(open());
      // The other parts supply the columns of a part whose own file is empty.
      const bool empty = source.text().find_first_not_of(" \t\r\n") == std::string_view::npos;
      if (empty && partition_.file_per_part && partition_.parts > 1) return;
      layout_ = detect_layout(source, options_.table);
      selection_ = select_columns(source.name(), layout_, options_);
      read_from(boundary(source, partition_.part));
    });
    Survey survey = agree();
    const Revision revision = revise_roles(survey.whole);
    if (options_.target.empty()) refuse_amounts_after_target(survey.whole);
    if (!revision.notices.empty()) {
      attempt([&] { read_again(revision); });
      survey = agree();
    }
    const auto& [whole, first_row, lines_above, most_rows] = survey;

    Schema schema = decide_schema(whole, options_.table.limits);
    schema.notices.insert(schema.notices.end(), revision.notices.begin(), revision.notices.end());
    Encoding encoding = encoding_of(whole, schema);
    encoding.missing = options_.table.missing;
    const std::int64_t inputs = std::ssize(encoding.inputs);
    const bool sparse = is_mostly_zeros(whole.rows, std::ssize(schema.feature_names), inputs);
    const std::int64_t columns = sparse ? inputs : std::ssize(schema.feature_names);
    const std::int64_t most = sparse ? Limits::sparse_entries : options_.table.limits.dense_cells;
    if (columns > most / most_rows) {
      throw FileError(whole.file, counted(most_rows, "row") + " of " + counted(columns, "column") +
                                      " exceed the limit of " + counted(most, "cell"));
    }
    Dataset data = assemble_rows(std::move(pieces_.rows), whole.columns, std::move(schema),
                                 sparse ? inputs : 0, options_.threads);
    for (std::int64_t& line : data.lines) line += lines_above;
    data.encoding = std::move(encoding);
    data.total_rows = whole.rows;
    data.first_row = first_row;
    return data;
  }

 private:
  /// What all parts have read, and where this one's rows lie in that.
  struct Survey {
    Summary whole;
    std::int64_t first_row = 0;
    std::int64_t lines_above = 0;
    std::int64_t most_rows = 0;  ///< Of any part.
  };

  Survey agree() {
    std::vector<Summary> summaries = gather();
    while (realign(summaries)) summaries = gather();

    Survey survey;
    for (std::size_t k = 0; k < summaries.size(); ++k) {
      const std::int64_t lines_before = partition_.file_per_part ? 0 : survey.whole.lines;
      if (k == own_) {
        survey.first_row = survey.whole.rows;
        survey.lines_above = lines_before + layout_.first_line - 1;
      }
      summaries[k].shift_lines(lines_before);
      summaries[k].throw_if_failed();
      survey.most_rows = std::max(survey.most_rows, summaries[k].rows);
      survey.whole.merge(summaries[k]);
    }
    return survey;
  }

  /// Only the whole table shows which columns hold dates or identifiers. The first reading has kept
  /// their cells as levels, and dropped the rows that lack an identifier.
  void read_again(const Revision& revision) {
    if (!source_ || selection_.empty()) return;
    std::vector<Selected> kept;
    for (std::size_t j = 0; j < selection_.size(); ++j) {
      if (const std::optional<Role> role = revision.roles[j]) {
        kept.emplace_back(selection_[j]).role = *role;
      }
    }
    selection_ = std::move(kept);
    pieces_ = {};
    read_from(boundary(*source_, partition_.part));
  }

  void attempt(const std::function<void()>& stage) {
    try {
      stage();
    } catch (const std::exception& error) {
      if (partition_.parts == 1) throw;
      pieces_ = {};
      pieces_.summary.failure = {.count = 1, .file = {}, .line = 0, .text = error.what()};
    }
  }

  [[nodiscard]] std::size_t boundary(const Source& source, int part) const {
    return partition_.boundary(source.text().substr(0, layout_.end), layout_.begin, part);
  }

  void read_from(std::size_t begin) {
    if (!source_) return;
    pieces_ = read_pieces(*source_, layout_, selection_, begin,
                          boundary(*source_, partition_.part + 1), options_);
    pieces_.summary.shift_lines(layout_.first_line - 1);
  }

  [[nodiscard]] std::vector<Summary> gather() const {
    if (partition_.parts == 1) return {pieces_.summary};
    std::vector<Summary> summaries;
    for (const std::string& bytes : partition_.all_gather(pieces_.summary.serialize())) {
      summaries.push_back(Summary::deserialize(bytes));
    }
    if (std::ssize(summaries) != partition_.parts) {
      throw FileError("read_dataset_part: all_gather must return one string for each part");
    }
    return summaries;
  }

  /// A part that began inside a quoted field of several lines reads again from where the part
  /// before it ended. Says whether any part had to.
  bool realign(const std::vector<Summary>& summaries) {
    if (partition_.file_per_part) return false;
    for (std::size_t k = 1; k < summaries.size(); ++k) {
      const bool unread = summaries[k].columns.empty();
      if (summaries[k - 1].failure.count > 0 || unread) return false;
      if (summaries[k].begin != summaries[k - 1].end) {
        if (k == own_) attempt([&] { read_from(summaries[k - 1].end); });
        return true;
      }
    }
    return false;
  }

  const DatasetOptions& options_;
  const Partition& partition_;
  std::size_t own_;
  std::optional<Source> source_;
  Layout layout_;
  std::vector<Selected> selection_;
  Pieces pieces_;
};

}  // namespace

Dataset read_dataset(const Source& source, const DatasetOptions& options) {
  const Partition alone;
  return PartReader(options, alone).read([&source] { return source; });
}

Dataset read_dataset_part(const std::string& path, const DatasetOptions& options,
                          const Partition& partition, const std::string& encoding) {
  if (partition.part < 0 || partition.part >= partition.parts) {
    throw FileError("read_dataset_part: part is " + std::to_string(partition.part) +
                    ", but must lie in [0, " + std::to_string(partition.parts) + ")");
  }
  return PartReader(options, partition).read([&] {
    if (path == "-" && partition.parts > 1 && !partition.file_per_part) {
      throw FileError("standard input", "cannot be shared among processes; name a file");
    }
    return Source::open(path, encoding);
  });
}

}  // namespace saddle::io
