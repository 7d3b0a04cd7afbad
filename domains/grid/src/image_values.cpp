#include <selvage/detail/image_values.hpp>

#include <fmt/format.h>
#include <cfloat>

#include <selvage/detail/image_slabs.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {

void check_image(const Image& image) {
  check_grid(image.grid);
  if (image.values.size() == 0 || image.values.rows() != image.frames * image.grid.elements()) {
    throw InputError(fmt::format("an image has {}x{} values for {} frames of {} elements", image.values.rows(),
                                 image.values.cols(), image.frames, image.grid.elements()));
  }
}

ImageHeader header_of(const Image& image) { return image.source ? image.source->header() : ImageHeader{}; }

std::optional<double> full_brightness(const ImageHeader& header) {
  const bool bytes = header.type == NumberType::uint8 && header.slope == 1 && header.intercept == 0;
  return bytes ? header.white.value_or(255) : header.white;
}

MissingValues::MissingValues(const ImageHeader& header, std::optional<double> mark) {
  // A mark is given in decimals, but the file has it, or its slope and intercept, to a float's precision.
  const bool rounded = header.type == NumberType::float32 || header.slope != 1 || header.intercept != 0;
  for (const std::optional<double>& value : {header.no_data, mark}) {
    if (!value || !std::isfinite(*value)) continue;
    marks_.push_back({*value, rounded ? 0x1p-24 * (std::abs(*value) + 2 * std::abs(header.intercept)) : 0});
  }
  // Programs spell a type's extreme with too few digits, or round it to infinity.
  const double extreme = header.type == NumberType::float32 ? FLT_MAX : DBL_MAX;
  if (header.no_data && std::abs(*header.no_data) >= 0.999 * extreme)
    marks_.push_back({std::copysign(extreme, *header.no_data), 0});
}

}  // namespace selvage::detail
