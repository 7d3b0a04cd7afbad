#pragma once

#include <array>
#include <cstdint>

#include "codec.hpp"

namespace selvage::detail {

PictureCodec png_codec();
PictureCodec jpeg_codec();
PictureCodec tiff_codec();
PictureCodec pnm_codec();

/// The numbers in one element.
inline Index samples_in(const ImageHeader& header) { return header.channels + (header.alpha ? 1 : 0); }

/// The header's white, or the largest value of its integer type.
double white_of(const ImageHeader& header);

/// For each axis, the ratio of the new number of elements to the old.
using Refinement = std::array<double, 3>;
inline constexpr Refinement unrefined{1, 1, 1};
Refinement refinement_between(const Grid& before, const Grid& now);

/// Throws InputError if the codec cannot hold the raster, whose channels its caller has checked if `any_channels`.
void check_encodable(const PictureCodec& codec, const Raster& raster, bool any_channels = false);

/// The pixels as `type`, stretched so that the raster's white becomes `white`. A change of scale is noted in `lost`.
std::string pixels_with_white(const Raster& raster, NumberType type, double white, std::vector<std::string>& lost);

/// Red, green, blue and alpha.
using Palette = std::vector<std::array<std::uint16_t, 4>>;

/// Replaces a raster of indices by their colours as `type`, or by greys if the palette has nothing else.
void apply_palette(const std::filesystem::path& file, Raster& raster, const Palette& palette, NumberType type,
                   bool alpha);

/// Where the pixels are shown under an EXIF orientation. Empty unless that is from 1 to 8.
std::optional<Placement> display_placement(double orientation, const Grid& grid);

/// The same for the orientation in an EXIF block, however damaged the rest of that is.
std::optional<Placement> exif_placement(std::string_view exif, const Grid& grid);

/// Updates in place the sizes and resolutions of the EXIF block that begins at `start`, unless it is unreadable.
void refine_exif(std::string& bytes, std::size_t start, const Refinement& refinement);

}  // namespace selvage::detail
