#include "lagrange_cells.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <span>

namespace selvage::detail {
namespace {

/// Points of the integer lattice, on which the nodes of a cell of order n lie at 0 to n.
using Lattice = std::vector<Eigen::Vector3i>;
using NodePair = std::array<int, 2>;

bool is_simplex(LagrangeShape shape) { return shape == LagrangeShape::triangle || shape == LagrangeShape::tetrahedron; }
int dimension_of(LagrangeShape shape) { return shape >= LagrangeShape::tetrahedron ? 3 : 2; }

void add_edge_nodes(const Lattice& corners, std::span<const NodePair> edges, int order, Lattice& nodes) {
  for (const auto& [a, b] : edges) {
    for (int k = 1; k < order; ++k) nodes.emplace_back(corners[a] + (corners[b] - corners[a]) / order * k);
  }
}

/// The corners of the simplex that is left when the boundary's nodes are taken away.
Lattice inner_corners(const Lattice& corners, int order) {
  Lattice inner = corners;
  for (std::size_t k = 0; k < corners.size(); ++k) {
    for (const Eigen::Vector3i& other : corners) inner[k] += (other - corners[k]) / order;
  }
  return inner;
}

/// The corners, the edges, the faces and the inside, of which the last two are smaller simplices.
void add_simplex_nodes(const Lattice& corners, int order, Lattice& nodes) {
  if (order == 0) nodes.push_back(corners[0]);
  if (order <= 0) return;
  constexpr std::array<NodePair, 6> edges{{{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}};
  constexpr std::array<std::array<int, 3>, 4> faces{{{0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1}}};
  const bool solid = corners.size() == 4;
  nodes.insert(nodes.end(), corners.begin(), corners.end());
  add_edge_nodes(corners, std::span(edges).first(solid ? 6 : 3), order, nodes);
  for (const auto& [a, b, c] : std::span(faces).first(solid ? 4 : 0))
    add_simplex_nodes(inner_corners({corners[a], corners[b], corners[c]}, order), order - 3, nodes);
  add_simplex_nodes(inner_corners(corners, order), order - int(corners.size()), nodes);
}

Lattice box_corners(int dimension, int n) {
  Lattice corners{{0, 0, 0}, {n, 0, 0}, {n, n, 0}, {0, n, 0}, {0, 0, n}, {n, 0, n}, {n, n, n}, {0, n, n}};
  corners.resize(dimension == 3 ? 8 : 4);
  return corners;
}

/// From the one point to the other, both included, with x changing fastest.
void add_block(const Eigen::Vector3i& first, const Eigen::Vector3i& last, Lattice& nodes) {
  for (int z = first.z(); z <= last.z(); ++z) {
    for (int y = first.y(); y <= last.y(); ++y) {
      for (int x = first.x(); x <= last.x(); ++x) nodes.emplace_back(x, y, z);
    }
  }
}

Lattice box_nodes(int dimension, int order) {
  constexpr std::array<NodePair, 12> edges{
      {{0, 1}, {1, 2}, {3, 2}, {0, 3}, {4, 5}, {5, 6}, {7, 6}, {4, 7}, {0, 4}, {1, 5}, {2, 6}, {3, 7}}};
  const bool solid = dimension == 3;
  Lattice nodes = box_corners(dimension, order);
  add_edge_nodes(box_corners(dimension, order), std::span(edges).first(solid ? 12 : 4), order, nodes);
  const Eigen::Vector3i first(1, 1, solid ? 1 : 0), last = (order - 1) * first;
  for (int face = 0; solid && face < 6; ++face) {
    Eigen::Vector3i from = first, to = last;
    from[face / 2] = to[face / 2] = face % 2 * order;
    add_block(from, to, nodes);
  }
  add_block(first, last, nodes);
  return nodes;
}

/// The corners on a path from the origin that takes a step along each of the axes in turn.
Lattice path_simplex(const std::vector<int>& axes, int step) {
  Lattice corners{Eigen::Vector3i::Zero()};
  for (const int axis : axes) corners.emplace_back(corners.back() + step * Eigen::Vector3i::Unit(axis));
  return corners;
}

/// Freudenthal's division of the unit square or cube, with every simplex in one orientation.
std::vector<Lattice> unit_simplices(std::vector<int> axes) {
  std::vector<Lattice> simplices;
  do {
    simplices.push_back(path_simplex(axes, 1));
    const bool odd = axes[1] != (axes[0] + 1) % 3;
    if (odd) std::swap(simplices.back()[0], simplices.back()[1]);
  } while (std::next_permutation(axes.begin(), axes.end()));
  return simplices;
}

}  // namespace

std::optional<int> lagrange_order(LagrangeShape shape, std::size_t nodes) {
  for (std::size_t order = 1;; ++order) {
    std::size_t count = 1;
    for (int k = 1; k <= dimension_of(shape); ++k)
      count = is_simplex(shape) ? count * (order + k) / k : count * (order + 1);
    if (count >= nodes) return count == nodes ? std::optional(int(order)) : std::nullopt;
  }
}

SubCells subdivide(LagrangeShape shape, int order) {
  const int dimension = dimension_of(shape);
  std::vector<int> axes(dimension);
  std::iota(axes.begin(), axes.end(), 0);
  Lattice nodes = is_simplex(shape) ? Lattice() : box_nodes(dimension, order);
  if (is_simplex(shape)) add_simplex_nodes(path_simplex(axes, order), order, nodes);
  const auto key = [](const Eigen::Vector3i& point) { return std::array{point.x(), point.y(), point.z()}; };
  std::map<std::array<int, 3>, int> places;
  for (int k = 0; k < std::ssize(nodes); ++k) places[key(nodes[k])] = k;

  const std::vector<Lattice> units =
      is_simplex(shape) ? unit_simplices(axes) : std::vector(1, box_corners(dimension, 1));
  SubCells cells;
  for (const Eigen::Vector3i& origin : nodes) {
    for (const Lattice& unit : units) {
      std::vector<int> cell;
      for (const Eigen::Vector3i& corner : unit) {
        if (const auto found = places.find(key(origin + corner)); found != places.end()) cell.push_back(found->second);
      }
      if (cell.size() == unit.size()) cells.push_back(std::move(cell));
    }
  }
  return cells;
}

}  // namespace selvage::detail
