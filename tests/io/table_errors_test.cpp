#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "io/helpers.hpp"
#include "support/catch.hpp"
#include "support/io/dataset.hpp"

namespace saddle::test {
namespace {

TEST_CASE("a typo in a column of numbers is an error that says where it is") {
  const auto source = io::Source::from_bytes("prices.csv", "area,y\n\n1,2\n12..5,3\n4,5\n");
  CHECK_THROWS_AS(io::read_dataset(source), std::invalid_argument);
  CHECK_THROWS_WITH(io::read_dataset(source),
                    R"(prices.csv line 4, column "area": "12..5" is not a number)");
}

TEST_CASE("a table that could be misread is refused with the cause") {
  using namespace std::string_literals;
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "has no rows"},
      {"# only a comment\n", "has no rows"},
      {"x,y\n", "has no rows below its header"},
      {"x,y\n1,NA\nNA,2\n", "every row lacks a value"},
      {"x,z,y\n1,,2\n3,,4\n", R"(column "z" has no values; leave it out with --ignore "z")"},
      {"x,y\n1,2\n3\n4,5\n", "line 3: has 1 field, but the table has 2"},
      {"x,y\n1,2\n1,234,5\n4,5\n", "line 3: has 3 fields, but the table has 2"},
      {"1,2\n3,4,5\n6,7,8\n", "line 1: has 2 fields, but the table has 3"},
      {"x,y\n1,5,2,5\n3,5,4,5\n", "line 1: has 2 fields, but the rows below have 4"},
      {"x,z,y\n1,5,2,3\n1,7,4,5\n", "the rows have one more"},
      {"x,y\n1,2\n\"3,4\n5,6\n", "line 3: a quote opens here and is never closed"},
      {"x,y\n1,2\n\"3\"4,4\n5,6\n", "line 3: text follows a closing quote"},
      {"x;y\n1,234;2\n", R"(line 2, column 1: "1,234" is ambiguous)"},
      {"x;y\n1.234;2\n", "--decimal"},
      {"x,y\n\"1,234\",2\n", "is ambiguous"},
      {"x;y\n1,5;0.5\n2,5;3\n", R"("0.5" is not a number with the decimal mark in use)"},
      {"x,y\n0.5,1\n\"1,23,4\",2\n", R"("1,23,4" is not a number)"},
      {"1..5,2\n3,4\n5,6\n", R"(line 1, column 1: "1..5" is not a number)"},
      {"7,oops,2\n3,4,5\n5,6,7\n", R"(line 1, column 2: "oops" is not a number, but others)"},
      {"1,2-,3-\n3,4,5\n5,6,7\n", R"(line 1, column 2: "2-" is not a number)"},
      {"c,y\na,oops\na,2\na,3\n", R"(line 2, column "y": "oops" is not a number)"},
      {"x,z,y\nm,kg,s\n1,2,3\n4,5,6\n", R"(line 2, column "x": "m" is not a number)"},
      {"x,y\n1,2\nx,y\n3,4\n", R"(line 3, column "x")"},
      {"x,y\n1,2\ninf,3\n", R"("inf" is not a number)"},
      {"x,y\n1,2\n1e999,3\n", R"("1e999" is not a number)"},
      {"x,y\n1,2\n#DIV/0!,3\n", R"("#DIV/0!" is not a number)"},
      {"x,y\n$5,1\n$5,2\n$7,3\n", "without units or symbols"},
      {"x,y\n5%,1\n5%,2\n7%,3\n", "without units or symbols"},
      {"x,y\n5 kg,1\n5 kg,2\n7 kg,3\n8 kg,4\n", "without units or symbols"},
      {"x,y\na,1\nb,2\na,3\n7,4\n", R"("7" is a number in a column of text)"},
      {"day,y\n2024-03-01,1\n2024-03-02,2\n2024-02-30,3\n",
       R"(line 4, column "day": "2024-02-30")"},
      {"day,y\n1/3/24,1\n1/3/24,2\n", "is a date or a time"},
      {"day;y\n01.03.2024;1\n01.03.2024;2\n", "is a date or a time"},
      {"day,y\n1 Mar 2024,1\n1 Mar 2024,2\n", "is a date or a time"},
      {"x,y\nc,a\nd,b\n", "choose a target of numbers with --target"},
      {"PK\x03\x04", "save the sheet as CSV"},
      {"\x1F\x8B\x08", "is compressed, and is cut short"},
      {"x,y\n1,2\n3,4\n\0\0"s, "line 4: holds zero bytes"},
      {"\xFF\xFEx\0\n\0y"s, "line 2: is not valid UTF-16LE"},
  };
  for (const auto& [bytes, cause] : cases) {
    CAPTURE(bytes);
    CHECK_THROWS_WITH(io::read_dataset(text(bytes)), ContainsSubstring(cause));
  }
}

TEST_CASE("options that do not fit the table are refused by name") {
  const std::vector<std::pair<io::DatasetOptions, std::string>> cases{
      {{.target = "z"}, R"(--target "z" is not a column; give a number from 1 to 4 or one of "a")"},
      {{.target = "0"}, "is not a column"},
      {{.target = "5"}, "is not a column"},
      {{.target = "b"}, "fits both column 2 and column 3"},
      {{.target = "a", .ignore = {"1"}}, "is given to both --ignore and --target"},
      {{.weights = "a"}, R"(line 3, column "a": the weight "-1" is negative)"},
      {{.ignore = {"1", "2", "3", "4"}}, "no column left"},
      {{.table = {.decimal = ';'}}, "--decimal is \";\""},
      {{.table = {.decimal = ',', .thousands = ','}}, "must differ"},
      {{.table = {.skip = -1}}, "--skip is -1"},
      {{.table = {.skip = 9}}, "has no rows"},
      {{.table = {.limits = {.table_columns = 3}}}, "limit of 3 columns"},
      {{.table = {.limits = {.dense_cells = 8}}}, "limit of 8 cells"},
      {{.categorical = {"a"}, .table = {.limits = {.levels = 2}}}, "limit of 2 levels"},
  };
  for (const auto& [options, cause] : cases) {
    CHECK_THROWS_WITH(io::read_dataset(text("a,b,b,y\n1,2,3,4\n-1,2,3,5\n0,2,3,6\n"), options),
                      ContainsSubstring(cause));
  }
}

TEST_CASE("a path that cannot be read is named with the reason") {
  const ScratchFolder folder;
  CHECK_THROWS_WITH(io::Source::open(folder.path("none")),
                    ContainsSubstring("none: cannot be read: No such file"));
  CHECK_THROWS_WITH(io::Source::open(folder.path("")), ContainsSubstring("Is a directory"));
  CHECK_THROWS_WITH(io::Source::open(folder.write("t", "1"), "klingon"),
                    ContainsSubstring("\"klingon\" is unknown"));
}

}  // namespace
}  // namespace saddle::test
