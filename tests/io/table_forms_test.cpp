#include <fcntl.h>
#include <unistd.h>

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "io/helpers.hpp"
#include "support/catch.hpp"
#include "support/io/dataset.hpp"

namespace saddle::test {
namespace {

void check_houses(const io::Dataset& data) {
  CHECK(cells(data.features) == Numbers{1200.5, 3, -0.25, 4, 80, 2});
  CHECK(cells(data.target) == Numbers{250000, 7.5, 12});
}

std::string utf16(std::u16string_view units, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : units) {
    const auto high = static_cast<char>(unit >> 8U);
    const auto low = static_cast<char>(unit & 0xFFU);
    bytes += big_endian ? std::string{high, low} : std::string{low, high};
  }
  return bytes;
}

const std::string house_rows = "1200.5,3,250000\n-0.25,4,7.5\n80,2,12\n";
const std::string houses = "area,rooms,price\n" + house_rows;

TEST_CASE("every way to save a table gives the clean table's numbers and names") {
  const std::vector<std::pair<std::string, std::string>> forms{
      {"clean", houses},
      {"semicolons", "area;rooms;price\n1200.5;3;250000\n-0.25;4;7.5\n80;2;12\n"},
      {"tabs", "area\trooms\tprice\n1200.5\t3\t250000\n-0.25\t4\t7.5\n80\t2\t12\n"},
      {"bars", "area|rooms|price\n1200.5|3|250000\n-0.25|4|7.5\n80|2|12\n"},
      {"aligned", "  area rooms  price\n1200.5     3 250000 \n -0.25 \t  4    7.5\n 80 2 12\n"},
      {"padding", "area , rooms,\tprice\n 1200.5, 3,\t250000 \n-0.25, 4,\t7.5\n80 ,2,\t12\u00A0\n"},
      {"decimal commas", "area;rooms;price\n1200,5;3;250000\n-0,25;4;7,5\n80;2;12\n"},
      {"decimal commas, spaces", "area rooms price\n1200,5 3 250000\n-0,25 4 7,5\n80 2 12\n"},
      {"decimal commas, quoted",
       "area,rooms,price\n\"1200,5\",3,250000\n\"-0,25\",4,\"7,5\"\n80,2,12\n"},
      {"thousands", "area,rooms,price\n\"1,200.5\",3,\"250,000\"\n-0.25,4,7.5\n80,2,12\n"},
      {"German thousands", "area;rooms;price\n1.200,5;3;250.000\n-0,25;4;7,5\n80;2;12\n"},
      {"French thousands", "area;rooms;price\n1 200,5;3;250\u202F000\n−0,25;4;7,5\n80;2;12\n"},
      {"Swiss thousands", "area;rooms;price\n1'200.5;3;250’000\n-0.25;4;7.5\n80;2;12\n"},
      {"Indian thousands", "area\trooms\tprice\n1,200.5\t3\t2,50,000\n-0.25\t4\t7.5\n80\t2\t12\n"},
      {"notation", "area,rooms,price\n1.2005E+03,+3,2.5D+05\n-.25,4.,75e-1\n080,2.0,12\n"},
      {"quotes",
       "\"area\",\"rooms\", \"price\"\n\"1200.5\",\"3\",\"250000\"\n-0.25,4,7.5\n80,2,12"},
      {"byte-order mark", "\xEF\xBB\xBF" + houses},
      {"CRLF", "area,rooms,price\r\n1200.5,3,250000\r\n-0.25,4,7.5\r\n80,2,12\r\n\x1A"},
      {"CR", "area,rooms,price\r1200.5,3,250000\r-0.25,4,7.5\r80,2,12\r"},
      {"titles", "House prices, 2024\nSource: a survey\n\n" + houses},
      {"padded title", "House prices,,\n,,\n" + houses},
      {"metadata", "Year,2024\nRows,3\n" + houses},
      {"comments", "# it's \"new, a, b\n#more\n" + houses + "# the end, at, last\n"},
      {"NumPy header", "# area rooms price\n1200.5 3 250000\n-0.25 4 7.5\n80 2 12\n"},
      {"Excel's sep", "sep=:\narea:rooms:price\n1200.5:3:250000\n-0.25:4:7.5\n80:2:12\n"},
      {"blank rows", "\narea,rooms,price\n\n1200.5,3,250000\n,,\n-0.25,4,7.5\n \n80,2,12\n\n,,\n"},
      {"trailing separators", "area,rooms,price,,\n1200.5,3,250000,,\n-0.25,4,7.5,,\n80,2,12,,\n"},
      {"trailing in rows", "area,rooms,price\n1200.5,3,250000,\n-0.25,4,7.5,\n80,2,12,\n"},
      {"trailing in header", "area,rooms,price,\n" + house_rows},
      {"empty columns", ",area,,rooms,price\n,1200.5,,3,250000\n,-0.25,,4,7.5\n,80,,2,12\n"},
      {"pandas", ",area,rooms,price\n0,1200.5,3,250000\n1,-0.25,4,7.5\n0,80,2,12\n"},
      {"pandas twice",
       "Unnamed: 0,area,rooms,price\n0,1200.5,3,250000\n1,-0.25,4,7.5\n2,80,2,12\n"},
      {"write.csv",
       "\"\",\"area\",\"rooms\",\"price\"\n\"a\",1200.5,3,250000\n\"b\",-0.25,4,7.5\n\"c\",80,2,"
       "12\n"},
      {"write.table",
       "\"area\" \"rooms\" \"price\"\n\"3\" 1200.5 3 250000\n\"1\" -0.25 4 7.5\n\"2\" 80 2 12\n"},
      {"missing cells", houses + "NA,1,1\n1,NaN,1\n1,1,N/A\n,1,1\n1,1,\n#N/A,1,1\n1,?,1\n"},
  };
  for (const auto& [form, bytes] : forms) {
    DYNAMIC_SECTION(form) {
      const io::Dataset data = io::read_dataset(text(bytes));
      check_houses(data);
      CHECK(data.names == Strings{"area", "rooms"});
      CHECK(data.target_name == "price");
    }
  }
}

TEST_CASE("without a header the first line is a row and the columns are numbered") {
  for (const std::string above : {"", "House prices\n", "# a comment\n"}) {
    const io::Dataset data = io::read_dataset(text(above + house_rows));
    check_houses(data);
    CHECK(data.names == Strings{"column 1", "column 2"});
  }
}

TEST_CASE("names come out as UTF-8 from every encoding") {
  const std::u16string wide = u"m²,€,y\r\n1200.5,3,250000\r\n-0.25,4,7.5\r\n80,2,12\r\n";
  for (const std::string& bytes :
       {"m²,€,y\n" + house_rows, "m\xB2,\x80,y\n" + house_rows, utf16(u'\uFEFF' + wide, false),
        utf16(u'\uFEFF' + wide, true), utf16(wide, false), utf16(wide, true)}) {
    const io::Dataset data = io::read_dataset(text(bytes));
    check_houses(data);
    CHECK(data.names == Strings{"m²", "€"});
    CHECK(mentions(data.notices, "Windows-1252") == bytes.starts_with("m\xB2"));
  }
  const auto cyrillic = io::Source::from_bytes("t", "\xE4\xEE\xEC,b,y\n" + house_rows, "cp1251");
  CHECK(io::read_dataset(cyrillic).names[0] == "дом");
}

TEST_CASE("a quoted field may hold delimiters, quotes and line breaks") {
  const io::Dataset data =
      io::read_dataset(text("\"a, \"\"b\"\"\",\"two\nlines\",y\n" + house_rows));
  check_houses(data);
  CHECK(data.names == Strings{"a, \"b\"", "two\nlines"});
  CHECK(data.lines == std::vector<std::int64_t>{3, 4, 5});
}

TEST_CASE("a header may hold numbers, or start with a hash") {
  for (const std::string header :
       {"2021,2022,2023", "y,900,950", "a,b,7", "#id,b,y", "# of m2,b,y"}) {
    const io::Dataset data = io::read_dataset(text((header + '\n').append(house_rows)));
    check_houses(data);
    CHECK(header.starts_with(data.names[0] + ','));
  }
  CHECK(io::read_dataset(text("0,1,2\n.5,.25,1.5\n.1,.2,.3\n")).total_rows == 2);
  CHECK(io::read_dataset(text("0,1,2\n5,2,1\n1,2,3\n")).total_rows == 3);
}

TEST_CASE("delimiters within text do not mislead") {
  CHECK(cells(io::read_dataset(text("a;b;c,1,2\na;b;c,3,4\n")).target) == Numbers{2, 4});
  CHECK(cells(io::read_dataset(text("a, b;1,5\na, b;2,5\n")).target) == Numbers{1.5, 2.5});
  CHECK(cells(io::read_dataset(text("class 1\t5\nclass 1\t6\n")).target) == Numbers{5, 6});
}

TEST_CASE("a decimal comma is found far below the head of the file") {
  std::string bytes = "x;y\n";
  for (int i = 0; i < 40'000; ++i) bytes += "1.234;100\n";
  const io::Dataset data = io::read_dataset(text(bytes + "0,5;1\n"));
  CHECK(data.features(0, 0) == 1234);
  CHECK(data.features(40'000, 0) == 0.5);
}

TEST_CASE("an option overrides each guess") {
  const auto read = [](const std::string& bytes, const io::TableOptions& options) {
    return cells(io::read_dataset(text(bytes), {.table = options}).features);
  };
  CHECK(read("1:2\n3:4\n", {.delimiter = ':'}) == Numbers{1, 3});
  CHECK(read("1,234;2\n", {.decimal = ','}) == Numbers{1.234});
  CHECK(read("1,234;2\n", {.decimal = '.'}) == Numbers{1234});
  CHECK(read("1.234\t2\n", {.thousands = '.'}) == Numbers{1234});
  CHECK(read("1_234,2\n", {.thousands = '_', .header = false}) == Numbers{1234});
  CHECK(read("7,2\n3,4\n", {.header = true}) == Numbers{3});
  CHECK(read("2020,2021\n3,4\n", {.header = false}) == Numbers{2020, 3});
  CHECK(read("9,9\n9,9\nx,y\n3,4\n", {.skip = 2}) == Numbers{3});
  CHECK(read("n,x,y\n1,2,3\n", {.row_names = true}) == Numbers{2});
  CHECK(read(",x,y\n1,2,3\n", {.row_names = false}) == Numbers{1, 2});
}

TEST_CASE("a file, and standard input as -, read like the same bytes in memory") {
  const ScratchFolder folder;
  const std::string path = folder.write("houses.csv", houses);
  check_houses(io::read_dataset(io::Source::open(path)));

  const int saved = ::dup(STDIN_FILENO);
  const int file = ::open(path.c_str(), O_RDONLY);
  ::dup2(file, STDIN_FILENO);
  const io::Source source = io::Source::open("-");
  ::dup2(saved, STDIN_FILENO);
  ::close(saved);
  ::close(file);
  CHECK(source.name() == "standard input");
  check_houses(io::read_dataset(source));
}

}  // namespace
}  // namespace saddle::test
