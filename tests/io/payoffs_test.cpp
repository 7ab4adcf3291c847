#include "support/io/payoffs.hpp"

#include <map>
#include <string>

#include "io/helpers.hpp"
#include "support/catch.hpp"
#include "support/data.hpp"

namespace saddle::test {
namespace {

TEST_CASE("payoffs may label their rows, their columns, both or neither") {
  const auto check = [](const std::string& bytes, const Strings& rows, const Strings& columns) {
    CAPTURE(bytes);
    const io::PayoffTable table = io::read_payoffs(text(bytes));
    CHECK(table.payoffs.rows() == 2);
    CHECK(cells(table.payoffs) == Numbers{3, -1, 0, 2.5});
    CHECK(table.row_labels == rows);
    CHECK(table.column_labels == columns);
  };
  check("3,-1\n0,2.5\n", {}, {});
  check("L,R\n3,-1\n0,2.5\n", {}, {"L", "R"});
  check("U,3,-1\nD,0,2.5\n", {"U", "D"}, {});
  check(",L,R\nU,3,-1\nD,0,2.5\n", {"U", "D"}, {"L", "R"});
  check("me\\you;L;R\nU;3;-1\nD;0;2,5\n", {"U", "D"}, {"L", "R"});
  check("   L  R\nU  3 -1\nD  0  2.5\n", {"U", "D"}, {"L", "R"});
  check(",0,1\n0,3,-1\n1,0,2.5\n", {"0", "1"}, {"0", "1"});
  check(",5,20\nU,3,-1\nD,0,2.5\n", {"U", "D"}, {"5", "20"});
  check("bid,1,2\n1,3,-1\n2,0,2.5\n", {"1", "2"}, {"1", "2"});
}

TEST_CASE("a game may have one row, one column or one cell") {
  CHECK(io::read_payoffs(text("1,2,3")).payoffs.cols() == 3);
  CHECK(io::read_payoffs(text("1\n2\n3\n")).payoffs.rows() == 3);
  CHECK(cells(io::read_payoffs(text("-7")).payoffs) == Numbers{-7});
}

TEST_CASE("a payoff that is missing or mistyped is an error, never a dropped row or a label") {
  CHECK_THROWS_WITH(io::read_payoffs(text("1,2\n3,\n5,6\n")),
                    "t.csv line 2, column 2: the payoff is missing");
  CHECK_THROWS_WITH(io::read_payoffs(text("1,2\nO,4\n5,6\n")),
                    R"(t.csv line 2, column 1: "O" is not a number)");
  CHECK_THROWS_WITH(io::read_payoffs(text("NA,2\nNA,4\n")), ContainsSubstring("\"NA\" is not"));
  CHECK_THROWS_WITH(io::read_payoffs(text("a,b\n")), ContainsSubstring("no rows of numbers"));
}

TEST_CASE("the reference games are square and unlabelled, and the symmetric ones skew", "[.data]") {
  const auto folder = data_directory();
  if (!folder) return;
  const std::map<std::string, int> sizes{
      {"2x2const", 2}, {"blotto_10_4", 286}, {"blotto_5_3", 21},
      {"csg3", 3},     {"e07", 4},           {"kuhn_poker", 64},
      {"mixdom", 4},   {"oneill", 4},        {"parity_3move", 160}};
  for (const auto& [name, size] : sizes) {
    const auto table =
        io::read_payoffs(io::Source::open((*folder / "games" / (name + ".csv")).string()));
    REQUIRE(table.payoffs.rows() == size);
    REQUIRE(table.payoffs.cols() == size);
    CHECK(table.notices.empty());
    if (size > 4) CHECK((table.payoffs + table.payoffs.transpose()).isZero(1e-6));
  }
}

}  // namespace
}  // namespace saddle::test
