#include "support/io/source.hpp"

#include <fcntl.h>
#include <iconv.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <system_error>
#include <utility>

#include "support/io/error.hpp"
#include "support/io/gzip.hpp"
#include "support/io/mapping.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t probe_bytes = 4096;

FileError unreadable(const std::string& name) {
  return {name, "cannot be read: " + std::generic_category().message(errno)};
}

/// The line in which `text` ends.
std::int64_t line_after(std::string_view text) {
  return 1 + std::count(text.begin(), text.end(), '\n');
}

std::string read_all(int descriptor, const std::string& name) {
  std::string bytes;
  std::array<char, 65536> buffer{};
  while (const ssize_t count = ::read(descriptor, buffer.data(), buffer.size())) {
    if (count < 0) throw unreadable(name);
    bytes.append(buffer.data(), static_cast<std::size_t>(count));
    // No text starts with eight zero bytes, and a device that gives them may never end.
    if (bytes.starts_with("\0\0\0\0\0\0\0\0"sv)) break;
  }
  return bytes;
}

void refuse_known_binary(std::string_view bytes, const std::string& name) {
  constexpr auto compressed =
      "is compressed, and not by gzip; unpack it, or pipe it to standard input as -"sv;
  constexpr auto workbook = "is a workbook or an archive; save the sheet as CSV"sv;
  constexpr std::array<std::pair<std::string_view, std::string_view>, 6> signatures{{
      {"\x1F\x8B", "is compressed twice; unpack it once"},
      {"\xFD\x37zXZ", compressed},
      {"\x28\xB5\x2F\xFD", compressed},
      {"PK\x03\x04", workbook},
      {"\xD0\xCF\x11\xE0", workbook},
      {"PAR1\x15", "is a Parquet file; export it as CSV"},
  }};
  for (const auto& [signature, cause] : signatures) {
    if (bytes.starts_with(signature)) throw FileError(name, std::string(cause));
  }
  // bzip2 has its level in the fourth byte.
  if (bytes.starts_with("BZh") && bytes.substr(3).find("1AY&SY") == 1)
    throw FileError(name, std::string(compressed));
  constexpr std::size_t tar_mark = 257;
  if (bytes.size() > tar_mark && bytes[tar_mark - 1] == '\0' &&
      bytes.substr(tar_mark).starts_with("ustar")) {
    throw FileError(name, "is a tar archive; extract the file that you want");
  }
}

/// UTF-16 or UTF-32 by its mark, or UTF-16 by the zero half of its ASCII characters; else "".
std::string wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::size_t size = std::min(bytes.size(), probe_bytes);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < size; ++i) zeros[i % 2] += bytes[i] == '\0' ? 1U : 0U;
  if (4 * zeros[1] > size && 16 * zeros[0] < size) return "UTF-16LE";
  if (4 * zeros[0] > size && 16 * zeros[1] < size) return "UTF-16BE";
  return {};
}

std::string to_utf8(std::string_view bytes, const std::string& encoding, const std::string& name) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw FileError(name, "the encoding " + in_quotes(encoding) +
                              " is unknown; try utf-8, utf-16 or windows-1252");
  }
  const std::shared_ptr<void> closer(opened, iconv_close);
  std::string text;
  std::array<char, 16384> buffer{};
  // iconv only reads through this pointer.
  char* in = const_cast<char*>(bytes.data());  // NOLINT(cppcoreguidelines-pro-type-const-cast)
  // A last call without input flushes a letter that an accent could still have followed.
  std::size_t left = bytes.size();
  for (bool flushes = false; !flushes;) {
    flushes = left == 0;
    char* out = buffer.data();
    std::size_t room = buffer.size();
    const bool stopped =
        iconv(opened, flushes ? nullptr : &in, &left, &out, &room) == static_cast<std::size_t>(-1);
    const bool invalid = stopped && errno != E2BIG;
    text.append(buffer.data(), out);
    if (invalid) {
      throw FileError(
          name, line_after(text),
          "is not valid " + terminal_safe(encoding) + "; name the encoding with --encoding");
    }
  }
  return text;
}

}  // namespace

Source Source::open(const std::string& path, const std::string& encoding) {
  if (path == "-") {
    return from_bytes("standard input", read_all(STDIN_FILENO, "standard input"), encoding);
  }
  Source source;
  source.name_ = terminal_safe(path);
  int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) throw unreadable(source.name_);
  const std::shared_ptr<int> closer(&descriptor, [](const int* file) { ::close(*file); });

  struct stat status{};
  const bool regular = ::fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
  const auto size = static_cast<std::size_t>(status.st_size);
  source.storage_ = regular ? map_file(descriptor, size, source.name_) : nullptr;
  source.mapped_ = source.storage_ != nullptr;
  if (source.mapped_) {
    source.text_ = {static_cast<const char*>(source.storage_.get()), size};
  } else {
    source.own(read_all(descriptor, source.name_));
  }
  source.decode(encoding);
  return source;
}

Source Source::from_bytes(std::string_view name, std::string bytes, const std::string& encoding) {
  Source source;
  source.name_ = terminal_safe(name);
  source.own(std::move(bytes));
  source.decode(encoding);
  return source;
}

void Source::own(std::string bytes) {
  auto owned = std::make_shared<std::string>(std::move(bytes));
  text_ = *owned;
  storage_ = std::move(owned);
  mapped_ = false;
}

void Source::decode(const std::string& encoding) {
  if (is_gzip(text_)) own(gunzip(text_, name_));
  refuse_known_binary(text_, name_);
  const std::string from = encoding.empty() ? wide_encoding(text_) : encoding;
  if (!from.empty()) own(to_utf8(text_, from, name_));
  while (text_.starts_with("\xEF\xBB\xBF")) text_.remove_prefix(3);
  if (text_.ends_with('\x1A')) text_.remove_suffix(1);  // The end-of-file mark of DOS.
  if (const std::size_t zero = text_.substr(0, probe_bytes).find('\0'); zero < probe_bytes) {
    throw FileError(name_, line_after(text_.substr(0, zero)),
                    "holds zero bytes, which text does not; if it is text, give its --encoding");
  }
}

void Source::drop_pages(std::size_t begin, std::size_t end) const {
  if (!mapped_) return;
  const auto page = static_cast<std::size_t>(::sysconf(_SC_PAGESIZE));
  begin -= begin % page;
  ::madvise(static_cast<char*>(storage_.get()) + begin, (end - begin) / page * page, MADV_DONTNEED);
}

}  // namespace saddle::io
