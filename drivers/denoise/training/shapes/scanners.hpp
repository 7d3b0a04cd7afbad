#pragma once

#include <selvage/mesh.hpp>

#include "solid.hpp"

/// Simulated measurements of a shape, and of what each vertex would be without their errors.
namespace selvage::training {

struct Scan {
  Mesh clean, noisy;
  /// For each vertex, in proportion to the deviation of its noise along the normal.
  Eigen::ArrayXd amplitudes;
};

/// A depth camera's image of a mesh of triangles, as a mesh with a vertex for each pixel. The errors lie along the
/// rays: blur, multipath, sideways jitter, noise that is correlated between pixels, and steps in depth. A `sculpted`
/// shape is smoothed, and gets relief of the size of the pixels.
Scan depth_image(const Mesh& shape, bool sculpted, Random& draw);

/// Marching cubes of a signed distance with smooth errors, as from the fusion of many depth images.
Scan fused_depth(const Solid& solid, Random& draw);

/// Marching cubes of a binary mask, which has terraces.
Scan binary_mask(const Solid& solid, Random& draw);

}  // namespace selvage::training
