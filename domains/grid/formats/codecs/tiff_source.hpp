#pragma once

#include "tiff_blocks.hpp"
#include "tiff_geometry.hpp"

namespace selvage::detail {

struct TiffMetadata {
  ImageHeader header = {};
  /// The pages of full resolution, and the first one's layout.
  TiffFile tiff = {};
  TiffLayout layout = {};
  TiffStack stack = {};
};

/// Turns a page as stored into one with zero for black and with straight alpha last, or turns it back.
enum class TiffDirection { from_stored, to_stored };
void convert_tiff_page(Raster& page, const TiffLayout& layout, TiffDirection direction);

std::string encode_tiff(const Raster& raster, std::vector<std::string>& lost);

}  // namespace selvage::detail
