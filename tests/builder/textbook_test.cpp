// textbook.json has CVXPY's answers, from `benchmarks/run.sh builder --answers`.

#include "builder/textbook.hpp"

#include <nlohmann/json.hpp>

#include <fstream>
#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace saddle::test {

TEST_CASE("twenty textbook problems have the optima, values and duals that CVXPY finds") {
  const auto answers = nlohmann::json::parse(std::ifstream(SADDLE_TEXTBOOK));
  const auto agrees = [](const Vec& found, const std::vector<double>& expected) {
    const Vec wanted = Eigen::Map<const Vec>(expected.data(), std::ssize(expected));
    CHECK(distance(found, wanted) <= 2e-4 * wanted.norm());
  };
  for (const textbook::Entry& entry : textbook::all) {
    CAPTURE(entry.name);
    ProblemBuilder p;
    const textbook::Asked asked = entry.write(p, entry.data(entry.test_size));
    const ProblemSolution s = p.solve({.tolerance = 1e-9});
    const auto& answer = answers.at(entry.name);
    CHECK(s.status == Status::optimal);
    CHECK(s.objective == Approx(answer.at("objective").get<double>()).epsilon(1e-7));
    agrees(s.value(asked.value), answer.at("value"));
    if (asked.dual) agrees(s.dual(*asked.dual), answer.at("dual"));
  }
}

}  // namespace saddle::test
