#include "support/mps/mps.hpp"

#include <filesystem>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "io/dice.hpp"
#include "io/helpers.hpp"
#include "mps/invariants.hpp"
#include "support/catch.hpp"
#include "support/data.hpp"

namespace saddle::test {
namespace {

constexpr double inf = std::numeric_limits<double>::infinity();

/// One variable in one row, with more sections before ROWS and after COLUMNS.
io::MpsModel read_tiny(const std::string& after, const std::string& before = "") {
  return io::read_mps(text("NAME tiny\n" + before +
                           "ROWS\n N cost\n L cap\nCOLUMNS\n x cost 1 cap 2\n" + after +
                           "ENDATA\n"));
}

TEST_CASE("fixed form keeps the spaces in names and allows a blank set name") {
  const io::MpsModel model = io::read_mps(text(R"(* a comment
NAME          MY MODEL
ROWS
 N  COST
 L  LIMIT 1
 G  LIMIT1
COLUMNS
    X ONE     COST               1.5   LIMIT 1             2.
    X ONE     LIMIT1              3.   $ a comment
    Y         LIMIT 1            -4.
RHS
              LIMIT 1             5.   COST                7.
BOUNDS
 UP           X ONE               9.
ENDATA
)"));
  CHECK(model.name == "MY MODEL");
  CHECK(model.row_names == Strings{"LIMIT 1", "LIMIT1"});
  CHECK(model.column_names == Strings{"X ONE", "Y"});
  CHECK(cells(model.matrix) == Numbers{2, -4, 3, 0});
  CHECK(cells(model.cost) == Numbers{1.5, 0});
  CHECK(model.constant == -7);
  CHECK(cells(model.row_lower) == Numbers{-inf, 0});
  CHECK(cells(model.row_upper) == Numbers{5, inf});
  CHECK(cells(model.upper) == Numbers{9, inf});
}

TEST_CASE("free form takes long names, tabs, any line ending and every digit") {
  const std::string name(1000, 'n');
  const io::MpsModel model =
      io::read_mps(text("\xEF\xBB\xBFROWS\r\n E r\r\n n obj\r\nCOLUMNS\r\n\t" + name +
                        "\tr\t0.12345678901234568 obj 1e-30\r\nRHS\r\nRHS r 3\r\nENDATA"));
  CHECK(model.column_names == Strings{name});
  CHECK(cells(model.matrix) == Numbers{0.12345678901234568});
  CHECK(cells(model.cost) == Numbers{1e-30});
  CHECK(cells(model.row_lower) == Numbers{3});
}

TEST_CASE("a range widens each type of row as the format defines") {
  const io::MpsModel model =
      io::read_mps(text("ROWS\n N o\n L a\n G b\n E c\n E d\n L e\nCOLUMNS\n x a 1\nRHS\n s a 10 b "
                        "10\n s c 10 d 10\n s e 1e30\n"
                        "RANGES\n s a -2 b -2\n s c 2 d -2\nENDATA\n"));
  CHECK(cells(model.row_lower) == Numbers{8, 10, 10, 8, -inf});
  CHECK(cells(model.row_upper) == Numbers{10, 12, 12, 10, inf});
}

TEST_CASE("each type of bound gives its interval") {
  const std::vector<std::pair<std::string, Numbers>> cases{
      {"", {0, inf}},
      {" UP b x 4\n", {0, 4}},
      {" UP x 4\n", {0, 4}},
      {" UP b x 0\n", {0, 0}},
      {" UP b x -4\n", {-inf, -4}},
      {" LO b x -9\n UP b x -4\n", {-9, -4}},
      {" FX b x 2\n", {2, 2}},
      {" FR b x\n", {-inf, inf}},
      {" FR x\n", {-inf, inf}},
      {" MI b x\n", {-inf, inf}},
      {" MI x -inf\n", {-inf, inf}},
      {" BV x 1D0\n", {0, 1}},
      {" MI b x\n UP b x 3\n", {-inf, 3}},
      {" PL b x\n", {0, inf}},
      {" PL b x\n MI b x\n", {-inf, inf}},
      {" UP b x 3\n MI b x\n", {-inf, 3}},
      {" FR b x\n UP b x 3\n", {-inf, 3}},
      {" UP b x -4\n LO b x -9\n", {-9, -4}},
      {" LO b x 3\n UP b x 2\n", {3, 2}},
      {" UP b x 1.5D3\n LO b x 2d0\n", {2, 1500}},
      {" BV b x 1\n", {0, 1}},
      {" LI b x 2\n UI b x 5\n", {2, 5}},
      {" LO b x -1e30\n UP b x Infinity\n", {-inf, inf}},
  };
  for (const auto& [bounds, interval] : cases) {
    CAPTURE(bounds);
    const io::MpsModel model = read_tiny("BOUNDS\n" + bounds);
    CHECK(Numbers{model.lower[0], model.upper[0]} == interval);
  }
  CHECK(mentions(read_tiny("BOUNDS\n UP b x -4\n").notices, "unbounded below"));
  CHECK(mentions(read_tiny("BOUNDS\n UP b x 4\n UP b x 5\n").notices, "the later holds"));
  CHECK(read_tiny("BOUNDS\n BV b x\n UP b x 1\n").notices.size() == 1);
}

TEST_CASE("a blank name continues the column or the set above it") {
  const io::MpsModel model = io::read_mps(text(R"(ROWS
 N  COST      $ in dollars
 L  A
 L  B
COLUMNS
    X         COST               1.5
              A                   2.   B                   3.
RHS
    FIRST     A                   5.
    SECOND    A                   6.
              B                   7.
ENDATA
)"));
  CHECK(cells(model.matrix) == Numbers{2, 3});
  CHECK(cells(model.row_upper) == Numbers{5, 0});
}

TEST_CASE("a dollar sign starts a comment, unless it starts a name") {
  const io::MpsModel model =
      io::read_mps(text("ROWS\n N o $ cost\n L $r\nCOLUMNS\n $x o 1 $r 2 $two entries\n $ "
                        "alone\nBOUNDS\n UP b $x 3 $ cap\nENDATA\n"));
  CHECK(model.column_names == Strings{"$x"});
  CHECK(cells(model.matrix) == Numbers{2});
  CHECK(cells(model.upper) == Numbers{3});
  const io::MpsModel fixed = io::read_mps(text(
      "ROWS\n N  o o\n L  $r\nCOLUMNS\n    x         $r                  2.   $ why\nENDATA\n"));
  CHECK(cells(fixed.matrix) == Numbers{2});
}

TEST_CASE("a name that is only in BOUNDS is a variable, but part of a name with spaces is not") {
  const io::MpsModel model = read_tiny("BOUNDS\n UP b y 3\n");
  CHECK(cells(model.upper) == Numbers{inf, 3});
  CHECK(mentions(model.notices, "\"y\", is a variable with no entries"));
  const io::MpsModel spaced =
      io::read_mps(text("ROWS\n N  O\nCOLUMNS\n    12        O                   1.\nBOUNDS\n FR "
                        "MY SET    12\nENDATA\n"));
  CHECK(cells(spaced.lower) == Numbers{-inf});
}

TEST_CASE("OBJSENSE MAX is kept, on its own line or the next, with the cost unchanged") {
  for (const char* sense : {"OBJSENSE\n    MAX\n", "OBJSENSE MAXIMIZE\n", "OBJSENSE\nmax\n"}) {
    const io::MpsModel model = read_tiny("RHS\n s cost 3\n", sense);
    CHECK(model.maximize);
    CHECK(model.cost[0] == 1);
    CHECK(model.constant == -3);
  }
  CHECK_FALSE(read_tiny("", "OBJSENSE\n MIN\n").maximize);
  CHECK(mentions(read_tiny("", "*SENSE:Maximize\n").notices, "OBJSENSE MAX"));
}

TEST_CASE("the objective is the first N row, or the one that OBJNAME names") {
  const std::string rest = "ROWS\n N a\n N b\nCOLUMNS\n x a 1 b 2\n y b 3\nENDATA\n";
  CHECK(cells(io::read_mps(text(rest)).cost) == Numbers{1, 0});
  CHECK(cells(io::read_mps(text("OBJNAME\n b\n" + rest)).cost) == Numbers{2, 3});
  CHECK(io::read_mps(text(rest)).matrix.rows() == 0);
}

TEST_CASE("integer variables give a notice, and a marked one without bounds lies in [0, 1]") {
  const io::MpsModel model =
      read_tiny(" m 'MARKER' 'INTORG'\n y cap 1\n m 'MARKER' 'INTEND'\n z cap 1\n");
  CHECK(mentions(model.notices, "relaxation"));
  CHECK(cells(model.upper) == Numbers{inf, 1, inf});
  CHECK(mentions(read_tiny("BOUNDS\n BV b x\n").notices, "relaxation"));
  CHECK(read_tiny("").notices.empty());
}

TEST_CASE("of several sets only the first is used, with a notice") {
  const io::MpsModel model = read_tiny(
      "RHS\n a cap 5\n b cap 6\nRANGES\n b cap 1\n a cap 2\nBOUNDS\n UP a x 3\n UP b x 4\n LO a x "
      "1\n");
  CHECK(Numbers{model.row_lower[0], model.row_upper[0]} == Numbers{4, 5});
  CHECK(Numbers{model.lower[0], model.upper[0]} == Numbers{1, 3});
  CHECK(model.notices.size() == 3);
  CHECK(mentions(model.notices, "RANGES has more than one set; only the first, \"b\", is used"));
}

TEST_CASE("every way to list x^2 + 3 x y + 4 y^2 gives the same symmetric matrix") {
  for (const std::string section : {
           "QUADOBJ\n x x 2\n x y 3\n y y 8\n",
           "QUADOBJ\n y x 3 y 8\n x x 2\nRHS\n s cap 1\n",
           "QMATRIX\n x x 2\n x y 3\n y x 3\n y y 8\n",
           "QSECTION cost\n x x 2\n y x 3\n y y 8\n",
           "qsection\n x x 2\n y x 3\n y y 8\n",
           "ENDATA\n* the rest\nNAME tiny\nQMATRIX\n x x 2 y 3\n y x 3 y 8\n",
       }) {
    CAPTURE(section);
    CHECK(cells(read_tiny(" y cap 1\n" + section).quadratic) == Numbers{2, 3, 3, 8});
  }
  CHECK(cells(read_tiny("").quadratic) == Numbers{0});
  CHECK(read_tiny("QUADOBJ\n x x 0\n").quadratic.nonZeros() == 0);
  CHECK(read_tiny("ENDATA\nNAME other\nROWS\nQUADOBJ\n x x 1\n").quadratic.nonZeros() == 0);
}

TEST_CASE("quadratic terms in fixed form may name columns with spaces") {
  const io::MpsModel model = io::read_mps(text(R"(ROWS
 N  THE COST
COLUMNS
    X ONE     THE COST           1.5
    X TWO     THE COST           1.5
QSECTION      THE COST
    X ONE     X ONE               2.   X TWO              -1.
ENDATA
)"));
  CHECK(cells(model.quadratic) == Numbers{2, -1, -1, 0});
}

TEST_CASE("quadratic terms that are wrong or ambiguous are refused with their line") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"QUADOBJ\n x z 1\n", "line 9: \"z\" is not in COLUMNS"},
      {"QUADOBJ\n x 1\n", "line 9: a quadratic term must be two columns and a value"},
      {"QUADOBJ\n x x inf\n", "line 9: \"inf\" is not a finite number"},
      {"QUADOBJ\n x x 1\n x x 1\n",
       "line 10: the entry for \"x\" and \"x\" repeats that of line 9"},
      {"QUADOBJ\n x y 1\n y x 1\n",
       "line 10: the entry for \"y\" and \"x\" mirrors that of line 9"},
      {"QMATRIX\n x y 1\n", "line 9: the entry for \"x\" and \"y\" has no mirror image"},
      {"QMATRIX\n x y 1\n y x 2\n", "line 10: the entry for \"y\" and \"x\" differs from its"},
      {"QMATRIX\n x y 1\n y x 1\n y x 1\n", "line 11: the entry for \"y\" and \"x\" repeats"},
      {"QMATRIX\n x y 1\n x y 1\n y x 1\n", "line 10: the entry for \"x\" and \"y\" repeats"},
      {"QSECTION cap\n x x 1\n", "line 8: this QSECTION is for the row \"cap\""},
      {"QUADOBJ\n x x 1\nQMATRIX\n", "line 10: QMATRIX is a second section"},
  };
  for (const auto& [section, cause] : cases) {
    CHECK_THROWS_WITH(read_tiny(" y cap 1\n" + section), ContainsSubstring(cause));
  }
  CHECK_THROWS_WITH(read_tiny("", "QUADOBJ\n"), ContainsSubstring("must come after COLUMNS"));
  CHECK_THROWS_WITH(io::read_mps(text("ROWS\n N o\nCOLUMNS\n x o 1\nENDATA\nQUADOBJ\n x x 1\n")),
                    ContainsSubstring("ENDATA"));
}

TEST_CASE("what is not a well-formed linear program is refused with its line") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"QCMATRIX cap\n x x 1\n", "the section QCMATRIX"},
      {"CSECTION k 0 QUAD\n x\n", "the section CSECTION holds conic constraints"},
      {"SOS\n S1 s\n", "the section SOS"},
      {"ENDATA\nNAME tiny\nQCMATRIX cap\n x x 1\n", "the section QCMATRIX"},
      {" S1 m 'MARKER' 'SOSORG'\n", "SOS constraints"},
      {"LAZYCONS\n", "LAZYCONS must follow ROWS"},
      {"PWLOBJ\n", "the section \"PWLOBJ\" is not supported"},
      {"BOUNDS\n SC b x 3\n", "line 8: SC makes a variable semi-continuous"},
      {"BOUNDS\n XX b x 3\n", "the bound type \"XX\""},
      {"RHS\n s cap 1 cap 2\n", "line 8: gives a second value"},
      {"BOUNDS\n LO b x inf\n", "line 8: this makes \"x\" infinite"},
      {"BOUNDS\n FX b x -1e30\n", "line 8: this makes \"x\" infinite"},
      {"RHS\n s cap -1e30\n", "line 8: this makes \"cap\" infinite"},
      {"RHS\n s cap 1e30\nRANGES\n s cap 5\n", "line 10: \"cap\" has a range"},
      {" y nope 1\n", "line 7: \"nope\" is not in ROWS"},
      {" y cap 1..5\n", "line 7: \"1..5\" is not a finite number"},
      {" y cap\n", "line 7: after a name"},
      {" x cap 3\n y cap 1\n", "line 7: gives a second value"},
      {" y cap 1\n x cost 1\n", "line 8: the column \"x\" appears again"},
      {"ROWS\n", "in the order"},
  };
  for (const auto& [after, cause] : cases) {
    CHECK_THROWS_WITH(read_tiny(after), ContainsSubstring(cause));
  }
  CHECK_THROWS_WITH(io::read_mps(text("ROWS\n N o\nCOLUMNS\n x o 1\n")),
                    ContainsSubstring("ENDATA"));
  CHECK_THROWS_WITH(io::read_mps(text("ROWS\n N o\n L o\n")), ContainsSubstring("declared twice"));
}

TEST_CASE("a damaged program gives a well-formed model or a printable error, and both occur") {
  Dice(5).check_damaged(
      "NAME m\nROWS\n N o\n L a\n E b\nCOLUMNS\n x o 1.25 a 200\n y a -1 b 3e2\nRHS\n s a 40.5 o "
      "1\n"
      "RANGES\n s b -2.5\nBOUNDS\n UP s x 400\n MI s y\nQUADOBJ\n x x 2 y 1.5\n y y 30\nENDATA\n",
      check_mps);
}

TEST_CASE("the Netlib files read, with their published sizes", "[.data]") {
  const auto folder = data_directory();
  if (!folder) return;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(*folder / "lp")) {
    if (entry.path().extension() != ".mps") continue;
    const io::MpsModel model = io::read_mps(io::Source::open(entry.path().string()));
    CHECK(std::ssize(model.row_names) == model.matrix.rows());
    CHECK(std::ssize(model.column_names) == model.matrix.cols());
    if (entry.path().stem() == "afiro") CHECK(model.matrix.size() == 27 * 32);
    if (entry.path().stem() == "forplan") CHECK(model.matrix.size() == 161 * 421);
    if (entry.path().stem() == "e226") CHECK(model.constant == 7.113);
  }
}

}  // namespace
}  // namespace saddle::test
