#include "support/io/dataset.hpp"
#include "support/io/dates.hpp"

#include <cstdint>
#include <fstream>
#include <set>
#include <sstream>
#include <string>
#include <vector>

#include "io/helpers.hpp"
#include "support/catch.hpp"
#include "support/data.hpp"

namespace saddle::test {
namespace {

TEST_CASE("a text column becomes 0/1 columns without its alphabetically first level") {
  const io::Dataset data =
      io::read_dataset(text("c,x,y\nRed,1,5\nblue,2,6\ngreen,3,7\n\"Red\",4,8\n"));
  CHECK(data.names == Strings{"c=green", "c=Red", "x"});
  CHECK(cells(data.features) == Numbers{0, 1, 1, 0, 0, 2, 1, 0, 3, 0, 1, 4});
}

TEST_CASE("a row is dropped only for a gap in a column in use, and its level goes with it") {
  const io::Dataset data =
      io::read_dataset(text("c,note,y\nb,,1\na,x,NA\n\nc,x,3\nb,x,4\n"), {.ignore = {"note"}});
  CHECK(data.names == Strings{"c=c"});
  CHECK(cells(data.target) == Numbers{1, 3, 4});
  CHECK(data.lines == std::vector<std::int64_t>{2, 5, 6});
  CHECK(mentions(data.notices, R"(dropped 1 row with no value in "y" (first at line 3))"));
}

TEST_CASE("a column is found by name in any case and spacing, or by number") {
  for (const std::string target : {"Sale Price", " sale  PRICE ", "saleprice", "2"}) {
    const io::Dataset data =
        io::read_dataset(text(",x,Sale Price,w\n0,1,2,3\n"), {.target = target});
    CHECK(cells(data.target) == Numbers{2});
    CHECK(data.names == Strings{"x", "w"});
  }
  CHECK(io::read_dataset(text("a,A,Ä\n1,2,3\n"), {.target = "A"}).target[0] == 2);
  CHECK(io::read_dataset(text("Ä,b\n1,2\n"), {.target = "ä"}).target[0] == 1);
}

#ifdef SADDLE_HAS_UTF8PROC
TEST_CASE("an accent is the same composed or apart, in a level, a class, a cluster and a name") {
  const io::Source source = text("x,caf\u00E9,y\n1,\u00E9,1\n2,e\u0301,2\n3,a,3\n4,a,4\n");
  CHECK(io::read_dataset(source).names == Strings{"x", "caf\u00E9=\u00E9"});
  CHECK(io::read_dataset(source, {.task = io::Task::classification, .target = "cafe\u0301"})
            .classes.size() == 2);
  const Numbers clusters = cells(io::read_dataset(source, {.cluster = "2"}).clusters);
  CHECK(clusters[0] == clusters[1]);
}
#endif

TEST_CASE("the default target is the last column that has no other use") {
  const io::Dataset data =
      io::read_dataset(text("x,y,w,note\n1,2,3,a\n"), {.weights = "w", .ignore = {"note"}});
  CHECK(cells(data.features) == Numbers{1});
  CHECK(cells(data.target) == Numbers{2});
  CHECK(cells(data.weights) == Numbers{3});
}

TEST_CASE("a column of numbers or identifiers can be forced to be levels") {
  const io::Dataset data =
      io::read_dataset(text("doors,y\n2,1\n4,2\n5more,3\n"), {.categorical = {"doors"}});
  CHECK(data.names == Strings{"doors=4", "doors=5more"});
  CHECK(cells(data.features) == Numbers{0, 0, 1, 0, 0, 1});
}

TEST_CASE("levels with digits in them are still levels") {
  const io::Dataset data =
      io::read_dataset(text("class,age,y\n1st,18-24,1\n2nd,25-34,2\n3rd,65+,3\n1st,18-24,4\n"));
  CHECK(data.names == Strings{"class=2nd", "class=3rd", "age=25-34", "age=65+"});
}

TEST_CASE("ISO dates and times are days since 1970") {
  CHECK(io::parse_days("1970-01-01") == 0);
  CHECK(io::parse_days("1969-12") == -31);
  CHECK(io::parse_days("2000-03-01") == 11'017);
  CHECK(io::parse_days("2000-03-01T18:00:00.000Z") == 11'017.75);
  CHECK(io::parse_days("2000-03-01 01:30-04:30") == 11'017.25);
  CHECK(io::parse_time_of_day("06:00") == 0.25);
  for (const char* bad : {"", "2023-02-29", "2024-1-1", "2024-01-01T", "2024-01-01 25:00", "12:00",
                          "2024", "202401"}) {
    CHECK_FALSE(io::parse_days(bad).has_value());
  }
  const io::Dataset data = io::read_dataset(text("day,y\n1970-01-03,1\nNA,2\n1970-02-01,3\n"));
  CHECK(cells(data.features) == Numbers{2, 31});
  CHECK(mentions(data.notices, "days since 1970"));
}

TEST_CASE("a column of identifiers is left out, and its gaps cost no row") {
  const io::Dataset data = io::read_dataset(text("who,x,y\nAda,1,1\n,2,2\nBob,3,3\nCy,4,4\n"));
  CHECK(data.names == Strings{"x"});
  CHECK(cells(data.features) == Numbers{1, 2, 3, 4});
  CHECK(mentions(data.notices, R"(column "who" is left out)"));
}

TEST_CASE("more than two classes are counted from 0, in the order of their values") {
  const io::Dataset data =
      io::read_dataset(text("x,y\n1,10\n2,9\n3,-1\n4,9.0\n"), {.task = io::Task::classification});
  CHECK(data.classes == Strings{"-1", "9", "10"});
  CHECK(cells(data.target) == Numbers{2, 1, 0, 1});
}

TEST_CASE("the lesser of two class labels is -1") {
  const io::DatasetOptions classify{.task = io::Task::classification};
  const io::Dataset words = io::read_dataset(text("x,y\n1,spam\n2,ham\n3,spam\n"), classify);
  CHECK(cells(words.target) == Numbers{1, -1, 1});
  CHECK(words.classes == Strings{"ham", "spam"});
  const io::Dataset numbers = io::read_dataset(text("1,10\n2,2\n3,+2.0\n"), classify);
  CHECK(cells(numbers.target) == Numbers{1, -1, -1});
  CHECK(numbers.classes == Strings{"2", "10"});
}

TEST_CASE("what is legal but suspicious gets a notice, and a clean table gets none") {
  const auto notices = [](const std::string& bytes) {
    return io::read_dataset(text(bytes)).notices;
  };
  CHECK(notices("x,y\n1.234,2\n3,4\n").empty());
  CHECK(mentions(notices("Title\nx,y\n1,2\n"), R"(skipped 1 line above the table, from "Title")"));
  CHECK(mentions(notices("c,y\na,1\na,2\nTotal,3\n"), R"(line 4 starts with "Total")"));
  CHECK(mentions(notices("c,y\nyes,1\nyes,2\nYes,3\n"), R"(both "Yes" and "yes")"));
  CHECK(mentions(notices("ID,y\n1,5\n2,7\n"), R"(--ignore "ID")"));
  CHECK(mentions(notices(",Unnamed: 0,y\n0,0,5\n1,1,7\n"), R"(--ignore "Unnamed: 0")"));
  CHECK(mentions(notices("x\ty\n1.234\t5\n"), "--thousands"));
}

TEST_CASE("one row, one column, and columns that are constant or huge are read as they are") {
  CHECK(cells(io::read_dataset(text("1,0,0,1e12")).features) == Numbers{1, 0, 0});
  CHECK(io::read_dataset(text("y\n1\n2\n")).features.cols() == 0);
  CHECK(cells(io::read_dataset(text("t,y\n1700000000.125,1\n1700000001,1\n")).features) ==
        Numbers{1700000000.125, 1700000001});
}

TEST_CASE("each reference table has the published number of complete rows", "[.data]") {
  const auto folder = data_directory();
  if (!folder) return;
  std::ifstream expected(*folder / "regression/expected.csv");
  std::set<std::string> seen;
  std::string line;
  std::getline(expected, line);
  while (std::getline(expected, line)) {
    Strings row;
    std::istringstream fields(line);
    for (std::string field; std::getline(fields, field, ',');) row.push_back(field);
    if (!seen.insert(row[0]).second) continue;
    CAPTURE(line);
    const auto source = io::Source::open((*folder / "regression" / row[0]).string());
    const io::Dataset data = io::read_dataset(source, {.target = row[1]});
    CHECK(data.features.rows() == std::stol(row[5]));
    if (row[0] == "gasoline.csv") CHECK(data.target[0] == 85.3);
  }
  CHECK(seen.size() == 11);
}

}  // namespace
}  // namespace saddle::test
