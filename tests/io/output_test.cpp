#include <sys/resource.h>

#include <csignal>
#include <filesystem>
#include <string>

#include "io/helpers.hpp"
#include "support/catch.hpp"
#include "support/io/output_file.hpp"
#include "support/io/text.hpp"

namespace saddle::test {
namespace {

namespace fs = std::filesystem;

/// Makes writes fail beyond a size, as on a full disk.
class FileSizeLimit {
 public:
  explicit FileSizeLimit(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    ::getrlimit(RLIMIT_FSIZE, &saved_);
    const rlimit limit{bytes, saved_.rlim_max};
    ::setrlimit(RLIMIT_FSIZE, &limit);
  }
  ~FileSizeLimit() {
    ::setrlimit(RLIMIT_FSIZE, &saved_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  void (*handler_)(int);
  rlimit saved_{};
};

TEST_CASE("an output file replaces the old one only at the commit, and keeps its permissions") {
  const ScratchFolder folder;
  const std::string path = folder.write("out.csv", "old");
  fs::permissions(path, fs::perms::owner_read | fs::perms::owner_write);
  io::OutputFile file(path);
  CHECK(folder.files() == 1);
  const std::string large(3'000'000, 'x');
  file.write(large);
  file.write("end");
  CHECK(folder.read("out.csv") == "old");
  file.commit();
  CHECK((folder.read("out.csv") == large + "end"));
  CHECK(folder.files() == 1);
  CHECK(fs::status(path).permissions() == (fs::perms::owner_read | fs::perms::owner_write));
}

TEST_CASE("an output file that is not committed leaves nothing") {
  const ScratchFolder folder;
  io::OutputFile(folder.path("out.csv")).write(std::string(3'000'000, 'x'));
  CHECK(folder.files() == 0);
}

TEST_CASE("an output file is written through a link, which stays") {
  const ScratchFolder folder;
  fs::create_symlink("real.csv", folder.path("link.csv"));
  io::OutputFile file(folder.path("link.csv"));
  file.write("new");
  file.commit();
  CHECK(folder.read("real.csv") == "new");
  CHECK(fs::is_symlink(folder.path("link.csv")));
}

TEST_CASE("an output file is never an input or another output, under any name") {
  const ScratchFolder folder;
  const std::string input = folder.write("in.csv", "data");
  fs::create_symlink(input, folder.path("soft"));
  fs::create_hard_link(input, folder.path("hard"));
  for (const char* name : {"in.csv", "./in.csv", "soft", "hard", "other"}) {
    CHECK_THROWS_WITH(io::OutputFile(folder.path(name), {"", input, folder.path("./other")}),
                      ContainsSubstring("would overwrite"));
  }
  CHECK(folder.read("in.csv") == "data");
}

TEST_CASE("a path that cannot be written fails before any result exists") {
  const ScratchFolder folder;
  CHECK_THROWS_WITH(io::OutputFile(folder.path("none/out.csv")),
                    ContainsSubstring("out.csv: cannot be written: No such file"));
  CHECK_THROWS_WITH(io::OutputFile(folder.path("")), ContainsSubstring("Is a directory"));
  CHECK_THROWS_WITH(io::OutputFile(folder.path("none/")), ContainsSubstring("cannot be written"));
  CHECK_THROWS_WITH(io::OutputFile(std::string()), ContainsSubstring("is empty"));
}

TEST_CASE("running out of room is an error that leaves the old file and no other") {
  const ScratchFolder folder;
  const std::string path = folder.write("out.csv", "old");
  const auto write_with_room = [&path](rlim_t bytes, bool& opened) {
    const FileSizeLimit limit(bytes);
    io::OutputFile file(path);
    opened = true;
    file.write("more than ten bytes");
    file.commit();
  };
  for (const rlim_t bytes : {0U, 10U}) {
    bool opened = false;
    CHECK_THROWS_WITH(write_with_room(bytes, opened), ContainsSubstring("cannot be written"));
    CHECK(opened == (bytes > 0));
    CHECK(folder.read("out.csv") == "old");
    CHECK(folder.files() == 1);
  }
}

TEST_CASE("a name stays text in a spreadsheet") {
  CHECK(io::csv_text("city=Köln") == "city=Köln");
  CHECK(io::csv_text("a,\"b\"") == R"("a,""b""")");
  CHECK(io::csv_text("two\nlines") == "\"two\nlines\"");
  CHECK(io::csv_text("=1+1") == "'=1+1");
  CHECK(io::csv_text("-x") == "'-x");
  CHECK(io::csv_text("\t@SUM(A1)") == "\"'\t@SUM(A1)\"");
}

TEST_CASE("a name cannot steer a terminal, and is always UTF-8") {
  CHECK(io::terminal_safe("\x1B[2Ja\nb\u009B") == R"(\x1b[2Ja\x0ab\x9b)");
  CHECK(io::terminal_safe(std::string{'\xE2', '\x80', '\xAE'}) == "\\u202e");
  CHECK(io::terminal_safe("größe 📈") == "größe 📈");
  CHECK(io::valid_utf8("caf\xE9") == "café");
  CHECK(io::valid_utf8("\xC0\xAF") == "À¯");       // Overlong.
  CHECK(io::valid_utf8("\xED\xA1\x80") == "í¡€");  // A surrogate.
}

}  // namespace
}  // namespace saddle::test
