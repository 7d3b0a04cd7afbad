#pragma once

#include "camera.hpp"
#include "depth_buffer.hpp"
#include "legend.hpp"

/// What pictures of all shapes have in common: the camera, the cut, the light and the colours.
namespace selvage::detail {

/// What a Drawable is drawn with.
struct Scene {
  /// Nearer than any shape.
  static constexpr double front = -2e30;

  /// How far a point lies on the side that is cut away. Zero if there is no section.
  double height(const Eigen::RowVector3d& point) const {
    return view.section ? cut_side * (point[view.section->axis] - view.section->at) : 0;
  }
  /// On the screen. Throws InputError if it is beyond the camera's reach.
  Eigen::RowVector3d place(const Eigen::RowVector3d& point) const;
  /// Of lines and dots that should be seen clearly.
  double line_width() const { return std::max(1.5 * buffer.pixel(), buffer.rows() / 420.0); }
  /// In front of all shapes, between two places on the screen.
  void draw_line(const DepthBuffer::Segment& ends, double width, const Rgb& colour) const;

  DepthBuffer& buffer;
  const Camera& camera;
  const ShapeView& view;
  /// Null unless some shape has a scalar.
  const Legend* legend;
  int cut_side;
};

/// Of the line where a shape meets the plane of a section: red, or black among other colours.
inline Rgb cut_colour(bool among_colours) { return among_colours ? Rgb{20, 20, 20} : Rgb{205, 35, 25}; }

/// The colours that the attributes red, green and blue hold, from 0 to 255, or NaN. Empty if there are none on these
/// elements, or only the zeros that fill a format's unused fields.
Signal attribute_colours(const std::vector<Attribute>& attributes, Elements on);

/// Throws InputError unless the scalar, if there is one, has so many values.
void check_scalar(const Attribute* scalar, Index count, std::string_view elements);

/// From 0 to 1, for a unit normal of either sign in the screen's axes.
double brightness_of(const Eigen::RowVector3d& normal);

Rgb to_bytes(const Tint& tint);
Rgb plain_colour(double brightness);
/// Shaded only gently, so that the colour can still be read.
Rgb tinted_colour(double brightness, const Tint& tint);

/// At this brightness a tint is unchanged.
inline constexpr double unshaded = 0.875;

}  // namespace selvage::detail
