#include "vtu_compressors.hpp"

#include <zlib.h>
#include <array>
#include <cstdint>

#ifdef SELVAGE_HAS_LZ4
#include <lz4.h>
#endif
#ifdef SELVAGE_HAS_LZMA
#include <lzma.h>
#endif

#include <selvage/detail/deflate.hpp>

namespace selvage::detail {
namespace {

const std::uint8_t* octets_in(std::string_view bytes) { return reinterpret_cast<const std::uint8_t*>(bytes.data()); }
std::uint8_t* octets_out(std::span<char> bytes) { return reinterpret_cast<std::uint8_t*>(bytes.data()); }

VtuCompressor zlib_compressor() {
  const auto pack = [](std::string_view block) {
    std::string packed(compressBound(block.size()), '\0');
    uLongf size = packed.size();
    const bool done = compress2(octets_out(packed), &size, octets_in(block), block.size(), Z_BEST_SPEED) == Z_OK;
    return packed.substr(0, done ? size : 0);
  };
  const auto unpack = [](std::string_view packed, std::span<char> block) {
    uLongf size = block.size();
    return uncompress(octets_out(block), &size, octets_in(packed), packed.size()) == Z_OK && size == block.size();
  };
  return {"vtkZLibDataCompressor", best_deflate_ratio, pack, unpack};
}

VtuCompressor lz4_compressor() {
  constexpr std::string_view name = "vtkLZ4DataCompressor";
#ifdef SELVAGE_HAS_LZ4
  const auto pack = [](std::string_view block) {
    std::string packed(LZ4_compressBound(int(block.size())), '\0');
    return packed.substr(0, LZ4_compress_default(block.data(), packed.data(), int(block.size()), int(packed.size())));
  };
  const auto unpack = [](std::string_view packed, std::span<char> block) {
    return packed.size() <= LZ4_MAX_INPUT_SIZE && block.size() <= LZ4_MAX_INPUT_SIZE &&
           LZ4_decompress_safe(packed.data(), block.data(), int(packed.size()), int(block.size())) == std::ssize(block);
  };
  return {name, 255, pack, unpack};
#else
  return {.name = name, .missing_library = "LZ4 (liblz4-dev)"};
#endif
}

VtuCompressor lzma_compressor() {
  constexpr std::string_view name = "vtkLZMADataCompressor";
#ifdef SELVAGE_HAS_LZMA
  const auto pack = [](std::string_view block) {
    std::string packed(lzma_stream_buffer_bound(block.size()), '\0');
    std::size_t size = 0;
    const lzma_ret status = lzma_easy_buffer_encode(0, LZMA_CHECK_CRC32, nullptr, octets_in(block), block.size(),
                                                    octets_out(packed), &size, packed.size());
    return packed.substr(0, status == LZMA_OK ? size : 0);
  };
  const auto unpack = [](std::string_view packed, std::span<char> block) {
    constexpr std::uint32_t highest_level = 9;
    std::uint64_t memory = lzma_easy_decoder_memusage(highest_level);
    std::size_t taken = 0, size = 0;
    const lzma_ret status = lzma_stream_buffer_decode(&memory, 0, nullptr, octets_in(packed), &taken, packed.size(),
                                                      octets_out(block), &size, block.size());
    return status == LZMA_OK && size == block.size();
  };
  return {name, 8192, pack, unpack};
#else
  return {.name = name, .missing_library = "liblzma (liblzma-dev)"};
#endif
}

}  // namespace

std::span<const VtuCompressor> vtu_compressors() {
  static const std::array all{zlib_compressor(), lz4_compressor(), lzma_compressor()};
  return all;
}

}  // namespace selvage::detail
