#pragma once

#include <optional>
#include <vector>

namespace selvage::detail {

enum class LagrangeShape { triangle, quadrilateral, tetrahedron, hexahedron };

/// Lists of places among a cell's nodes.
using SubCells = std::vector<std::vector<int>>;

/// The order at which the shape has so many nodes, if it is alike along every axis.
std::optional<int> lagrange_order(LagrangeShape shape, std::size_t nodes);

/// The linear cells of the same shape and orientation into which its nodes divide one of VTK's Lagrange cells.
SubCells subdivide(LagrangeShape shape, int order);

}  // namespace selvage::detail
