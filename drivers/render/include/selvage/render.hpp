#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <selvage/cloud.hpp>
#include <selvage/image_file.hpp>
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
  /// If set, a scalar's scale runs between these, so that two pictures can share one. Values beyond take its ends.
  std::optional<std::array<double, 2>> limits = {};
};

/// A flat-shaded, antialiased, orthographic view on white, drawn with no display or GPU. Both sides of a face look
/// the same. Throws InputError if a mesh is invalid or has no faces, or an option is out of range.
Picture render(const Mesh& mesh, const RenderOptions& options = {});

/// The same view, coloured by `scalar`, over a scale that bears its name and runs from its least finite value on the
/// surface to its greatest. Values on vertices are interpolated. NaN is grey.
Picture render(const Mesh& mesh, const Attribute& scalar, const RenderOptions& options = {});

/// The same view of a cloud, in its own colours if it has any. Each point is a disc that reaches its neighbours, at
/// right angles to its own normal or else an estimated one. A few points far from the rest are left out. Throws
/// InputError if the cloud is invalid or has no finite point, or an option is out of range.
Picture render(const Cloud& cloud, const RenderOptions& options = {});

/// The same, coloured by a value for each point, over a scale as for a mesh.
Picture render(const Cloud& cloud, const Attribute& scalar, const RenderOptions& options = {});

struct ImageRenderOptions {
  int width = 1000, height = 750;  ///< From 16 to 4096 pixels each.
  /// One line of UTF-8, set above the image.
  std::string caption = {};
  /// An element is missing if every channel holds this.
  std::optional<double> missing = {};
};

/// The first frame on white, as large as fits, with the aspect ratio of its spacing. A volume is three slices through
/// its middle. y and z run down, unless the file says which way is up. Colour images and 2-D images of 8-bit grey are
/// drawn as they are, with missing elements in magenta. For anything else the first channel goes through a colour map
/// whose limits ignore outliers, and missing elements are grey. Throws InputError if the values do not fill the grid,
/// or the size is out of range.
Picture render(const Image& image, const ImageRenderOptions& options = {});

/// The shorter picture is padded with white, above and below.
Picture side_by_side(const Picture& left, const Picture& right);

/// The bytes of a PNG file.
std::string encode_png(const Picture& picture);

namespace detail {

/// The finite points that a picture shows: those within half a diagonal of the box that holds all but the outermost
/// few.
std::vector<int> rows_in_view(const Points& points);

}  // namespace detail
}  // namespace selvage
