#pragma once

/// Unless a comment gives a reason, these came from the search that drivers/src/cloud_constants.hpp describes.
namespace selvage::detail::sheet {

/// The first planes are fitted to cells of this many deviations, each with its nearest, and theirs.
inline constexpr double cell_side = 2.7;
inline constexpr int cell_neighbours = 8;

/// Representatives are merged until a node's noise is at most about this share of its width.
inline constexpr double merging = 0.37;
inline constexpr int node_neighbours = 16;
inline constexpr int laplacian_neighbours = 5;
inline constexpr double least_level = 0.2;
inline constexpr double most_level = 3;

/// A neighbour's weight is exp(−distance²/reach²) to this power.
inline constexpr double falloff = 0.09;
/// Damps the estimate of curvature, as a share of the squared reach.
inline constexpr double curvature_damping = 0.11;
inline constexpr int placing_sweeps = 10;
/// As `falloff`, and a crease sigma, for the nodes from which a merged site takes its normal and its place.
inline constexpr double site_falloff = 7.4;
inline constexpr double site_crease_sigma = 0.45;

/// Noise does not reach this many deviations. What lies further off is another sheet, or an outlier.
inline constexpr double beyond_noise = 5;
/// Before the normals are known, relief may add this share of a neighbourhood's reach.
inline constexpr double beyond_relief = 0.15;

/// From one, well within `limit`, to zero beyond it.
inline double within(double distance, double limit) {
  const double square = distance * distance / (limit * limit);
  return limit > 0 ? 1 / (1 + square * square * square * square) : 0;
}

}  // namespace selvage::detail::sheet
