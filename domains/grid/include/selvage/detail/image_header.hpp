#pragma once

#include <optional>
#include <string>
#include <vector>

#include <selvage/detail/binary_number.hpp>
#include <selvage/grid.hpp>

namespace selvage::detail {

/// Where a grid lies in space, so that two files can be laid over each other.
struct Placement {
  /// Places in different spaces cannot be compared.
  enum class Space {
    /// A scanner's millimetres, towards the patient's right, front and top (RAS+), as in NIfTI.
    anatomical,
    /// The units of a GeoTIFF's coordinate system.
    map,
    /// Pixels rightwards and downwards in the picture as it is shown, which its EXIF orientation gives.
    display
  };

  Space space = Space::anatomical;
  /// Takes (x, y, z, 1), the indices of an element along Grid's axes, to its centre.
  Eigen::Matrix<double, 3, 4, Eigen::DontAlign> affine = Eigen::Matrix<double, 3, 4>::Identity();
  /// The code of a map's coordinate system, or zero.
  int epsg = 0;
};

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
  /// Empty if the file does not say.
  std::optional<Placement> placement = {};
  /// Whether four channels are amounts of cyan, magenta, yellow and black ink.
  bool cmyk = false;
  /// What the reader had to assume or to leave out, as sentences that follow the file's name.
  std::vector<std::string> warnings = {};
};

}  // namespace selvage::detail
