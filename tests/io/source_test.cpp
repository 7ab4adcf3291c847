#include "support/io/source.hpp"

#include <sys/wait.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <string>

#include "io/helpers.hpp"
#include "support/catch.hpp"
#include "support/io/gzip.hpp"

namespace saddle::test {
namespace {

std::string gzipped(const std::string& content) {
  const ScratchFolder folder;
  gzFile file = gzopen(folder.path("packed").c_str(), "wb");
  gzfwrite(content.data(), 1, content.size(), file);
  gzclose(file);
  return folder.read("packed");
}

}  // namespace

TEST_CASE("gzip is unpacked, with several members, padding or another encoding inside") {
  const std::string many(200'000, 'a');
  CHECK(text(gzipped(many)).text() == many);
  CHECK(text(gzipped("1,2\n") + gzipped("") + gzipped("3,4\n") + std::string(9, '\0')).text() ==
        "1,2\n3,4\n");
  CHECK(text(gzipped({"\xFF\xFEx\0", 4})).text() == "x");
}

TEST_CASE("gzip that is cut short, changed or followed by something else is refused") {
  const std::string whole = gzipped("1,2\n3,4\n");
  for (std::size_t size = 2; size < whole.size(); ++size) {
    CHECK_THROWS_WITH(text(whole.substr(0, size)), ContainsSubstring("cut short"));
  }
  std::string changed = whole;
  ++changed[whole.size() - 5];
  CHECK_THROWS_WITH(text(changed), ContainsSubstring("incorrect data check"));
  CHECK_THROWS_WITH(text(whole + "5,6\n"), ContainsSubstring("other bytes after"));
  CHECK_THROWS_WITH(text(gzipped(whole)), ContainsSubstring("compressed twice"));
}

TEST_CASE("gzip is refused as soon as it expands past a limit") {
  // The end is missing, so a reader that got that far would say so.
  std::string packed = gzipped(std::string(4'000'000, '0'));
  packed.resize(packed.size() - 20);
  CHECK_THROWS_WITH(io::gunzip(packed, "f", {.unpacked_freely = 100'000}),
                    ContainsSubstring("250 times its size"));
  CHECK_THROWS_WITH(io::gunzip(packed, "f", {.unpacked_bytes = 1'000'000}),
                    ContainsSubstring("limit of 1 MB"));
}

TEST_CASE("a file that shrinks while it is read ends the program with an error") {
  const ScratchFolder folder;
  const std::string path = folder.write("long.csv", std::string(100'000, '1'));
  const io::Source source = io::Source::open(path);
  std::filesystem::resize_file(path, 10);
  const pid_t child = ::fork();
  if (child == 0) {
    if (std::freopen(folder.path("errors").c_str(), "w", stderr) == nullptr) ::_exit(1);
    ::_exit(std::ranges::count(source.text(), '1') > 0 ? 0 : 1);
  }
  int status = 0;
  ::waitpid(child, &status, 0);
  CHECK((WIFEXITED(status) && WEXITSTATUS(status) == 2));
  CHECK_THAT(folder.read("errors"), ContainsSubstring("long.csv: shrank while it was read"));
}

}  // namespace saddle::test
