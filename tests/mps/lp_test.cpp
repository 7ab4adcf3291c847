#include "support/mps/lp.hpp"

#include <limits>
#include <string>
#include <utility>

#include "io/helpers.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

io::MpsModel read_rows(const std::string& rows, const std::string& rest = "") {
  return io::read_program(text("min\n x + y\nsubject to\n" + rows + '\n' + rest + "\nend\n"));
}

TEST_CASE("an LP file gives each part of a quadratic program") {
  const io::MpsModel model = io::read_program(text(R"(\ a comment
MAXIMISE profit: 3x - 2.5e1 y[-1,a] + 7 - [ 4 x^2 + 6 x * y[-1,a]
   + 2 x * x ] / 2 + x
Such That
 -1 <= x + 2 * y[-1,a] + 1 <= 4  \ a range
 hours : x - - z
    =< 5
 3 >= z
 empty: >= -1
Bounds
 -inf <= x <= 1e30
 z free
 2 >= y[-1,a] >= -2
Binary
 z
End
)"));
  CHECK(model.maximize);
  CHECK(model.column_names == Strings{"x", "y[-1,a]", "z"});
  CHECK(model.row_names == Strings{"c1", "hours", "c3", "empty"});
  CHECK(cells(model.cost) == Numbers{4, -25, 0});
  CHECK(model.constant == 7);
  CHECK(cells(model.quadratic) == Numbers{-6, -3, 0, -3, 0, 0, 0, 0, 0});
  CHECK(cells(model.matrix) == Numbers{1, 2, 0, 1, 0, 1, 0, 0, 1, 0, 0, 0});
  CHECK(cells(model.row_lower) == Numbers{-2, -unlimited, -unlimited, -1});
  CHECK(cells(model.row_upper) == Numbers{3, 5, 3, unlimited});
  CHECK(cells(model.lower) == Numbers{-unlimited, -2, 0});
  CHECK(cells(model.upper) == Numbers{unlimited, 2, 1});
  CHECK(mentions(model.notices, "relaxation"));
}

TEST_CASE("the signs of a pasted formula are operators, and keywords may be names") {
  CHECK(cells(read_rows("3x−2y ≥ 1").matrix) == Numbers{3, -2});
  const io::MpsModel model = read_rows("bounds: x + bin >= 1\nbin - end <= 2", "general\n bin");
  CHECK(model.row_names == Strings{"bounds", "c2"});
  CHECK(model.column_names == Strings{"x", "y", "bin", "end"});
}

TEST_CASE("a word is a heading only where it cannot be a name") {
  const io::MpsModel listed = read_rows("x + y + bin >= 1", "Generals\nbin\ny");
  CHECK(cells(listed.upper) == Numbers{unlimited, unlimited, unlimited});
  CHECK(mentions(listed.notices, "not as a heading"));
  const io::MpsModel model =
      io::read_program(text("Maximize:\n max + multi + f(1,-2)\nst -max - multi >= -4\nend\n"));
  CHECK(model.column_names == Strings{"max", "multi", "f(1,-2)"});
  CHECK(cells(model.matrix) == Numbers{-1, -1, 0});
  CHECK(io::read_program(text("min\n multi\nend\n")).column_names == Strings{"multi"});
  CHECK_THROWS(io::read_program(text("min\n 3\n [ x^2 ] / 2\nend\n")));
}

TEST_CASE("what an LP file leaves in doubt gets a notice") {
  CHECK(mentions(read_rows("x,y >= 1").notices, "one variable"));
  CHECK(read_rows("x + y >= 1", "bin\ngen\nsemi").notices.empty());
  CHECK(mentions(read_rows("x/2 + y >= 1").notices, "no division"));
  CHECK(mentions(read_rows("x + y >= 1", "bounds\n X <= 4").notices, "\"X\""));
  CHECK(mentions(read_rows("x >= 1", "end\ny >= 1").notices, "from line 6"));
  CHECK(mentions(io::read_lp(text("min x\nst\nx >= 1")).notices, "cut short"));
}

TEST_CASE("an LP file that means something else is refused at its line") {
  using Case = std::pair<std::string, std::string>;
  const auto [rows, cause] = GENERATE(values<Case>({
      {"x <= 2 y\ny >= 1", "all variables on one side"},
      {"x <= y", "all variables on the other side"},
      {"3(x + y) >= 1", "parentheses"},
      {"2,5x >= 1", "decimal mark"},
      {"1/2 x >= 1", "\"/\" stands"},
      {"x y >= 1", "\"y\" stands"},
      {"x + y; >= 1", "semicolons"},
      {"x^2 <= 1", "only the objective"},
      {"x + [ y^2 ] <= 1", "only the objective"},
      {"x = 1 -> y <= 1", "indicator"},
      {"1 <= x >= 0", "the end of the line"},
      {"2 <= x + y <= 1", "cross"},
      {"x >= inf", "infinite"},
      {"sos s1: S1:: x:1 y:2", "not supported"},
      {"max y", "several objectives"},
  }));
  CAPTURE(rows);
  CHECK_THROWS_WITH(read_rows(rows), ContainsSubstring("line 4: ") && ContainsSubstring(cause));
}

}  // namespace
}  // namespace saddle::test
