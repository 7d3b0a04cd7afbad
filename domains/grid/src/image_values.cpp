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

double avoid_mark(double value, double mark, const ImageHeader& header) {
  const double stored = (value - header.intercept) / header.slope, hole = (mark - header.intercept) / header.slope;
  if (!std::isfinite(stored) || !(std::abs(hole) < 0.999 * FLT_MAX)) return value;
  if (!is_integer(header.type)) {
    // GDAL takes floats that are a few roundings apart for equal.
    const double gap = std::max(1e-6 * (std::abs(mark) + std::abs(header.intercept)), double(FLT_MIN));
    return std::abs(value - mark) < gap ? mark + std::copysign(gap, value - mark) : value;
  }
  const auto nearest = [&](double number) {
    return nearest_in(header.type, std::min(number, header.white.value_or(HUGE_VAL)));
  };
  const double number = nearest(stored), step = stored < number ? -1 : 1;
  if (std::abs(number - hole) > 1e-3) return value;
  return header.slope * nearest(nearest(number + step) != number ? number + step : number - step) + header.intercept;
}

MissingValues::MissingValues(const ImageHeader& header, std::optional<double> mark) {
  // A mark is given in decimals, but the file has it, or its slope and intercept, to a float's precision.
  const bool rounded = header.type == NumberType::float32 || header.slope != 1 || header.intercept != 0;
  const auto near = [&](double value) {
    return Mark{value, rounded ? 0x1p-24 * (std::abs(value) + 2 * std::abs(header.intercept)) : 0};
  };
  if (mark && std::isfinite(*mark)) mark_ = near(*mark);
  if (!header.no_data) return;
  if (std::isfinite(*header.no_data)) no_data_.push_back(near(*header.no_data));
  // Programs spell a type's extreme with too few digits, or round it to infinity.
  const double extreme = header.type == NumberType::float32 ? FLT_MAX : DBL_MAX;
  if (std::abs(*header.no_data) >= 0.999 * extreme) no_data_.push_back({std::copysign(extreme, *header.no_data), 0});
}

}  // namespace selvage::detail
