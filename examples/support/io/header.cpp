#include "support/io/header.hpp"

#include <cmath>
#include <functional>
#include <iterator>
#include <string_view>

#include "support/io/cell.hpp"
#include "support/io/error.hpp"
#include "support/io/lines.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

/// How a record compares with the rows of the table.
struct Reading {
  std::size_t filled = 0;       ///< Fields that are not empty.
  std::size_t words = 0;        ///< Text where the rows have numbers.
  std::size_t typos = 0;        ///< Those of the words that are nearly numbers.
  std::size_t first_word = 0;   ///< Its field.
  std::vector<double> numbers;  ///< Every number in it.

  Reading(const Record& record, const Profile& profile) {
    // A header that is one field short stands over the last fields.
    const std::size_t shift = record.fields.size() + 1 == profile.width() ? 1 : 0;
    for (std::size_t i = 0; i < record.fields.size(); ++i) {
      const std::string_view text = record.at(i);
      filled += text.empty() ? 0U : 1U;
      if (const auto number = profile.number(text)) {
        numbers.push_back(*number);
      } else if (!profile.is_missing(text) && profile.numeric(i + shift)) {
        if (words++ == 0) first_word = i;
        typos += resembles_number(text) ? 1U : 0U;
      }
    }
  }

  [[nodiscard]] bool all_names() const { return numbers.empty() && words > typos; }

  /// Whether the numbers rise in equal steps, as years or wavelengths in a header do.
  [[nodiscard]] bool evenly_spaced() const {
    if (numbers.size() < 2 || numbers[1] <= numbers[0]) return false;
    const double step = numbers[1] - numbers[0];
    return std::adjacent_find(numbers.begin(), numbers.end(), [step](double a, double b) {
             return std::abs(b - a - step) > 1e-9 * step;
           }) == numbers.end();
  }
  [[nodiscard]] bool counts_from(double low, double high) const {
    return evenly_spaced() && numbers[1] == numbers[0] + 1 && numbers[0] >= low &&
           numbers[0] <= high;
  }
};

std::vector<Record> regular_rows(const Head& head, std::size_t from) {
  std::vector<Record> rows;
  std::copy_if(head.records.begin() + static_cast<std::ptrdiff_t>(from), head.records.end(),
               std::back_inserter(rows), [&](const Record& record) {
                 return record.fields.size() == head.fields &&
                        (head.fields != 1 || !record.starts_with_hash());
               });
  return rows;
}

class StartFinder {
 public:
  StartFinder(const Source& source, const Head& head, const TableOptions& options)
      : source_(source), head_(head), options_(options), profile_(lower_rows(head, options)) {
    for (std::size_t i = 0; i < profile_.width(); ++i) used_ += profile_.used(i) ? 1U : 0U;
  }

  Start find() {
    const std::size_t top = find_top();
    const Record& first = head_.records[top];
    if (first.fault != nullptr) throw FileError(source_.name(), first.line, first.fault);
    start_.rows = regular_rows(head_, top + 1);
    start_.begin = first.begin;
    start_.line = first.line;

    std::optional<Record> commented;
    if (top > 0 && options_.header != false && !Reading(first, profile_).all_names()) {
      commented = header_in_comment(head_.records[top - 1]);
    }
    if (!commented && (options_.header ? *options_.header : is_header(first))) {
      start_.header = first;
      RecordReader reader = reader_at(first.begin, first.line);
      Record skipped;
      reader.next(skipped);
      start_.begin = reader.position();
      start_.line = reader.line();
      if (start_.rows.empty()) start_.rows.push_back(first);
    } else {
      start_.header = commented;
      if (first.fields.size() == head_.fields || start_.rows.empty()) {
        start_.rows.insert(start_.rows.begin(), first);
      }
    }
    report_titles(top);
    return start_;
  }

 private:
  /// The rows least likely to be titles: the second half of the head.
  static Profile lower_rows(const Head& head, const TableOptions& options) {
    const std::vector<Record> rows = regular_rows(head, 0);
    return {std::span(rows).subspan(rows.size() / 2), options};
  }

  [[nodiscard]] RecordReader reader_at(std::size_t begin, std::int64_t line) const {
    return {source_.text(), head_.delimiter,
            static_cast<std::size_t>(options_.limits.table_columns), begin, line};
  }

  /// Whether a record has about as many fields as the rows, most of them filled.
  [[nodiscard]] bool spans_table(const Record& record, const Reading& reading) const {
    const bool same = record.fields.size() == head_.fields || record.width() == profile_.width();
    const bool one_short = record.width() + 1 == profile_.width() && used_ > 2;
    const bool corner = record.at(0).empty() && reading.filled + 1 == used_;
    return (same || one_short) && (2 * reading.filled > used_ || corner);
  }

  /// The index of the header or, without one, of the first row.
  [[nodiscard]] std::size_t find_top() const {
    std::optional<std::size_t> names;
    std::optional<std::size_t> numbers;
    for (std::size_t i = 0; i < head_.records.size(); ++i) {
      const Record& record = head_.records[i];
      const Reading reading(record, profile_);
      const bool spans = spans_table(record, reading);
      if (record.starts_with_hash() && (!spans || record.fields.size() == 1)) continue;
      if (options_.skip) return i;
      if (spans && reading.all_names()) {
        // Of two adjacent lines of text the second is units or a bad row, unless the first may
        // be a title that has the right number of fields by chance.
        const bool adjacent = names && head_.records[*names].line + 1 == record.line &&
                              head_.records[*names].width() == record.width();
        const bool chance = reading.words == used_ && (used_ <= 2 || head_.delimiter == ' ');
        if (adjacent && !chance) break;
        names = i;
      } else if (spans && (names || reading.words == 0 || reading.words < reading.numbers.size())) {
        return names.value_or(numbers.value_or(i));
      } else if (spans || 2 * reading.numbers.size() > reading.filled) {
        if (names) break;
        numbers = numbers.value_or(i);  // A damaged row, unless a header follows.
      }
    }
    return names.value_or(numbers.value_or(0));
  }

  /// The names in a line such as "# x y z", which is how NumPy and gnuplot write a header.
  [[nodiscard]] std::optional<Record> header_in_comment(const Record& comment) const {
    if (!comment.at(0).starts_with("# ") || !comment.starts_with_hash()) return std::nullopt;
    Record header;
    if (!reader_at(comment.begin + 2, comment.line).next(header)) return std::nullopt;
    const bool fits = header.fault == nullptr && header.fields.size() == head_.fields;
    if (!fits || !Reading(header, profile_).all_names()) return std::nullopt;
    if (header.at(0).starts_with("of ")) {  // As in "# of rooms", where the mark is a word.
      header.fields[0].text = comment.at(0).substr(0, header.at(0).size() + 2);
    }
    return header;
  }

  [[nodiscard]] bool recurs(const Record& first, std::size_t field) const {
    return std::any_of(start_.rows.begin(), start_.rows.end(),
                       [&](const Record& row) { return row.at(field) == first.at(field); });
  }

  bool is_header(const Record& first) {
    const Profile below(start_.rows, options_);
    const Reading reading(first, below);
    if (start_.rows.empty()) return reading.numbers.empty();
    if (reading.all_names()) return named_header(first);
    if (reading.words > 0 && reading.words == reading.typos) return false;
    if (reading.words > 0) {
      if (reading.words > reading.numbers.size()) return named_header(first);
      // Any two rising numbers are evenly spaced, so two must be whole, like years.
      const std::vector<double>& numbers = reading.numbers;
      const bool whole = std::ranges::all_of(numbers, [](double v) { return v == std::floor(v); });
      if (reading.evenly_spaced() && (numbers.size() > 2 || whole)) return noted_header(first);
      throw FileError(source_.name(), first.line, reading.first_word + 1,
                      in_quotes(first.at(reading.first_word)) +
                          " is not a number, but others in its line are; correct it, or use "
                          "--header if the line names the columns");
    }
    if (reading.numbers.empty()) {
      // Without a column of numbers, only a value that recurs tells a row from a header.
      for (std::size_t i = 0; i < first.fields.size(); ++i) {
        if (below.numeric(i) || (below.used(i) && recurs(first, i))) return false;
      }
      return named_header(first);
    }
    return names_are_numbers(first, reading, below);
  }

  /// For a first line with numbers wherever the rows have them.
  bool names_are_numbers(const Record& first, const Reading& reading, const Profile& below) {
    const std::size_t left = below.first();
    const bool numbered = reading.counts_from(0, 1);
    const bool corner = first.at(left).empty() && !recurs(first, left);
    if (corner && (numbered || below.textual(left) || options_.payoffs)) return noted_header(first);
    if (reading.counts_from(1900, 2100) && !recurs(first, below.width() - 1)) {
      return noted_header(first);
    }
    const bool from_zero =
        numbered && reading.numbers[0] == 0 && reading.filled == reading.numbers.size();
    if (from_zero && reading.filled > 2 && mostly_fractions()) return noted_header(first);
    if (numbered && reading.numbers.size() > 2) {
      start_.notices.push_back("line " + std::to_string(first.line) +
                               " is read as a row; if it numbers the columns, use --header");
    }
    return false;
  }

  [[nodiscard]] bool mostly_fractions() const {
    std::ptrdiff_t balance = 0;
    for (const Record& row : start_.rows) {
      for (const Field& field : row.fields) {
        balance += field.text.find_first_of(".,") == std::string_view::npos ? -1 : 1;
      }
    }
    return balance > 0;
  }

  bool named_header(const Record& first) {
    const bool plain = std::ranges::none_of(first.fields, looks_numeric, &Field::text);
    return plain || first.at(0).empty() || noted_header(first);
  }

  bool noted_header(const Record& first) {
    start_.notices.push_back("line " + std::to_string(first.line) +
                             " is read as the header; if it is a row, use --no-header");
    return true;
  }

  void report_titles(std::size_t top) {
    const auto above = std::span(head_.records).first(top);
    const auto titles = std::count_if(above.begin(), above.end(),
                                      std::not_fn(std::mem_fn(&Record::starts_with_hash)));
    if (titles == 0) return;
    const Record& last = above.back();
    if (!start_.header && !options_.header && !last.starts_with_hash() && head_.delimiter != ' ' &&
        Reading(last, profile_).filled > 1 && last.line + 1 == start_.line) {
      throw FileError(source_.name(), last.line,
                      "has " + counted(static_cast<std::int64_t>(last.width()), "field") +
                          ", but the rows below have " + std::to_string(profile_.width()) +
                          "; if it is a title, use --skip " + std::to_string(last.line));
    }
    const std::string_view text = source_.text().substr(above.front().begin);
    start_.notices.push_back("skipped " + counted(std::ssize(above), "line") +
                             " above the table, from " +
                             in_quotes(text.substr(0, line_end(text, 0))));
  }

  const Source& source_;
  const Head& head_;
  const TableOptions& options_;
  Profile profile_;
  std::size_t used_ = 0;  ///< Fields that the rows use.
  Start start_;
};

}  // namespace

Profile::Profile(std::span<const Record> rows, const TableOptions& options) : options_(options) {
  for (const Record& row : rows) {
    counts_.resize(std::max(counts_.size(), row.width()));
    for (std::size_t i = 0; i < counts_.size(); ++i) {
      const std::string_view text = row.at(i);
      counts_[i].used = counts_[i].used || !text.empty();
      if (is_missing(text)) continue;
      ++(number(text) || resembles_number(text) ? counts_[i].numbers : counts_[i].texts);
    }
  }
}

std::optional<double> Profile::number(std::string_view text) const {
  const auto plain = parse_any_number(text);
  return plain || !options_.payoffs ? plain : parse_fraction(text);
}

std::size_t Profile::first() const {
  std::size_t field = 0;
  while (field < width() && !used(field)) ++field;
  return field;
}

Start find_start(const Source& source, const Head& head, const TableOptions& options) {
  return StartFinder(source, head, options).find();
}

}  // namespace saddle::io
