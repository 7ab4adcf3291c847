// SDPA's sparse format: min c'x, with the sum of x_i F_i, less F_0, positive semidefinite.

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string_view>
#include <vector>

#include "support/conic/assembly.hpp"
#include "support/io/cell.hpp"

namespace saddle::io {

ConicModel read_sdpa(const Source& source, const Limits& limits) {
  Words words(source, "\"*#", " \t,(){}=");
  Assembly assembly(source, words, limits);
  // A list may take several lines, and a remark may follow each item of the header.
  const auto in_list = [&](std::int64_t k, std::string_view what) {
    if (k == 0 || words.done()) words.expect_line(what);
    return what;
  };
  const auto end_list = [&](const std::string& what) {
    if (!words.done() && parse_fortran_number(words.word("a remark")))
      throw words.error("the line has more than " + what);
  };
  const std::int64_t variables =
      words.whole(in_list(0, "the number of variables"), 1, assembly.most());
  end_list("the number of variables");
  const std::int64_t count = words.whole(in_list(0, "the number of blocks"), 1, assembly.most());
  end_list("the number of blocks");

  // A diagonal block has a negative order.
  struct Block {
    std::int64_t first, order;
  };
  std::vector<Block> blocks;
  for (std::int64_t k = 0; k < count; ++k) {
    const std::int64_t order =
        words.whole(in_list(k, "the order of a block"), -assembly.most(), assembly.most());
    if (order == 0) throw words.error("the order of a block is 0");
    blocks.push_back({assembly.rows(), order});
    assembly.add_cone(order < 0 ? Cone::non_negative(-order) : Cone::semidefinite(order));
  }
  end_list(counted(count, "block"));
  for (std::int64_t j = 0; j < variables; ++j)
    assembly.add(Assembly::objective, j, words.number(in_list(j, "a cost")));
  end_list(counted(variables, "cost"));

  while (words.next_line()) {
    const std::int64_t matrix = words.whole("the matrix", 0, variables);
    const auto [first, order] =
        blocks[static_cast<std::size_t>(words.whole("the block", 1, count) - 1)];
    const std::int64_t i = words.whole("the row", 1, std::abs(order)) - 1;
    const std::int64_t j = words.whole("the column", 1, std::abs(order)) - 1;
    const double value = (matrix == 0 ? -1 : 1) * words.number("the value");
    end_list("a matrix, a block, a row, a column and a value");
    if (order < 0 && i != j) throw words.error("the entry is off the diagonal of a diagonal block");
    const TrianglePlace entry(std::abs(order), i, j);
    assembly.add(first + (order < 0 ? i : entry.place), matrix - 1, entry.factor * value);
  }
  if (source.text().find("*INTEGER") != std::string_view::npos)
    assembly.model().notices.emplace_back("the integer variables are taken as continuous");
  return assembly.finish(variables);
}

}  // namespace saddle::io
