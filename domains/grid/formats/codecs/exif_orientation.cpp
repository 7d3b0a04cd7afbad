#include <tiff.h>
#include <cmath>

#include "raster.hpp"

namespace selvage::detail {

std::optional<Placement> display_placement(double orientation, const Grid& grid) {
  if (!(orientation >= ORIENTATION_TOPLEFT && orientation <= ORIENTATION_LEFTBOT)) return {};
  const auto code = static_cast<int>(orientation);
  // From 5 on, a stored row is shown as a column. Each four then begin at the top left, and go round clockwise.
  const bool transposed = code >= ORIENTATION_LEFTTOP;
  const int corner = (code - 1) % 4;
  const std::array from_far_side{corner == 1 || corner == 2, corner >= 2};
  Placement placement{.space = Placement::Space::display};
  placement.affine.topRows<2>().setZero();
  for (int shown = 0; shown < 2; ++shown) {
    const int stored = transposed ? 1 - shown : shown;
    placement.affine(shown, stored) = from_far_side[shown] ? -1 : 1;
    placement.affine(shown, 3) = from_far_side[shown] ? double(grid.size[stored] - 1) : 0;
  }
  return placement;
}

std::optional<Placement> exif_placement(std::string_view exif, const Grid& grid) {
  // JPEG has this before the block, and some programs copy it into a PNG.
  if (exif.starts_with(std::string_view("Exif\0", 5)) && exif.size() >= 6) exif.remove_prefix(6);
  if (!exif.starts_with("II") && !exif.starts_with("MM")) return {};
  const std::endian order = exif[0] == 'M' ? std::endian::big : std::endian::little;
  const auto integer = [&](std::size_t at, NumberType type = NumberType::uint16) -> std::size_t {
    return at + size_of(type) <= exif.size() ? static_cast<std::size_t>(load_number(&exif[at], type, order)) : 0;
  };
  constexpr std::size_t entry_size = 12;
  const std::size_t directory = integer(4, NumberType::uint32);
  for (std::size_t k = 0, count = integer(directory); k < count; ++k) {
    const std::size_t entry = directory + 2 + k * entry_size;
    if (integer(entry) != TIFFTAG_ORIENTATION) continue;
    const NumberType type = integer(entry + 2) == TIFF_LONG ? NumberType::uint32 : NumberType::uint16;
    return display_placement(double(integer(entry + 8, type)), grid);
  }
  return {};
}

}  // namespace selvage::detail
