#pragma once

#include "tiff_blocks.hpp"

/// GDAL's scale and offset for each band, and ImageJ's linear calibration.
namespace selvage::detail {

struct TiffScaling {
  double slope = 1, intercept = 0;

  bool operator==(const TiffScaling&) const = default;
};

/// One for each sample of the page but alpha. A page that declares none has the first page's.
std::vector<TiffScaling> tiff_scalings(const TiffDirectory& page, const TiffDirectory& first, const TiffLayout& layout);

void drop_tiff_scaling(TiffDirectory& page);

/// GDAL trusts the statistics that it finds, and filtering changes them.
void drop_gdal_statistics(TiffDirectory& page);

/// An ImageHeader has one scaling. So bands that differ in theirs are held as doubles under a `common` one, with NaN
/// for no data.
void unify_tiff_scalings(Raster& page, const std::vector<TiffScaling>& bands, const TiffScaling& common);

/// The reverse, to the type and the no-data value of `stored`.
void restore_tiff_scalings(Raster& page, const std::vector<TiffScaling>& bands, const ImageHeader& stored,
                           Phrases& lost);

}  // namespace selvage::detail
