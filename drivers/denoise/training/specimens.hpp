#pragma once

#include <string>

#include <selvage/mesh.hpp>

namespace selvage::fitting {

/// A generated mesh of a few thousand faces, with and without noise.
struct Specimen {
  Mesh clean, noisy;
  /// Machined, smooth, detailed or uneven; and Gaussian, uniform, impulsive or correlated.
  std::string shape, noise;
  /// The noise's deviation where it is present, in mean edge lengths.
  double sigma = 0;
};

/// Each number gives another shape, and other noise.
Specimen specimen(int number);

}  // namespace selvage::fitting
