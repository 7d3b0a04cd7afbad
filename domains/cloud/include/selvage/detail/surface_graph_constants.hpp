#pragma once

namespace selvage::detail::surface_graph {

// These came from a search on pieces of five public meshes, whose code was not kept.

/// The first planes are fitted to cells this many noise deviations wide, each pooled twice with its nearest cells.
inline constexpr double cell_side = 2.7;
inline constexpr int cell_neighbours = 8;
/// Points are merged into a node until its noise is at most about this fraction of its width.
inline constexpr double merging = 0.37;
/// A node's weights fill one vector of floats.
inline constexpr int node_neighbours = 16;

/// In a plane fit, a neighbour at distance d has the weight exp(−falloff · d² / r²), where r is the farthest one's.
inline constexpr double plane_falloff = 0.09;
/// The ridge penalty on the slope of the normals, for lengths in units of r.
inline constexpr double curvature_damping = 0.11;

/// The solve for the heights: its Jacobi sweeps, its crease sigma, and its data weight, which is multiplied by this
/// power of the noise level.
inline constexpr int height_sweeps = 10;
inline constexpr double height_crease_sigma = 0.11, unit_data_weight = 0.17, data_exponent = -1.16;
/// The falloff and the crease sigma with which a merged point interpolates the nodes round it.
inline constexpr double point_falloff = 7.4, point_crease_sigma = 0.45;

// The rest were chosen by hand.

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
