#pragma once

#include <vector>

#include <selvage/image_file.hpp>

namespace selvage::detail {

/// Two images of one shape.
struct ImagePair {
  const Image &result, &reference;
  /// Brings the result's values to the reference's scale.
  double gain;
  /// For each row of the values, whether both images have it.
  std::vector<bool> present;
};

/// ImageDifference::ssim. `typical` is any value near the reference's, such as their mean. It keeps only eleven layers
/// of sums in memory.
double structural_similarity(const ImagePair& pair, double peak, double typical);

}  // namespace selvage::detail
