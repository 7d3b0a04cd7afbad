#pragma once

namespace selvage::detail::surface_graph {

/// The fitted constants of a SurfaceGraph. `./dev fit cloud` searches for them together with the cloud denoiser's.
/// Origin: a search on pieces of five public meshes, whose code was not kept. See cloud_constants.hpp.
struct Constants {
  /// The first planes are fitted to cells this many noise deviations wide, each pooled twice with its nearest cells.
  double cell_side = 2.7;
  int cell_neighbours = 8;

  /// Points are merged into a node until its noise is at most about this fraction of its width.
  double merging = 0.37;
  /// At most max_node_neighbours. The Laplacian joins a node to the nearest few of them.
  int node_neighbours = 16;
  int laplacian_neighbours = 5;

  /// In a plane fit, a neighbour at distance d has the weight exp(−falloff · d² / r²), where r is the farthest one's.
  double falloff = 0.09;
  /// The ridge penalty on the slope of the normals, for lengths in units of r.
  double curvature_damping = 0.11;
  /// Jacobi sweeps of the solve for the heights.
  int height_sweeps = 10;
  /// The falloff and the crease sigma with which a merged point interpolates the nodes round it.
  double point_falloff = 7.4;
  double point_crease_sigma = 0.45;
};

// The rest were chosen by hand.

/// A node's weights fill one vector of floats.
inline constexpr int max_node_neighbours = 16;
/// The noise level is clamped to this interval, since the constants were not fitted beyond it.
inline constexpr double min_level = 0.2, max_level = 3;
/// Noise does not reach this many deviations. What lies further off is another sheet, or an outlier.
inline constexpr double beyond_noise = 5;
/// While the normals are still rough, relief may add this fraction of r to that.
inline constexpr double beyond_relief = 0.15;

/// 1 / (1 + (distance / limit)⁸): one well within the limit, and zero well beyond it.
inline double soft_cutoff(double distance, double limit) {
  const double square = distance * distance / (limit * limit);
  return limit > 0 ? 1 / (1 + square * square * square * square) : 0;
}

}  // namespace selvage::detail::surface_graph
