#include "support/io/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <system_error>
#include <utility>

#include "support/io/error.hpp"
#include "support/io/text.hpp"

namespace saddle::io {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t buffer_bytes = std::size_t{1} << 20U;

/// The file that a path leads to, even through a link to a file that does not exist yet.
fs::path resolved(const std::string& name) {
  std::error_code error;
  fs::path path = fs::absolute(name, error);
  for (int depth = 0; depth < 40 && fs::is_symlink(path, error); ++depth) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  const fs::path canonical = fs::weakly_canonical(path, error);
  return error ? path : canonical;
}

bool is_open_as(const struct stat& file, int descriptor) {
  struct stat other{};
  return ::fstat(descriptor, &other) == 0 && other.st_dev == file.st_dev &&
         other.st_ino == file.st_ino;
}

bool same_file(const std::string& path, const std::string& other) {
  if (other == "-") {
    struct stat file{};
    return ::stat(path.c_str(), &file) == 0 && is_open_as(file, STDIN_FILENO);
  }
  std::error_code error;
  return !other.empty() &&
         (fs::equivalent(path, other, error) || resolved(path) == resolved(other));
}

}  // namespace

OutputFile::OutputFile(const std::string& path, const std::vector<std::string>& others)
    : name_(path == "-" ? "standard output" : terminal_safe(path)) {
  if (path.empty()) throw FileError("the name of an output file is empty");
  struct stat file{};
  const bool exists = path != "-" && ::stat(path.c_str(), &file) == 0;
  if (path != "-" && !exists && errno != ENOENT) fail();
  const bool regular = path != "-" && (!exists || S_ISREG(file.st_mode));
  for (const std::string& other : others) {
    if (regular && same_file(path, other)) {
      throw FileError(name_,
                      "would overwrite " +
                          (other == "-" ? "the file on standard input" : terminal_safe(other)) +
                          ", which this run also uses; choose another name");
    }
  }

  if (path == "-" || (exists && is_open_as(file, STDOUT_FILENO))) {
    descriptor_ = ::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    if (descriptor_ < 0) fail();
  } else if (!regular) {
    descriptor_ = ::open(path.c_str(), O_WRONLY | O_CLOEXEC);
    if (descriptor_ < 0) fail();
  } else {
    if (exists && ::access(path.c_str(), W_OK) != 0) fail();
    destination_ = resolved(path).string();
    // A trial finds a bad folder or a full disk now, and a run that is killed leaves nothing.
    open_temporary();
    store("\n");
    discard();
  }
}

OutputFile::~OutputFile() { discard(); }

void OutputFile::write(std::string_view text) {
  buffer_ += text;
  if (buffer_.size() >= buffer_bytes || finished_) flush();
}

void OutputFile::commit() {
  flush();
  const bool direct = is_stream();
  if (!direct && ::fsync(descriptor_) != 0 && errno != EINVAL) fail();
  if (::close(std::exchange(descriptor_, -1)) != 0) fail();
  if (!direct && std::rename(temporary_.c_str(), destination_.c_str()) != 0) fail();
  temporary_.clear();
  finished_ = true;
}

void OutputFile::open_temporary() {
  const fs::path folder = fs::path(destination_).parent_path();
  for (int attempt = 0; descriptor_ < 0; ++attempt) {
    const fs::path path =
        folder / (".saddle-" + std::to_string(::getpid()) + '-' + std::to_string(attempt) + ".tmp");
    descriptor_ = ::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor_ >= 0) {
      temporary_ = path.string();
    } else if (errno != EEXIST) {
      fail();
    }
  }
  // The file that is replaced keeps its permissions, where the file system has any.
  struct stat old{};
  if (::stat(destination_.c_str(), &old) == 0) ::fchmod(descriptor_, old.st_mode & 0777U);
}

void OutputFile::flush() {
  if (finished_) throw FileError(name_, "is already closed");
  if (descriptor_ < 0) open_temporary();
  store(buffer_);
  buffer_.clear();
}

void OutputFile::store(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) fail();
    if (count > 0) bytes.remove_prefix(static_cast<std::size_t>(count));
  }
}

void OutputFile::discard() noexcept {
  if (descriptor_ >= 0) ::close(std::exchange(descriptor_, -1));
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
  temporary_.clear();
}

void OutputFile::fail() {
  const std::string cause = std::generic_category().message(errno);
  discard();
  finished_ = true;
  throw FileError(name_, "cannot be written: " + cause);
}

}  // namespace saddle::io
