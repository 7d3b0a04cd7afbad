#pragma once

#include <string>

#include <selvage/mesh.hpp>

namespace selvage::training {

/// A generated mesh of a few thousand faces, with and without noise.
struct NoisyMesh {
  Mesh clean, noisy;
  /// The kind of shape: machined, smooth, detailed or uneven. The kind of noise: Gaussian, uniform, impulsive or
  /// correlated.
  std::string shape, noise;
  /// The noise's deviation where it is present, in mean edge lengths.
  double sigma = 0;
};

/// Each number gives another shape, and other noise. Fits use the even numbers, and the odd ones are held out.
NoisyMesh generated_mesh(int number);

}  // namespace selvage::training
