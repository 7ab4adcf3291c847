#include "support/io/gzip.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <vector>

#include "support/io/error.hpp"

namespace saddle::io {
namespace {

constexpr int gzip_only = MAX_WBITS + 16;
constexpr std::size_t block_bytes = std::size_t{1} << 16U;

void check_expansion(std::int64_t packed, std::int64_t unpacked, const std::string& name,
                     const Limits& limits) {
  if (unpacked <= limits.unpacked_for(packed)) return;
  const std::string limit = unpacked > limits.unpacked_bytes
                                ? std::to_string(limits.unpacked_bytes / 1'000'000) + " MB"
                                : std::to_string(limits.expansion) + " times its size";
  throw FileError(name,
                  "expands past the limit of " + limit + "; if you trust it, unpack it first");
}

/// The size of the last member modulo 2^32, by the file's own word.
std::int64_t claimed_size(std::string_view bytes) {
  std::int64_t size = 0;
  for (std::size_t k = 1; k <= std::min<std::size_t>(bytes.size(), 4); ++k) {
    size = 256 * size + static_cast<unsigned char>(bytes[bytes.size() - k]);
  }
  return size;
}

/// One call of `inflate` or `deflate`, which takes up to a block from `in` and adds up to one to
/// `out`.
int pump(z_stream& stream, int (*code)(z_stream*, int), int flush, std::string_view& in,
         std::vector<char>& block, std::string& out) {
  const std::size_t offered = std::min(in.size(), block_bytes);
  stream.next_in = reinterpret_cast<const Bytef*>(in.data());
  stream.avail_in = static_cast<uInt>(offered);
  stream.next_out = reinterpret_cast<Bytef*>(block.data());
  stream.avail_out = block_bytes;
  const int outcome = code(&stream, flush);
  in.remove_prefix(offered - stream.avail_in);
  out.append(block.data(), block_bytes - stream.avail_out);
  return outcome;
}

}  // namespace

std::string gunzip(std::string_view bytes, const std::string& name, const Limits& limits) {
  z_stream stream{};
  if (inflateInit2(&stream, gzip_only) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, inflateEnd);

  std::string content;
  content.reserve(std::min(claimed_size(bytes), 32 * static_cast<std::int64_t>(bytes.size())));
  std::vector<char> block(block_bytes);
  for (std::string_view rest = bytes;;) {
    const int outcome = pump(stream, inflate, Z_NO_FLUSH, rest, block, content);
    check_expansion(std::ssize(bytes) - std::ssize(rest), std::ssize(content), name, limits);

    if (outcome == Z_OK) continue;
    if (outcome == Z_MEM_ERROR) throw std::bad_alloc();
    if (outcome == Z_BUF_ERROR) throw FileError(name, "is compressed, and is cut short");
    if (outcome != Z_STREAM_END) {
      throw FileError(name, std::string("is compressed, and is damaged: ") +
                                (stream.msg != nullptr ? stream.msg : "unknown cause"));
    }
    // An archiver may pad the file with zeros.
    if (rest.find_first_not_of('\0') == std::string_view::npos) return content;
    if (!is_gzip(rest)) throw FileError(name, "has other bytes after its compressed data");
    inflateReset(&stream);
  }
}

std::string gzip(std::string_view content) {
  constexpr int usual_memory = 8;
  z_stream stream{};
  if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, gzip_only, usual_memory,
                   Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, deflateEnd);

  std::string bytes;
  std::vector<char> block(block_bytes);
  for (int outcome = Z_OK; outcome != Z_STREAM_END;) {
    const int flush = content.size() <= block_bytes ? Z_FINISH : Z_NO_FLUSH;
    outcome = pump(stream, deflate, flush, content, block, bytes);
  }
  return bytes;
}

}  // namespace saddle::io
