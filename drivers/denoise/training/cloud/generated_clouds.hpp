#pragma once

#include <selvage/mesh.hpp>

namespace selvage::training {

/// Random points on a piece of a generated mesh, with Gaussian noise of 0.1 to 3 spacings.
struct NoisyCloud {
  Points points;
  /// The whole true surface, in triangles.
  Mesh surface;
  /// The noise's standard deviation across the surface, in the mesh's units.
  double sigma = 0;
};

/// `count` points on generated_surface(number). Fits use the even numbers, and the odd are held out.
NoisyCloud generated_cloud(int number, int count);

}  // namespace selvage::training
