#pragma once

#include "tiff_tags.hpp"

/// What ImageJ's, OME's and tifffile's descriptions, and GeoTIFF's tags, say of where the pixels lie.
namespace selvage::detail {

/// Pages run through the channels first, then the slices, then the frames.
struct TiffStack {
  Index channels = 1, slices = 1, frames = 1;

  Index pages() const { return channels * slices * frames; }
  bool operator==(const TiffStack&) const = default;
};

bool is_imagej_tiff(const TiffDirectory& first);

/// Throws InputError if the description disagrees with the count of pages, or has axes that cannot be told apart.
TiffStack tiff_stack(const std::filesystem::path& file, const TiffDirectory& first, Index pages);

std::array<double, 3> tiff_spacing(const TiffDirectory& first);

/// Makes the description that of this stack, in ImageJ's form. An ImageJ description keeps its other lines.
void describe_tiff_stack(TiffDirectory& first, const TiffStack& stack);

/// Likewise, and with the resolution tags, so that tiff_spacing gives this.
void describe_tiff_spacing(TiffDirectory& first, const std::array<double, 3>& spacing);

/// Brings resolutions and transforms up to date, and removes what cannot be.
void refine_tiff_page(TiffDirectory& page, const Refinement& refinement, std::vector<std::string>& lost);

/// Whether the description gives the array's shape, in a form that is not rewritten.
bool has_foreign_tiff_shape(const TiffDirectory& page);

}  // namespace selvage::detail
