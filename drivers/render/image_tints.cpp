#include "image_tints.hpp"

#include <selvage/detail/image_slabs.hpp>

namespace selvage::detail {
namespace {

void add_shown_values(const Signal& values, Index channels, const MissingValues& missing,
                      std::span<const ImageSlice> slices, std::vector<double>& shown) {
  for (const ImageSlice& slice : slices) {
    for (Index row = 0; row < slice.count[1]; ++row) {
      for (Index column = 0; column < slice.count[0]; ++column) {
        const Index element = slice.element(column, row);
        if (!missing.in(values, element))
          shown.insert(shown.end(), &values(element, 0), &values(element, 0) + channels);
      }
    }
  }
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

bool is_colour_image(const Image& image) {
  const ImageHeader header = header_of(image);
  return image.values.cols() == 3 ? header.colour || header.channels != 3 : image.values.cols() == 4 && header.cmyk;
}

ImageTints::ImageTints(std::span<const ImagePanel> panels, const ImageView& view,
                       std::span<const std::vector<ImageSlice>> slices) {
  bool needs_legend = false;
  for (const ImagePanel& panel : panels) {
    const Image& image = *panel.image;
    const ImageHeader header = header_of(image);
    Source& source = sources_.emplace_back(
        Source{image.values, MissingValues(header, view.missing), is_colour_image(image), full_brightness(header)});
    const bool is_grey =
        image.values.cols() == 1 && source.white && *source.white <= 255 && image.grid.dimension() == 2;
    const bool stays_grey = is_grey && (view.colouring == Colouring::automatic || view.colouring == Colouring::plain);
    needs_legend = needs_legend || !(source.is_colour || stays_grey);
    if (!header.alpha || header.grid.size != image.grid.size) continue;
    const Signal alpha =
        (image.source->read_alpha({0, image.grid.layers()}, panel.source_frame) - header.intercept) / header.slope;
    const double opaque = source.white.value_or(is_integer(header.type) ? nearest_in(header.type, HUGE_VAL) : 1);
    source.opacity = (alpha > 0).select((alpha / opaque).min(1), 0);
  }

  std::vector<double> scalars, colours;
  for (std::size_t k = 0; k < panels.size(); ++k) {
    const Source& source = sources_[k];
    if (source.is_colour && !source.white) add_shown_values(source.values, 3, source.missing, slices[k], colours);
    if (source.is_colour || !needs_legend) continue;
    std::vector<double> own;
    add_shown_values(source.values, 1, source.missing, slices[k], own);
    if (view.colouring != Colouring::classes) {
      const Eigen::Array2d limits = limits_without_outliers(std::move(own));
      own = {limits[0], limits[1]};
    }
    scalars.insert(scalars.end(), own.begin(), own.end());
  }
  guessed_range_ = guess_colour_range(limits_without_outliers(std::move(colours)));
  if (needs_legend) legend_.emplace(Eigen::ArrayXd::Map(scalars.data(), std::ssize(scalars)), view.colouring);
}

Tint ImageTints::operator()(std::size_t panel, Index element) const {
  const Source& source = sources_[panel];
  const Tint tint = opaque_tint(source, element);
  return source.opacity.size() == 0 ? tint : Tint(255 + source.opacity(element) * (tint - 255));
}

Tint ImageTints::opaque_tint(const Source& source, Index element) const {
  const bool by_legend = legend_ && !source.is_colour;
  // Missing elements are grey, which the colour map lacks. A photograph may have grey, so there they are magenta.
  if (source.missing.in(source.values, element))
    return by_legend && !legend_->is_grey() ? missing_tint() : Tint(255, 0, 255);
  const auto channels = source.values.row(element);
  if (by_legend) return legend_->tint(channels[0]);
  const auto [black, white] = source.white ? std::pair(0.0, *source.white) : guessed_range_;
  Tint light = channels.size() == 1 ? Tint::Constant(channels[0]) : Tint(channels[0], channels[1], channels[2]);
  if (channels.size() == 4) light = (white - light) * (1 - channels[3] / white);
  return 255 * ((light - black) / (white - black)).max(0).min(1);
}

}  // namespace selvage::detail
