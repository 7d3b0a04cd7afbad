#pragma once

#include "own_colours.hpp"
#include "scene.hpp"

/// Drawing the polygons of a mesh, and the line where a section cuts them.
namespace selvage::detail {

/// In the colours of the scalar, or else its own, or else a plain one. Both may be null.
void draw_faces(const Scene& scene, const Mesh& mesh, const Attribute* scalar, const OwnColours* own = nullptr);

/// The same for faces that lie in the plane of the section. They are not shaded, so that their colours are the
/// legend's.
void draw_cut_faces(const Scene& scene, const Mesh& mesh, const Attribute* scalar);

/// The colour of solid matter in a section.
inline constexpr Rgb solid_colour{250, 214, 170};

/// Where the plane of the section crosses the faces, on the screen.
std::vector<DepthBuffer::Segment> cut_segments(const Scene& scene, const Mesh& mesh);

}  // namespace selvage::detail
