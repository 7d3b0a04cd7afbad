#pragma once

#include <Eigen/Core>
#include <array>
#include <vector>

namespace selvage::detail {

struct PlanarMesh {
  std::vector<Eigen::Vector2d> points;
  std::vector<std::array<int, 3>> triangles;  ///< Anticlockwise.
};

/// Fills a region with nearly equilateral triangles of side about one. The first loop is the outline and the others
/// are holes; each may run either way. Their points begin the result, in order, and their sides are among its edges.
/// Requires sides of length about one, no corner sharper than a right angle, and loops two or more apart.
PlanarMesh fill_region(const std::vector<std::vector<Eigen::Vector2d>>& loops);

}  // namespace selvage::detail
