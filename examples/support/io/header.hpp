#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "support/io/dialect.hpp"
#include "support/io/records.hpp"
#include "support/io/source.hpp"
#include "support/io/table_options.hpp"

namespace saddle::io {

/// What each field holds in some rows.
class Profile {
 public:
  /// Borrows the options.
  Profile(std::span<const Record> rows, const TableOptions& options);

  [[nodiscard]] bool is_missing(std::string_view text) const { return options_.missing(text); }
  [[nodiscard]] std::optional<double> number(std::string_view text) const;

  /// The first field in use, and one past the last.
  [[nodiscard]] std::size_t first() const;
  [[nodiscard]] std::size_t width() const { return counts_.size(); }
  [[nodiscard]] bool used(std::size_t field) const {
    return field < width() && counts_[field].used;
  }
  [[nodiscard]] bool numeric(std::size_t field) const {
    return field < width() && counts_[field].numbers >= std::max(counts_[field].texts, 1);
  }
  [[nodiscard]] bool textual(std::size_t field) const {
    return field < width() && counts_[field].texts > counts_[field].numbers;
  }

 private:
  struct Counts {
    bool used = false;
    int numbers = 0;
    int texts = 0;
  };
  const TableOptions& options_;
  std::vector<Counts> counts_;
};

/// The top of a table, below any titles and comments.
struct Start {
  std::optional<Record> header;
  std::vector<Record> rows;  ///< The rows in the head that have the usual number of fields.
  std::size_t begin = 0;     ///< The offset where rows start.
  std::int64_t line = 1;     ///< Its line.
  std::vector<std::string> notices;
};

/// Tells titles, header and rows apart. Throws if the first line could be a header or a row.
Start find_start(const Source& source, const Head& head, const TableOptions& options);

}  // namespace saddle::io
