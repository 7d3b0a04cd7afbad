#include <selvage/detail/deflate.hpp>

#include <fmt/format.h>
#include <zlib.h>
#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>

#include <selvage/detail/binary_number.hpp>

namespace selvage::detail {
namespace {

constexpr int gzip_window_bits = 16 + MAX_WBITS;
constexpr std::size_t gzip_buffer_bytes = std::size_t{1} << 17;

using ZlibEnding = std::unique_ptr<z_stream, int (*)(z_stream*)>;

struct Inflated {
  std::size_t size = 0;
  bool complete = false;
};

/// Inflates until the end, or until it has passed `stop` bytes. Appends the first `keep` of them to `kept`.
Inflated inflate_members(const InputFile& input, std::size_t stop, std::size_t keep, std::string& kept) {
  z_stream stream{};
  if (inflateInit2(&stream, gzip_window_bits) != Z_OK) throw std::bad_alloc();
  const ZlibEnding ending(&stream, inflateEnd);
  std::string packed(gzip_buffer_bytes, '\0'), plain(std::min(stop, gzip_buffer_bytes), '\0');
  Inflated result;
  for (std::size_t offset = 0; result.size < stop;) {
    if (stream.avail_in == 0) {
      stream.avail_in = std::min(packed.size(), input.size() - offset);
      stream.next_in = reinterpret_cast<Bytef*>(packed.data());
      input.read(offset, {packed.data(), stream.avail_in});
      offset += stream.avail_in;
    }
    // Another member may follow, as bgzip writes them. Anything else is padding.
    if (result.complete && (stream.avail_in == 0 || *stream.next_in != 0x1f)) break;
    if (result.complete) inflateReset(&stream);
    stream.avail_out = plain.size();
    stream.next_out = reinterpret_cast<Bytef*>(plain.data());
    const int status = inflate(&stream, Z_NO_FLUSH);
    result.complete = status == Z_STREAM_END;
    if (status == Z_BUF_ERROR) break;
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status != Z_OK && !result.complete) {
      refuse_byte(input.name(), offset - stream.avail_in,
                  fmt::format("the gzip data is damaged: {}", stream.msg != nullptr ? stream.msg : zError(status)));
    }
    const std::size_t count = plain.size() - stream.avail_out;
    kept.append(plain, 0, std::min(count, keep - kept.size()));
    result.size += count;
  }
  return result;
}

/// Whether the size in gzip's trailer (ISIZE in RFC 1952, modulo 2³²) is `count`, and the file's size allows it.
bool trailer_confirms(const InputFile& input, std::size_t count) {
  std::array<char, 4> trailer{};
  if (input.size() < trailer.size() || double(count) > best_deflate_ratio * double(input.size())) return false;
  input.read(input.size() - trailer.size(), trailer);
  return load_number(trailer.data(), NumberType::uint32, std::endian::little) == static_cast<std::uint32_t>(count);
}

}  // namespace

std::string inflate_start(const InputFile& input, std::size_t count) {
  std::string bytes;
  inflate_members(input, count, count, bytes);
  return bytes;
}

std::string inflate_exactly(const InputFile& input, std::size_t count) {
  std::string bytes;
  const auto pass = [&](std::size_t keep) {
    bytes.reserve(keep);
    const auto [size, complete] = inflate_members(input, SIZE_MAX, keep, bytes);
    if (size >= count && complete) return;
    refuse(input.name(), fmt::format("the file is cut off: its header needs {} bytes, and it inflates to {}{}", count,
                                     size, size < count ? "" : " but lacks gzip's checksum"));
  };
  if (!trailer_confirms(input, count)) pass(0);
  require_room_for(input.name(), double(count));
  pass(count);
  return bytes;
}

std::string inflate_bytes(const std::filesystem::path& file, std::string_view packed, double size) {
  if (size > best_deflate_ratio * double(packed.size())) refuse(file, "the compressed data is cut off");
  require_room_for(file, size);
  constexpr int either_wrapper = 32 + MAX_WBITS;
  z_stream stream{};
  if (inflateInit2(&stream, either_wrapper) != Z_OK) throw std::bad_alloc();
  const ZlibEnding ending(&stream, inflateEnd);
  // One byte more shows whether there is too much.
  std::string bytes(std::size_t(size) + 1, '\0');
  std::size_t filled = 0;
  for (int status = Z_OK; status != Z_STREAM_END || (filled < std::size_t(size) && !packed.empty());) {
    if (status == Z_STREAM_END) inflateReset(&stream);
    const std::size_t given = stream.avail_in = std::min(packed.size(), gzip_buffer_bytes);
    const std::size_t room = stream.avail_out = std::min(bytes.size() - filled, gzip_buffer_bytes);
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
    stream.next_out = reinterpret_cast<Bytef*>(&bytes[filled]);
    status = inflate(&stream, Z_NO_FLUSH);
    packed.remove_prefix(given - stream.avail_in);
    filled += room - stream.avail_out;
    if (filled == bytes.size()) refuse(file, fmt::format("the compressed data has over the {:.0f} bytes stated", size));
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status == Z_BUF_ERROR) refuse(file, "the compressed data is cut off");
    if (status != Z_OK && status != Z_STREAM_END)
      refuse(file,
             fmt::format("the compressed data is damaged: {}", stream.msg != nullptr ? stream.msg : zError(status)));
  }
  if (double(filled) != size)
    refuse(file, fmt::format("the compressed data has {} bytes, but should have {:.0f}", filled, size));
  bytes.pop_back();
  return bytes;
}

template <class Append>
static void deflate_in_pieces(std::string_view bytes, DeflateWrapper wrapper, const Append& append) {
  constexpr int default_memory_level = 8;
  const int window_bits = wrapper == DeflateWrapper::gzip ? gzip_window_bits : MAX_WBITS;
  z_stream stream{};
  if (deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, window_bits, default_memory_level, Z_DEFAULT_STRATEGY) != Z_OK)
    throw std::bad_alloc();
  const ZlibEnding ending(&stream, deflateEnd);
  std::string packed(gzip_buffer_bytes, '\0');
  for (int status = Z_OK; status != Z_STREAM_END;) {
    if (stream.avail_in == 0) {
      stream.avail_in = std::min(bytes.size(), gzip_buffer_bytes);
      stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
      bytes.remove_prefix(stream.avail_in);
    }
    stream.avail_out = packed.size();
    stream.next_out = reinterpret_cast<Bytef*>(packed.data());
    status = deflate(&stream, bytes.empty() ? Z_FINISH : Z_NO_FLUSH);
    append({packed.data(), packed.size() - stream.avail_out});
  }
}

void append_gzip(TemporaryFile& out, std::string_view bytes) {
  deflate_in_pieces(bytes, DeflateWrapper::gzip, [&](std::string_view piece) { out.append(piece); });
}

std::string deflate_bytes(std::string_view bytes, DeflateWrapper wrapper) {
  std::string packed;
  deflate_in_pieces(bytes, wrapper, [&](std::string_view piece) { packed += piece; });
  return packed;
}

}  // namespace selvage::detail
