#include "colour_coding.hpp"

#include <selvage/detail/grid_filter.hpp>
#include <selvage/detail/image_values.hpp>
#include <selvage/detail/quantile.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {

ColourCoding::ColourCoding(std::string_view range, const ImageHeader& header)
    : lab_(range == "lab"), white_(full_brightness(header)) {
  if (lab_ && !header.colour) throw InputError("--range lab needs red, green and blue");
  if (!white_ && header.type == NumberType::uint16 && header.slope == 1) white_ = 65535;
  vectors_ = white_ && (range == "sphere" || range == "lines");
}

void ColourCoding::decode(Signal& values, const Ranks& ranks) {
  if (vectors_) values = values * (2 / *white_) - 1;
  if (!lab_) return;
  if (!white_) {
    const double most = quantile({values.data(), std::size_t(values.size())}, 0.9, ranks.across_parts());
    white_ = most < 2 ? 1 : most < 512 ? 255 : 65535;
  }
  rgb_to_lab(values, *white_);
}

void ColourCoding::encode(Signal& values) const {
  if (vectors_) values = (values + 1) * (white_.value_or(1) / 2);
  if (lab_) lab_to_rgb(values, white_.value_or(1));
}

}  // namespace selvage::detail
