#pragma once

#include "tiff_stack.hpp"

/// What ImageJ's and OME's descriptions, and GeoTIFF's tags, say of where the pixels lie.
namespace selvage::detail {

bool is_imagej_tiff(const TiffDirectory& first);
bool is_geotiff(const TiffDirectory& first);

/// The value of a line of ImageJ's description; empty if there is none.
std::string imagej_field(const TiffDirectory& page, std::string_view key);
void drop_imagej_field(TiffDirectory& page, std::string_view key);

/// On the map, or else by the orientation.
std::optional<Placement> tiff_placement(const TiffDirectory& first, const Grid& grid);

std::array<double, 3> tiff_spacing(const TiffDirectory& first);

/// Makes the description that of this stack, which is in ImageJ's order. An ImageJ description keeps its other lines.
void describe_tiff_stack(TiffDirectory& first, const TiffStack& stack);

/// Likewise, and with the resolution tags, so that tiff_spacing gives this.
void describe_tiff_spacing(TiffDirectory& first, const std::array<double, 3>& spacing);

/// Brings resolutions and transforms up to date, and removes what cannot be.
void refine_tiff_page(TiffDirectory& page, const Refinement& refinement, std::vector<std::string>& lost);

}  // namespace selvage::detail
