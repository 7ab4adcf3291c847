#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <string>

#include "io/dice.hpp"
#include "io/helpers.hpp"
#include "io/invariants.hpp"
#include "support/catch.hpp"
#include "support/io/cell.hpp"

namespace saddle::test {
namespace {

TEST_CASE("a written number reads back exactly, here and in the C library") {
  Dice dice(1);
  int wrong = 0;
  for (int trial = 0; trial < 5000; ++trial) {
    const double value = dice.any_number();
    const std::string written = io::format_number(value);
    wrong += io::parse_number(written) != value || std::strtod(written.c_str(), nullptr) != value
                 ? 1
                 : 0;
  }
  CHECK(wrong == 0);
  CHECK(io::parse_number("1e-400") == 0.0);
}

TEST_CASE("a decimal of any length rounds as in the C library") {
  Dice dice(6);
  for (int trial = 0; trial < 5000; ++trial) {
    std::string number;
    for (std::size_t left = 1 + dice.below(22); left > 0; --left) {
      number += std::to_string(dice.below(10));
    }
    number.insert(dice.below(number.size() + 1), ".");
    number.insert(0, dice.pick({"", "-"}));
    const double expected = std::strtod(number.c_str(), nullptr);
    CAPTURE(number);
    REQUIRE(io::parse_number(number) == expected);
    number[number.find('.')] = ',';
    REQUIRE(io::parse_number(number, {.decimal = ','}) == expected);
  }
  CHECK(io::parse_number("9746693634363859717") == 9746693634363859717.0);  // Above 2^63.
  // Halfway between two doubles, and just past it.
  CHECK(io::parse_number("9007199254740993.000") == 9007199254740992.0);
  CHECK(io::parse_number("9007199254740993.001") == 9007199254740994.0);
  CHECK(io::parse_number("4503599627370497.5") == 4503599627370498.0);
}

TEST_CASE("a random table in a random dialect reads back exactly") {
  Dice dice(2);
  for (int trial = 0; trial < 400; ++trial) {
    const std::string delimiter = dice.pick({",", ", ", ";", "\t", " ", "   ", "|"});
    const bool comma = dice.below(2) == 0 && delimiter[0] != ' ';
    const std::string quote = comma && delimiter[0] == ',' ? "\"" : dice.pick({"", "", "\""});
    const std::string trailing = dice.pick({"", "", delimiter});
    const std::string ending = trailing + dice.pick({"\n", "\r\n", "\r", "\n\n"});
    const std::size_t columns = 2 + dice.below(5);
    const std::size_t rows = 2 + dice.below(8);
    const bool header = dice.below(3) > 0;

    std::string bytes = dice.pick({"", "\xEF\xBB\xBF", "# a comment, with; marks\n", "Title\n\n"});
    Numbers expected;
    for (std::size_t i = header ? 0 : 1; i <= rows; ++i) {
      for (std::size_t j = 0; j < columns; ++j) {
        std::string cell = 'x' + std::to_string(j);
        if (i > 0) {
          const double hundredths = static_cast<double>(dice.below(200'000)) - 50'000;
          expected.push_back(dice.below(8) == 0 ? dice.any_number() : hundredths / 100);
          cell = io::format_number(expected.back());
          if (comma) std::replace(cell.begin(), cell.end(), '.', ',');
        }
        bytes.append(quote).append(cell).append(quote).append(j + 1 < columns ? delimiter : ending);
      }
    }
    CAPTURE(bytes);
    const io::PayoffTable table = io::read_payoffs(text(bytes));
    REQUIRE(cells(table.payoffs) == expected);
    REQUIRE(table.payoffs.cols() == static_cast<Eigen::Index>(columns));
  }
}

TEST_CASE("a random sparse matrix reads back exactly from both formats") {
  Dice dice(3);
  for (int trial = 0; trial < 100; ++trial) {
    const std::size_t rows = 1 + dice.below(6);
    const std::size_t columns = 1 + dice.below(6);
    Numbers expected(rows * columns);
    std::string libsvm;
    std::string entries;
    int count = 0;
    for (std::size_t i = 0; i < rows; ++i) {
      libsvm += "\n1";
      for (std::size_t j = columns; j > 0; --j) {
        if (dice.below(2) == 0 && (i > 0 || j < columns)) continue;
        const std::string value =
            io::format_number(expected[(i * columns) + j - 1] = dice.any_number());
        libsvm += ' ' + std::to_string(j) + ':' + value;
        entries.insert(0, std::to_string(i + 1) + ' ' + std::to_string(j) + ' ' + value + '\n');
        ++count;
      }
    }
    entries.insert(0, "%%MatrixMarket matrix coordinate real general\n" + std::to_string(rows) +
                          ' ' + std::to_string(columns) + ' ' + std::to_string(count) + '\n');
    REQUIRE(cells(io::read_libsvm(text(libsvm)).features) == expected);
    REQUIRE(cells(io::read_matrix_market(text(entries)).matrix) == expected);
  }
}

TEST_CASE("a damaged file gives a well-formed result or a printable error, and both occur") {
  Dice dice(4);
  dice.check_damaged("Title\nx,\"c\",y\n1.5,a,2\n\"1,200.5\",b,3\nNA,a,2\n7,a,3\n",
                     [&dice](const auto& bytes) {
                       return check_dataset(
                           bytes, dice.below(2) == 0 ? 0U : static_cast<unsigned>(dice.below(256)));
                     });
  dice.check_damaged("x,z,y\n1.5,-2,3\n40,5e1,.6\n7.25,80,-9\n1,2,3\n",
                     [](const auto& bytes) { return check_dataset(bytes); });
  dice.check_damaged(";left;right\nup;1,5;-2\ndown;1.000,25;0\n", check_payoffs);
  dice.check_damaged("+1 qid:3 1:0.5 7:-2e3 # note\n-1 3:1 0:4\n",
                     [](const auto& bytes) { return check_libsvm(bytes); });
  dice.check_damaged(
      "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n1 1 2.5\n3 1 -1\n3 2 4\n",
      check_matrix_market);
}

}  // namespace
}  // namespace saddle::test
