#include <string>
#include <utility>
#include <vector>

#include "io/helpers.hpp"
#include "support/catch.hpp"
#include "support/data.hpp"
#include "support/io/format.hpp"
#include "support/io/libsvm.hpp"
#include "support/io/matrix_market.hpp"

namespace saddle::test {
namespace {

io::Source market(const std::string& rest) { return text("%%MatrixMarket matrix " + rest); }

TEST_CASE("LIBSVM rows read alike from 0 or 1, in any order, with comments and qid") {
  for (const std::string bytes :
       {"+1 1:0.5 3:-2\n-1\n2.5 2:4\n", "1 0:.5 2:-2e0\r\n-1 \r\n2.5\t1:4",
        "# about: it\n1 qid:7 3:-2 1:0.5 # 9:9\n\n-1 qid:7\n2.5 2:4\n"}) {
    const io::SparseDataset data = io::read_libsvm(text(bytes));
    CHECK(cells(data.features) == Numbers{0.5, 0, -2, 0, 0, 0, 0, 4, 0});
    CHECK(cells(data.target) == Numbers{1, -1, 2.5});
    CHECK(data.features.nonZeros() == 3);
    CHECK(data.first_index == (bytes.starts_with("1 0:") ? 0 : 1));
  }
}

TEST_CASE("two LIBSVM labels become -1 and +1, three become 0, 1 and 2, and one is refused") {
  const auto classify = [](const char* bytes) {
    return io::read_libsvm(text(bytes), io::Task::classification);
  };
  CHECK(cells(classify("4 1:1\n2 1:1\n4 1:1").target) == Numbers{1, -1, 1});
  CHECK(cells(classify("1 1:1\n7 1:1\n3 1:1").target) == Numbers{0, 2, 1});
  CHECK_THROWS_WITH(classify("1 1:1\n1 1:2"), ContainsSubstring("two classes or more"));
}

TEST_CASE("a bad LIBSVM line is refused with its number and cause") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"1:2 3:4", "the line starts with \"1:2\""},
      {"1,2 3:4", "has the labels \"1,2\", but must have one"},
      {"x 3:4", "the label \"x\" is not a number"},
      {"1 3", "\"3\" is not index:value"},
      {"1 -3:1", "\"-3:1\" is not index:value"},
      {"1 3:", "the value in \"3:\""},
      {"1 3:nan", "the value in \"3:nan\""},
      {"1 3:1 2:1 3:2", "the index 3 appears twice"},
      {"1 2000000000:1", "the index in \"2000000000:1\" is above the limit of 20000000"},
      {"1 99999999999999999999999:1", "the index in"},
  };
  for (const auto& [line, cause] : cases) {
    CHECK_THROWS_WITH(io::read_libsvm(text("1 1:1\n" + line)),
                      ContainsSubstring("line 2: " + cause));
  }
}

TEST_CASE("each kind of MatrixMarket file gives its full matrix") {
  const std::vector<std::pair<std::string, Numbers>> cases{
      {"coordinate real general\n% note\n\n2 3 3\n2 3 1.5D+0\n1 2 -2\n2 1 3\n",
       {0, -2, 0, 3, 0, 1.5}},
      {"Coordinate INTEGER General\r\n2 2 1\r\n 1\t2  7\r\n", {0, 7, 0, 0}},
      {"coordinate\u00A0real general\n1 2 1\n1\u00A02\u00A0300\n", {0, 300}},
      {"coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n", {1, 1, 1, 0}},
      {"coordinate real symmetric\n2 2 1\n1 2 5\n", {0, 5, 5, 0}},
      {"coordinate real skew-symmetric\n2 2 1\n2 1 5\n", {0, -5, 5, 0}},
      {"coordinate real general\n1 2 3\n1 2 1\n1 1 4\n1 2 2\n", {4, 3}},
      {"coordinate real general\n1 2 0\n", {0, 0}},
      {"array real general\n2 3\n1\n2\n3\n0\n5\n6\n", {1, 3, 5, 2, 0, 6}},
      {"array integer symmetric\n3 3\n1\n2\n3\n4\n5\n6\n", {1, 2, 3, 2, 4, 5, 3, 5, 6}},
      {"array real skew-symmetric\n3 3\n1\n2\n3\n", {0, -1, -2, 1, 0, -3, 2, 3, 0}},
  };
  for (const auto& [rest, expected] : cases) {
    CAPTURE(rest);
    CHECK(cells(io::read_matrix_market(market(rest)).matrix) == expected);
  }
}

TEST_CASE("a bad or absurd MatrixMarket file is refused with the cause") {
  const std::string general = "coordinate real general\n";
  const std::vector<std::pair<std::string, std::string>> cases{
      {"coordinate complex general\n1 1 0\n", "line 1: the banner has \"complex\""},
      {"array pattern general\n1 1\n", "an array cannot be a pattern"},
      {general, "ends before its line of sizes"},
      {general + "2000000000 2 1\n1 1 1\n", "line 2: the number of rows is \"2000000000\""},
      {general + "2 -2 1\n1 1 1\n", "the number of columns"},
      {general + "2 2 4294967297\n1 1 1\n", "the number of entries"},
      {general + "2 2 1000000000\n1 1 1\n", "promises 1000000000 entries"},
      {"array real general\n65536 65536\n1\n", "promises 4294967296 entries"},
      {general + "2 2 2\n1 1 1\n", "ends after 1 of its 2 entries"},
      {general + "2 2 1\n1 1 1\n2 2 1\n", "line 4: is one entry more"},
      {general + "2 2 1\n0 1 1\n", "line 3: the row is \"0\""},
      {general + "2 2 1\n1 3 1\n", "line 3: the column is \"3\""},
      {general + "2 2 1\n1 1\n", "line 3: the value is missing"},
      {general + "2 2 1\n1 1 1,5\n", "\"1,5\" is not a finite number"},
      {general + "2 2 1\n1 1 1 2\n", "one field more"},
      {"coordinate real symmetric\n2 3 0\n", "must be square"},
      {"coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n", "stores one triangle"},
      {"coordinate real skew-symmetric\n2 2 1\n1 1 1\n", "diagonal"},
  };
  for (const auto& [rest, cause] : cases) {
    CHECK_THROWS_WITH(io::read_matrix_market(market(rest)), ContainsSubstring(cause));
  }
}

TEST_CASE("a right-hand side is a row or a column, in MatrixMarket or plain") {
  for (const io::Source& source : {market("array real general\n3 1\n4\n0\n6\n"),
                                   market("coordinate real general\n1 3 2\n1 3 6\n1 1 4\n"),
                                   text("b\n4\n0\n6\n"), text("4 0 6")}) {
    CHECK(cells(io::read_right_hand_side(source, 3)) == Numbers{4, 0, 6});
    CHECK_THROWS_WITH(io::read_right_hand_side(source, 4), ContainsSubstring("must be 4 x 1"));
  }
}

TEST_CASE("content decides the format, and the extension only when content does not") {
  const auto format = [](const char* name, const char* bytes) {
    return io::detect_format(io::Source::from_bytes(name, bytes));
  };
  CHECK(format("a.csv", "%%MatrixMarket matrix array real general\n") == io::Format::matrix_market);
  CHECK(format("heart", "# note\n-1\n+1 1:0.5 2:1\n") == io::Format::libsvm);
  CHECK(format("ranks", "3 qid:1 1:1\n") == io::Format::libsvm);
  CHECK(format("a.txt", "1 2\n3 4\n") == io::Format::table);
  CHECK(format("times", "1 12:30 4\n") == io::Format::table);
  CHECK(format("times", "1, 12:30\n") == io::Format::table);
  CHECK(format("a.MTX", "2 2 1\n") == io::Format::matrix_market);
  CHECK(format("a.libsvm", "oops\n") == io::Format::libsvm);
}

TEST_CASE("the reference sparse files have their published sizes", "[.data]") {
  const auto folder = data_directory();
  if (!folder) return;
  const auto open = [&](const char* name) { return io::Source::open((*folder / name).string()); };
  CHECK(io::detect_format(open("libsvm/heart_scale")) == io::Format::libsvm);
  CHECK(io::read_libsvm(open("libsvm/heart_scale")).features.size() == 270 * 13);
  CHECK(io::read_libsvm(open("libsvm/a1a"), io::Task::classification).classes == Strings{"0", "1"});
  CHECK(io::read_matrix_market(open("mtx/494_bus.mtx")).matrix.nonZeros() == 1666);
  CHECK(io::read_matrix_market(open("mtx/ash219.mtx")).matrix.nonZeros() == 438);
  CHECK(io::read_matrix_market(open("mtx/plskz362.mtx")).matrix.nonZeros() == 1760);
  CHECK(io::read_matrix_market(open("mtx/illc1033.mtx")).matrix.size() == 1033 * 320);
  CHECK(io::read_right_hand_side(open("mtx/well1850_rhs1.mtx"), 1850).size() == 1850);
}

}  // namespace
}  // namespace saddle::test
