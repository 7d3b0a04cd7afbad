#pragma once

#include <array>
#include <span>
#include <vector>

#include <selvage/mesh.hpp>

namespace selvage::detail {

inline double cross_2d(const Eigen::Vector2d& a, const Eigen::Vector2d& b) { return a.x() * b.y() - a.y() * b.x(); }

/// Triangulates a polygon, which may be concave, by ear clipping. The triangles keep its winding.
std::vector<std::array<int, 3>> clip_ears(std::span<const Eigen::Vector2d> polygon);

using TriangleRows = Eigen::Matrix<int, Eigen::Dynamic, 3, Eigen::RowMajor>;

/// The faces of a valid mesh, which may be concave, cut into triangles of the same winding.
TriangleRows triangle_rows(const Mesh& mesh);

/// Those of triangle_rows that have an area. Attributes are dropped.
Mesh triangles_with_area(const Mesh& mesh);

}  // namespace selvage::detail
