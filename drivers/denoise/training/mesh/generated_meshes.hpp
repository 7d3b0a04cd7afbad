#pragma once

#include <string>

#include "../shapes/scanners.hpp"

namespace selvage::training {

/// A generated mesh of up to a few thousand faces, with and without noise. A vertex with no noise has no amplitude.
struct NoisyMesh : Scan {
  /// The kinds of shape and of noise, such as "machined" and "depth camera".
  std::string shape, noise;
};

/// Each number gives another shape, and other noise. Fits use the even numbers, and the odd ones are held out.
NoisyMesh generated_mesh(int number);

/// Likewise, but always from a simulated depth camera.
NoisyMesh generated_depth_mesh(int number);

/// The same for a mesh with no noise, of the kinds that could be taken for noisy: most are coarse, or CAD exports.
NoisyMesh generated_clean_mesh(int number);

/// The same for regular relief, with white noise or none.
NoisyMesh generated_patterned_mesh(int number);

/// The same for two kinds that look alike: noise at many scales, and an egg crate under white noise.
NoisyMesh generated_ambiguous_mesh(int number);

/// A clean mesh of triangles, of any kind that is densely sampled.
Mesh generated_surface(int number);

}  // namespace selvage::training
