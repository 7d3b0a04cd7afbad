#pragma once

#include <selvage/detail/histogram_view.hpp>
#include <selvage/sphere.hpp>

namespace selvage::detail {

/// Takes a histogram of normals from the shape's frame to the local one.
class LocalFrames {
 public:
  explicit LocalFrames(const SphereOptions& options);

  /// The range of the histograms that it takes, and of those that it gives.
  const Sphere fine, coarse;

  void describe(const HistogramView& heights, std::span<double> densities) const;

 private:
  Eigen::Matrix3Xf from_;
  Eigen::MatrixX3f to_;
  Eigen::ArrayXf to_areas_;
  float sharpness_;
};

}  // namespace selvage::detail
