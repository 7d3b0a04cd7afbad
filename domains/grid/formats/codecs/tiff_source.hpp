#pragma once

#include "tiff_geometry.hpp"
#include "tiff_scaling.hpp"

namespace selvage::detail {

struct TiffMetadata {
  ImageHeader header = {};
  /// The pages of full resolution, and the first one's layout.
  TiffFile tiff = {};
  TiffLayout layout = {};
  TiffStack stack = {};
  /// If the bands differ in their scalings: the header of a page as it is stored.
  std::optional<ImageHeader> stored = {};
};

/// Turns a page as stored into one with zero for black and with straight alpha last, or turns it back.
enum class TiffDirection { from_stored, to_stored };
void convert_tiff_page(Raster& page, const TiffLayout& layout, TiffDirection direction);

/// How an output's pages are arranged and described.
struct TiffPlan {
  TiffStack stack = {};
  /// Whether the stack is the source's, so that OME's or tifffile's description still holds.
  bool as_source = false;
  /// Whether the stack, and the spacing too, are to be described anew in ImageJ's form.
  bool imagej = false, spacing = false;
  /// Whether a page has the source's kind of samples, and their type and white.
  bool same_samples = false, same_numbers = false;
};

/// A `source` with no format stands for none.
TiffPlan plan_tiff(const TiffMetadata& source, const ImageHeader& header);

/// The source's tags that still hold for page `p`, and the plan's description.
TiffDirectory tiff_tags_for(const TiffMetadata& source, const ImageHeader& header, const TiffLayout& layout,
                            const TiffPlan& plan, Index p, Phrases& lost);

std::string encode_tiff(const Raster& raster, std::vector<std::string>& lost);

}  // namespace selvage::detail
