#include "support/conic/conic.hpp"

#include <algorithm>
#include <numbers>
#include <string>

#include "conic/invariants.hpp"
#include "io/dice.hpp"
#include "io/helpers.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

constexpr double root = std::numbers::sqrt2;

/// A semicolon stands for a new line.
std::string lines(std::string file) {
  std::ranges::replace(file, ';', '\n');
  return file;
}
io::ConicModel read(const std::string& file) { return io::read_conic(text(lines(file))); }

const char* const sdpa =
    "* a remark;2 = m;2;(2, -1) = sizes;{+1.5,;-2};0 1 1 2 3;1 1 2 2 1D1;2 2 1 1 4";
const char* const cbf =
    "# a remark;VER;3;;POWCONES;1 2;2;1;3;OBJSENSE;MAX;PSDVAR;1;2;VAR;2 2;F 1;L- "
    "1;INT;1;0;PSDCON;1;1;"
    "CON;7 3;EXP 3;F 1;@0:POW 3;OBJFCOORD;1;0 1 0 5;OBJBCOORD;7;FCOORD;1;4 0 1 1 6;ACOORD;2;0 0 "
    "2;3 0 9;"
    "BCOORD;1;2 8;HCOORD;1;0 1 0 0 3;DCOORD;1;0 0 0 -4";

TEST_CASE("an SDPA file is a sum of matrices less the first") {
  const io::ConicModel model = read(sdpa);
  CHECK(cells(model.cost) == Numbers{1.5, -2});
  CHECK(cells(model.b) == Numbers{0, -3 * root, 0, 0});
  CHECK(cells(model.matrix) == Numbers{0, 0, 0, 0, -10, 0, 0, -4});
  REQUIRE(model.cones.size() == 2);
  CHECK(model.cones[1].kind == Cone::Kind::non_negative);
}

TEST_CASE("every section of CBF has its place") {
  const io::ConicModel model = read(cbf);
  CHECK(
      (model.maximize && model.constant == 7 && mentions(model.notices, "1 integer variable is")));
  CHECK(cells(model.cost) == Numbers{0, 0, 0, 5 * root, 0});
  CHECK(cells(model.b) == Numbers{8, 0, 0, 0, 0, 0, 0, -4, 0, 0, 0, 0});
  CHECK(cells(model.matrix.col(0)) == Numbers{0, 0, -2, 0, 0, 0, 0, 0, 0, 0, 0, 0});
  CHECK(cells(model.matrix.col(1)) == Numbers{0, 0, 0, 0, 0, 0, 0, -3, 1, 0, 0, 0});
  CHECK(cells(model.matrix.col(4)) == Numbers{0, 0, 0, 0, -6, 0, 0, 0, 0, 0, 0, -1});
  CHECK(model.cones[2].alpha == 0.25);
  CHECK(cells(model.in_file_order(Eigen::VectorXd::LinSpaced(12, 0, 11))) ==
        Numbers{2, 1, 0, 0, 4, 5, 6, 7});
}

TEST_CASE("a bad cone file is refused with its line and the cause") {
  const auto refused = [](const std::string& file, const std::string& words) {
    CHECK_THROWS_WITH(read(file), ContainsSubstring(words));
  };
  refused("", "has no program");
  refused("NAME lp", "linear_program reads MPS");
  refused("1;1;2;1;1 1 3 1 1", "line 5: the row is 3");
  refused("1;1;-2;1;1 1 1 2 1", "line 5: the entry is off the diagonal");
  refused("1;1;2;1;1 1 1 2 1;1 1 2 1 1", "line 6: line 5 has given this entry already");
  refused("1;1;2;1;1 1 1 1", "line 5: the line ends before the value");
  refused("1;1;2;1;1 1 1 1 1,5", "line 5: the line has more");
  refused("1;1;2 2;1", "line 3: the line has more than 1 block");
  refused("1;1;3000000;1", "may have at most");
  const std::string start = "VER;3;OBJSENSE;MIN;";
  refused(start + "VAR;9000000000 1", "line 6: the number of variables is");
  refused(start + "PSDVAR;1;100000", "may have at most");
  refused(start + "VAR;3 1;Q 2", "leave out 1");
  refused(start + "VAR;4 1;EXP 4", "line 7: the cone \"EXP\" has the size 4");
  refused(start + "VAR;3 1;@0:POW 3", "not among the POWCONES");
  refused(start + "VAR;3 1;ONENORM 3", "is not one of");
  refused(start + "VAR;1 1;F 1;OBJACOORD;2;0 1", "the file ends before the last item");
  refused(start + "VAR;1 1;F 1;OBJACOORD;1;0 nan", "must be a finite number");
  refused(start + "OBJBCOORD;1;VAR;1 1;F 1", "must come before");
  refused("VER;3", "without OBJSENSE");
}

TEST_CASE("damaged cone files are read or refused") {
  Dice(6).check_damaged(lines(sdpa), check_conic);
  Dice(7).check_damaged(lines(cbf), check_conic);
}

}  // namespace
}  // namespace saddle::test
