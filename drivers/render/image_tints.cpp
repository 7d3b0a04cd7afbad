#include "image_tints.hpp"

#include <selvage/detail/image_slabs.hpp>

namespace selvage::detail {
namespace {

std::vector<double> shown_values(const Signal& values, Index channels, const MissingValues& missing,
                                 std::span<const ImageSlice> slices) {
  std::vector<double> shown;
  for (const ImageSlice& slice : slices) {
    for (Index row = 0; row < slice.count[1]; ++row) {
      for (Index column = 0; column < slice.count[0]; ++column) {
        const Index element = slice.element(column, row);
        if (!missing.in(values, element))
          shown.insert(shown.end(), &values(element, 0), &values(element, 0) + channels);
      }
    }
  }
  return shown;
}

/// The least and the greatest value, without outliers: those that lie beyond the middle 99% by more than half its span.
/// So an image with no outliers keeps its whole range. NaN if there are no values.
Eigen::Array2d limits_without_outliers(std::vector<double> values) {
  if (values.empty()) return {NAN, NAN};
  const auto ranked = [&](Index k) {
    std::nth_element(values.begin(), values.begin() + k, values.end());
    return values[k];
  };
  const Index count = std::ssize(values), tail = count < 10 ? 0 : 1 + count / 200;
  const double low = ranked(tail), high = ranked(count - 1 - tail);
  // If the middle 99% are all equal, the other values are all there is to see.
  const double reach = high > low ? high / 2 - low / 2 : HUGE_VAL;
  std::erase_if(values, [&](double value) { return value < low - reach || value > high + reach; });
  const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
  return {*least, *greatest};
}

/// The values of black and white, for a file that defines neither. Noise may have taken the colours well past 1 or 255.
std::pair<double, double> guess_colour_range(const Eigen::Array2d& limits) {
  const double most = limits.abs().maxCoeff();
  const bool are_directions = limits[0] < -0.75 * most;
  if (are_directions) return {-most, most};
  return {0, most <= 2 ? 1 : most <= 2 * 255 ? 255 : most};
}

}  // namespace

ImageTints::ImageTints(const Image& image, std::optional<double> absent, std::span<const ImageSlice> slices)
    : values_(image.values), header_(header_of(image)), missing_(header_, absent) {
  const Index channels = values_.cols();
  const std::optional<double> white = full_brightness(header_);
  const bool colour = channels == 3 && (header_.colour || header_.channels != 3);
  const bool cmyk = channels == 4 && header_.cmyk;
  const bool grey = channels == 1 && white && *white <= 255 && image.grid.dimension() == 2;
  if (!colour && !cmyk && !grey) {
    scale_.emplace(limits_without_outliers(shown_values(values_, 1, missing_, slices)));
  } else if (white) {
    white_ = *white;
  } else {
    std::tie(black_, white_) = guess_colour_range(limits_without_outliers(shown_values(values_, 3, missing_, slices)));
  }
  if (header_.alpha && header_.grid.size == image.grid.size) {
    opacity_ = (image.source->read_alpha({0, image.grid.layers()}) - header_.intercept) / header_.slope;
    const double opaque = white.value_or(is_integer(header_.type) ? nearest_in(header_.type, HUGE_VAL) : 1);
    opacity_ = (opacity_ > 0).select((opacity_ / opaque).min(1), 0);
  }
}

Tint ImageTints::operator()(Index element) const {
  const Tint tint = opaque_tint(element);
  return opacity_.size() == 0 ? tint : Tint(255 + opacity_(element) * (tint - 255));
}

Tint ImageTints::opaque_tint(Index element) const {
  // Missing elements are grey, which the colour map lacks. A photograph may have grey, so there they are magenta.
  if (missing_.in(values_, element)) return scale_ ? missing_tint() : Tint(255, 0, 255);
  const auto channels = values_.row(element);
  if (scale_) return map_colour(scale_->position(channels[0]));
  Tint light = channels.size() == 1 ? Tint::Constant(channels[0]) : Tint(channels[0], channels[1], channels[2]);
  if (channels.size() == 4) light = (white_ - light) * (1 - channels[3] / white_);
  return 255 * ((light - black_) / (white_ - black_)).max(0).min(1);
}

}  // namespace selvage::detail
