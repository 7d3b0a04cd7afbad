#pragma once

#include "number_cursor.hpp"
#include "vtu_compressors.hpp"

namespace selvage::detail {

/// How a .vtu or .vtp file wraps an array's bytes: a header of sizes, and then the bytes or their compressed blocks.
struct VtuCoding {
  std::endian order = std::endian::little;
  NumberType header = NumberType::uint32;
  const VtuCompressor* compressor = nullptr;
  bool base64 = true;

  std::string encode(std::string_view data) const;
  /// The `size` bytes of the array that starts at `position` in `text`, which moves to its end.
  /// Throws InputError with the cause alone.
  std::string decode(std::string_view text, std::size_t& position, double size) const;
};

}  // namespace selvage::detail
