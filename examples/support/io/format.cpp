#include "support/io/format.hpp"

#include <cstddef>
#include <string>
#include <string_view>

#include "support/io/cell.hpp"
#include "support/io/lines.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

bool is_libsvm_pair(std::string_view word) {
  const std::size_t colon = word.find(':');
  if (colon == std::string_view::npos || word.find(':', colon + 1) != std::string_view::npos) {
    return false;
  }
  return word.starts_with("qid:") ||
         (parse_count(word.substr(0, colon)) && word.find_first_of(",;") == std::string_view::npos);
}

/// Takes the words after `first` that continue a list of labels, as in "3, 7, 9", and returns the
/// last.
std::string_view last_label(std::string_view first, std::string_view& line) {
  while (first.ends_with(',') && resembles_number(first)) first = take_word(line);
  return first;
}

}  // namespace

Format detect_format(const Source& source) {
  LineReader lines(source);
  std::string_view line;
  while (lines.next(line)) {
    const std::string_view first = take_word(line);
    if (first.empty() || first.starts_with('#')) continue;
    if (first.starts_with('%') && folded(first).ends_with("%matrixmarket")) {
      return Format::matrix_market;
    }
    if (is_libsvm_pair(first) && is_libsvm_pair(take_word(line))) return Format::libsvm;
    if (!resembles_number(last_label(first, line))) break;
    // A label alone is a row of zeros, so it decides nothing.
    const std::string_view second = take_word(line);
    if (is_libsvm_pair(second)) {
      const std::string_view third = take_word(line);
      if (third.empty() || third.starts_with('#') || third.find(':') != std::string_view::npos) {
        return Format::libsvm;
      }
    }
    if (!second.empty() || !parse_number(first) || lines.number() > 1000) break;
  }
  std::string name = folded(source.name());
  if (name.ends_with(".gz")) name.resize(name.size() - 3);
  if (name.ends_with(".mtx")) return Format::matrix_market;
  if (name.ends_with(".libsvm") || name.ends_with(".svm") || name.ends_with(".svmlight")) {
    return Format::libsvm;
  }
  return Format::table;
}

}  // namespace saddle::io
