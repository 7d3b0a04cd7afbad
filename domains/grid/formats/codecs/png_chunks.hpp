#pragma once

#include "raster.hpp"

/// Ancillary chunks are carried as bytes, because libpng would interpret, check and rewrite them.
namespace selvage::detail {

struct PngChunk {
  std::string name;
  std::string data;
  bool after_pixels = false;

  /// Whether it says only how the pixels were stored.
  bool is_storage() const;
};

struct PngMetadata {
  ImageHeader header = {};
  /// The ancillary ones, in order.
  std::vector<PngChunk> chunks = {};
  /// The names of those that were left out because their checksums are wrong.
  Phrases damaged = {};
  /// Empty unless the pixels were indices.
  Palette palette = {};
  bool interlaced = false;
  std::size_t compressed_size = 0;
};

/// Fills `chunks`, `damaged` and `compressed_size`. Throws InputError if the file is cut off, or if a chunk that the
/// pixels depend on has a wrong checksum.
PngMetadata read_png_chunks(const std::filesystem::path& file, std::string_view bytes);

/// The chunks that are still valid for an image with this header and this white, brought up to date.
std::vector<PngChunk> png_chunks_for(const PngMetadata& source, const ImageHeader& header, double white,
                                     std::vector<std::string>& lost);

}  // namespace selvage::detail
