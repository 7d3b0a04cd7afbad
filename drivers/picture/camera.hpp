#pragma once

#include <selvage/mesh.hpp>

namespace selvage::detail {

struct View {
  double azimuth, elevation;  ///< In degrees.
  double width, height;       ///< Of the screen.
  double fill_x, fill_y;      ///< The share of each that the frame may take.
};

/// The vertices of `mesh` on the screen of an orthographic camera that is centred on, and fitted to, the faces of
/// `frame`. x runs right and y down from the top left corner, and z away from the camera, all in the screen's units.
/// Requires valid meshes with faces.
Points project_to_screen(const Mesh& mesh, const Mesh& frame, const View& view);

}  // namespace selvage::detail
