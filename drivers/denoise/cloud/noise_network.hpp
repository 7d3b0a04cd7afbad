#pragma once

#include "dilated_graphs.hpp"
#include "patch_statistics.hpp"

namespace selvage::detail::cloud_denoising {

/// The noise is estimated once for each block of this many points, at one of them: its *probe*.
inline constexpr Index points_per_probe = 16;
/// A probe has a patch in each of this many subsamples of the cloud, each a quarter of the last.
inline constexpr int patch_levels = 5;

/// The input of the network that estimates the noise.
struct Probes {
  /// At least patch_size points, in spatial order.
  Probes(const Points& points, const Sensor& sensor, int threads);

  Index size() const { return std::ssize(point_of); }

  std::vector<int> point_of;
  /// For each, the binary logarithm of its unit of length.
  Eigen::ArrayXf log_units;
  /// The normal of the exact plane that its two smallest patches lie in, or zero.
  Points exact_normals;
  Field features;
  std::array<NeighbourLists, graph_levels> graphs;
  /// For each edge, a logarithm of its length, and how much larger log_units is at its far end.
  std::array<Field, graph_levels> edges;
};

/// Each probe's row begins with three numbers. The first two are binary logarithms of lengths in its unit:
///  - the noise's deviation: along the ray if there is a sensor, and otherwise across the surface;
///  - the least width of a cell, if points are to be averaged in cells so that the cells' errors are independent, and
///    so that a cell's neighbours reach across the gaps between scan lines;
///  - the logit of the probability that the points there are a surface with noise.
Field estimate_noise(Evaluator& evaluator, const Probes& probes);

}  // namespace selvage::detail::cloud_denoising
