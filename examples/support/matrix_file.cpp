#include "support/matrix_file.hpp"

#include <cstddef>
#include <cstdint>

namespace saddle::cli {
namespace {

/// A flag for one character, which may be given by name where a shell makes it hard to type.
void add_character(Program& program, const Flag& flag, std::optional<char>& value) {
  program.option(flag, [&value, name = flag.name](const std::string& word) {
    if (word == "tab" || word == "\\t") {
      value = '\t';
    } else if (word == "space") {
      value = ' ';
    } else if (word == "none" && name == "--thousands") {
      value = '\0';
    } else if (word.size() == 1) {
      value = word.front();
    } else {
      refuse_flag(name, word, R"(one character, "tab" or "space")");
    }
  });
}

}  // namespace

MatrixFile::MatrixFile(Program& program, const std::string& help) {
  program.input({"FILE", "", help + "; - is standard input"}, path);

  const std::string heading = program.group(file_group);
  program.choice({"--format", "table|libsvm|mtx", "By default its content or extension decides"},
                 [this](std::size_t position) { format = static_cast<io::Format>(position); });
  program.text({"--encoding", "NAME", "Any that iconv knows, such as CP1251"}, encoding);

  program.group(table_group);
  add_character(program, {"--delimiter", "CHAR", "Between cells: a character, tab or space"},
                table.delimiter);
  add_character(program, {"--decimal", "CHAR", "The decimal mark: . or ,"}, table.decimal);
  add_character(program, {"--thousands", "CHAR", "The thousands separator, or none"},
                table.thousands);
  program.count({"--skip", "N", "The number of lines above the table"}, 1'000'000'000,
                [this](std::int64_t lines) { table.skip = lines; });
  program.repeated(
      {"--missing", "CODES", "What marks a missing value, with commas (default NA,?,...)"},
      [this](const Names& lists) {
        std::string all = lists[0];
        for (std::size_t k = 1; k < lists.size(); ++k) all += ',' + lists[k];
        table.missing = io::MissingCodes(all);
      });
  program.opposites({"--header", "", "The first row names the columns"},
                    {"--no-header", "", "The first row is data"}, table.header);
  program.opposites({"--row-names", "", "The first column names the rows"},
                    {"--no-row-names", "", "The first column is data"}, table.row_names);
  program.group(heading);
}

bool MatrixFile::given(const Program& program) const {
  if (!path.empty()) return true;
  for (const char* group : {file_group, table_group})
    program.forbid(group, "a FILE, and none is given");
  return false;
}

}  // namespace saddle::cli
