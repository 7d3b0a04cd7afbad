#pragma once

#include <span>
#include <string>
#include <string_view>

namespace selvage::detail {

/// One of the ways in which VTK's XML formats compress a block of bytes.
struct VtuCompressor {
  std::string_view name;
  /// It makes nothing smaller than by this factor.
  double best_ratio = 0;
  /// Empty if it fails.
  std::string (*pack)(std::string_view block) = nullptr;
  /// False unless the content fills the block exactly.
  bool (*unpack)(std::string_view packed, std::span<char> block) = nullptr;
  /// Set in place of the above if the build lacks the library.
  std::string_view missing_library = {};
};

/// The first is zlib.
std::span<const VtuCompressor> vtu_compressors();

}  // namespace selvage::detail
