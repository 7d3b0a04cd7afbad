#pragma once

#include <optional>
#include <string>

#include <selvage/detail/binary_number.hpp>
#include <selvage/grid.hpp>

namespace selvage::detail {

/// What any image or volume file says of its values.
struct ImageHeader {
  /// "png", "jpeg", "tiff", "pnm", "npy" or "nifti".
  std::string format = {};
  Grid grid = {};
  Index frames = 1;
  /// Those that are filtered, so not alpha.
  Index channels = 1;
  /// Whether the channels are red, green and blue.
  bool colour = false;
  bool alpha = false;

  NumberType type = NumberType::float64;
  /// A value is slope · stored + intercept.
  double slope = 1, intercept = 0;
  /// The value of full brightness, where the format has one: 255, 65535, 15 for four bits, or a PGM's own.
  std::optional<double> white = {};
  /// The value that the file declares to mean "no data".
  std::optional<double> no_data = {};
};

}  // namespace selvage::detail
