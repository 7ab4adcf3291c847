#include <barrier>
#include <cstddef>
#include <cstdint>
#include <string>
#include <thread>
#include <vector>

#include "io/helpers.hpp"
#include "support/catch.hpp"
#include "support/io/dataset.hpp"
#include "support/io/error.hpp"

namespace saddle::test {
namespace {

struct Outcome {
  io::Dataset data;
  std::string error;
};

/// Reads with one thread for each path, as ranks would.
std::vector<Outcome> read_in_parts(const Strings& paths, bool file_per_part,
                                   const io::DatasetOptions& options = {}) {
  std::vector<Outcome> outcomes(paths.size());
  Strings posted(paths.size());
  std::barrier meeting(std::ssize(paths));
  const auto read = [&](std::size_t part) {
    const auto all_gather = [&](const std::string& bytes) {
      posted[part] = bytes;
      meeting.arrive_and_wait();
      Strings all = posted;
      meeting.arrive_and_wait();
      return all;
    };
    try {
      outcomes[part].data = io::read_dataset_part(
          paths[part], options,
          {static_cast<int>(part), static_cast<int>(paths.size()), file_per_part, all_gather});
    } catch (const io::FileError& error) {
      outcomes[part].error = error.what();
    }
  };
  std::vector<std::thread> threads;
  threads.reserve(paths.size());
  for (std::size_t part = 0; part < paths.size(); ++part) threads.emplace_back(read, part);
  for (std::thread& thread : threads) thread.join();
  return outcomes;
}

TEST_CASE("any number of parts or pieces of one file add up to the whole") {
  const ScratchFolder folder;
  std::string bytes = "Title\r\nc,note,x,y\r\n";
  for (int i = 0; i < 12; ++i) {
    // Notes whose lines look like rows, or like errors, put boundaries inside quotes.
    const char* note = i % 3 == 0 ? "\"see\r\nz,z,9,9\r\nz,z,9,9\r\n\"\"oops\r\n\"" : "-";
    bytes += std::string(1, "cbca"[i / 3]) + ',' + note + ',' +
             (i == 7 ? "NA" : std::to_string(i)) + ',' + std::to_string(i * i) +
             (i == 4 ? "\r\n\r\n" : "\r\n");
  }
  const std::string path = folder.write("t.csv", bytes);
  const io::DatasetOptions options{.ignore = {"note"}};
  const io::Dataset whole = io::read_dataset(io::Source::open(path), options);
  REQUIRE(whole.names == Strings{"c=b", "c=c", "x"});
  REQUIRE(cells(whole.target) == Numbers{0, 1, 4, 9, 16, 25, 36, 64, 81, 100, 121});

  for (const std::size_t piece_bytes : {0U, 10U, 25U, 70U}) {
    const io::Dataset data = io::read_dataset(
        io::Source::open(path), {.ignore = {"note"}, .threads = 2, .piece_bytes = piece_bytes});
    CHECK(cells(data.features) == cells(whole.features));
    CHECK(data.lines == whole.lines);
    CHECK(data.notices == whole.notices);
  }

  for (const std::size_t parts : {1U, 2U, 3U, 5U, 8U, 13U, 30U}) {
    CAPTURE(parts);
    Numbers features;
    std::vector<std::int64_t> lines;
    for (const auto& [data, error] : read_in_parts(Strings(parts, path), false, options)) {
      REQUIRE(error.empty());
      CHECK(data.names == whole.names);
      CHECK(data.notices == whole.notices);
      CHECK(data.total_rows == 11);
      CHECK(data.first_row == std::ssize(lines));
      if (parts > 1) CHECK(data.features.rows() < 11);
      for (const double cell : cells(data.features)) features.push_back(cell);
      lines.insert(lines.end(), data.lines.begin(), data.lines.end());
    }
    CHECK(features == cells(whole.features));
    CHECK(lines == whole.lines);
  }
}

TEST_CASE("every part throws the same error, with the true line") {
  const ScratchFolder folder;
  std::string rows;
  for (int i = 0; i < 50; ++i) rows += "1,2\n";
  for (const std::string bad : {"1x,2\n", "1\n"}) {
    const std::string path = folder.write(
        "t.csv", std::string("x,y\n").append(rows).append(bad).append(rows).append(bad));
    const auto outcomes = read_in_parts(Strings(5, path), false, {.piece_bytes = 20});
    CHECK_THAT(outcomes[0].error, ContainsSubstring("t.csv line 52"));
    for (const Outcome& outcome : outcomes) CHECK(outcome.error == outcomes[0].error);
  }
}

TEST_CASE("parts with a file each agree on levels and classes that only some have") {
  const ScratchFolder folder;
  const auto outcomes =
      read_in_parts({folder.write("0", "c,y\nb,yes\nb,yes\n"), folder.write("1", "c,y\n"),
                     folder.write("2", "c;y\na;no\nd;no\n")},
                    true, {.task = io::Task::classification});
  for (const Outcome& outcome : outcomes) CHECK(outcome.data.names == Strings{"c=b", "c=d"});
  CHECK(cells(outcomes[0].data.features) == Numbers{1, 0, 1, 0});
  CHECK(cells(outcomes[0].data.target) == Numbers{1, 1});
  CHECK(outcomes[1].data.features.rows() == 0);
  CHECK(cells(outcomes[2].data.features) == Numbers{0, 0, 0, 1});
  CHECK(outcomes[2].data.lines == std::vector<std::int64_t>{2, 3});
}

TEST_CASE("a part with an empty file takes the columns of the others") {
  const ScratchFolder folder;
  const std::string empty = folder.write("empty", "");
  const auto outcomes =
      read_in_parts({empty, folder.write("full", "a,1\nb,2\na,3\n"), empty}, true);
  for (const Outcome& outcome : outcomes) {
    CHECK(outcome.data.names == Strings{"column 1=b"});
    CHECK(outcome.data.features.cols() == 1);
    CHECK(outcome.data.total_rows == 3);
  }
  CHECK(outcomes[0].data.features.rows() == 0);
  CHECK(outcomes[2].data.first_row == 3);
  CHECK_THAT(read_in_parts({empty, empty}, true)[1].error, ContainsSubstring("is empty"));
}

TEST_CASE("one part's bad or absent file stops every part") {
  const ScratchFolder folder;
  const std::string good = folder.write("good", "x,y\n1,2\n3,4\n");
  const auto check = [&](const std::string& other, const std::string& cause) {
    for (const Outcome& outcome : read_in_parts({good, other}, true)) {
      CHECK_THAT(outcome.error, ContainsSubstring(cause));
    }
  };
  check(folder.path("none"), "none: cannot be read");
  check(folder.write("swapped", "y,x\n1,2\n"), R"(swapped: has the columns "y", "x")");
  check(folder.write("words", "x,y\nabc,2\n"), R"(words line 2, column "x": "abc" is not)");
}

}  // namespace
}  // namespace saddle::test
