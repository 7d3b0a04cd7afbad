#pragma once

#include "tiff_stack.hpp"

/// The OME-XML in the description of an OME-TIFF's first page.
namespace selvage::detail {

bool is_ome_tiff(const TiffDirectory& page);

/// The planes that this file holds, which may be part of a set of files. Several images of one size are frames.
TiffStack ome_stack(const TiffEvidence& tiff);

struct OmeLength {
  double value;
  std::string unit;
};

/// The first image's PhysicalSizeX, Y and Z. Empty if it has no PhysicalSizeX.
std::optional<std::array<OmeLength, 3>> ome_pixel_size(const TiffDirectory& first);

/// Makes the description that of a new file, which refers to no other. `floats` is its type, if that has changed.
void renew_ome_description(TiffDirectory& first, std::optional<NumberType> floats);

}  // namespace selvage::detail
