#include "support/io/summary.hpp"

#include <algorithm>
#include <concepts>
#include <utility>

#include "support/io/cell.hpp"
#include "support/io/error.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// Writes a count as "12 " and a string as its length and its bytes.
struct Writer {
  std::string bytes;

  void operator()(std::integral auto count) { bytes += std::to_string(+count) + ' '; }
  void operator()(Role role) { (*this)(static_cast<int>(role)); }
  void operator()(const std::string& text) {
    (*this)(text.size());
    bytes += text;
  }
  void operator()(const std::map<std::string, std::int64_t>& levels) {
    (*this)(levels.size());
    for (const auto& [text, count] : levels) {
      (*this)(text);
      (*this)(count);
    }
  }
  void length(const auto& items) { (*this)(items.size()); }
};

struct Reader {
  std::string_view bytes;

  std::string_view take(std::size_t size) {
    if (size > bytes.size()) throw FileError("the summary of another part arrived incomplete");
    const std::string_view taken = bytes.substr(0, size);
    bytes.remove_prefix(size);
    return taken;
  }
  std::size_t count() {
    const std::int64_t value = parse_count(take(bytes.find(' '))).value_or(0);
    take(1);
    return static_cast<std::size_t>(value);
  }
  template <class Count>
  void operator()(Count& value) {
    value = static_cast<Count>(count());
  }
  void operator()(std::string& text) { text = take(count()); }
  void operator()(std::map<std::string, std::int64_t>& levels) {
    for (std::size_t left = count(); left > 0; --left) (*this)(levels[std::string(take(count()))]);
  }
  void length(auto& items) { items.resize(count()); }
};

void for_each_tally(auto& summary, const auto& visit) {
  visit(summary.dropped);
  visit(summary.totals);
  visit(summary.failure);
  for (auto& column : summary.columns) {
    visit(column.numbers);
    visit(column.texts);
    visit(column.codes);
  }
}

/// Passes every member through a Writer or a Reader.
void transfer(auto& summary, auto& archive) {
  const auto all = [&archive](auto&... members) { (archive(members), ...); };
  all(summary.file, summary.header, summary.width, summary.begin, summary.end, summary.lines,
      summary.rows);
  archive.length(summary.notices);
  for (auto& notice : summary.notices) all(notice);
  archive.length(summary.columns);
  for (auto& column : summary.columns)
    all(column.name, column.role, column.place, column.missing, column.levels);
  for_each_tally(summary,
                 [&](auto& tally) { all(tally.count, tally.file, tally.line, tally.text); });
}

void add(Tally& tally, const Tally& later) {
  if (tally.count == 0) {
    tally = later;
  } else {
    tally.count += later.count;
  }
}

std::vector<std::string> names_of(const Summary& summary) {
  std::vector<std::string> names;
  names.reserve(summary.columns.size());
  for (const ColumnSummary& column : summary.columns) names.push_back(column.name);
  return names;
}

}  // namespace

void Summary::note(const std::string& notice) {
  if (std::find(notices.begin(), notices.end(), notice) == notices.end()) {
    notices.push_back(notice);
  }
}

void Summary::shift_lines(std::int64_t offset) {
  for_each_tally(*this, [offset](Tally& tally) { tally.line += tally.line > 0 ? offset : 0; });
}

void Summary::merge(const Summary& later) {
  if (later.columns.empty()) return;
  if (columns.empty()) {
    *this = later;
    return;
  }
  if (names_of(*this) != names_of(later)) {
    throw FileError(later.file, "has the columns " + quoted_list(names_of(later)) + ", but " +
                                    file + " has " + quoted_list(names_of(*this)));
  }
  end = later.end;
  lines += later.lines;
  rows += later.rows;
  add(dropped, later.dropped);
  add(totals, later.totals);
  add(failure, later.failure);
  for (std::size_t j = 0; j < columns.size(); ++j) {
    add(columns[j].numbers, later.columns[j].numbers);
    add(columns[j].texts, later.columns[j].texts);
    add(columns[j].codes, later.columns[j].codes);
    columns[j].missing += later.columns[j].missing;
    for (const auto& [text, count] : later.columns[j].levels) columns[j].levels[text] += count;
  }
  for (const std::string& notice : later.notices) note(notice);
}

void Summary::throw_if_failed() const {
  if (failure.count == 0) return;
  if (failure.line == 0) throw FileError(failure.text);
  throw FileError(failure.file + " line " + std::to_string(failure.line) + failure.text);
}

std::string Summary::serialize() const {
  Writer writer;
  transfer(*this, writer);
  return std::move(writer.bytes);
}

Summary Summary::deserialize(std::string_view bytes) {
  Summary summary;
  Reader reader{bytes};
  transfer(summary, reader);
  return summary;
}

}  // namespace saddle::io
