#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <selvage/mesh.hpp>

namespace selvage {

struct Picture {
  int width = 0, height = 0;
  /// Three sRGB bytes to a pixel, row by row from the top left.
  std::vector<std::uint8_t> rgb;
};

struct RenderOptions {
  int width = 1000, height = 750;  ///< From 16 to 4096 pixels each.
  /// Where the camera stands, in degrees. y is up. At 0 and 0 it looks down -z; azimuth takes it round towards +x,
  /// and elevation up towards +y.
  double azimuth = 35, elevation = 25;
  /// One line of UTF-8, set above the shape.
  std::string caption = {};
  /// If set, the camera is fitted to this mesh instead, so that two pictures can share one camera.
  const Mesh* frame = nullptr;
};

/// A flat-shaded, antialiased, orthographic view on white, drawn with no display or GPU. Both sides of a face look
/// the same. Throws InputError if a mesh is invalid or has no faces, or an option is out of range.
Picture render(const Mesh& mesh, const RenderOptions& options = {});

/// The same view, coloured by `scalar`, over a scale that bears its name and runs from its least finite value on the
/// surface to its greatest. Values on vertices are interpolated. NaN is grey.
Picture render(const Mesh& mesh, const Attribute& scalar, const RenderOptions& options = {});

/// The shorter picture is padded with white, above and below.
Picture side_by_side(const Picture& left, const Picture& right);

/// The bytes of a PNG file.
std::string encode_png(const Picture& picture);

}  // namespace selvage
