#pragma once

#include <functional>

#include <selvage/mesh.hpp>

#include "solid.hpp"

namespace selvage::training {

/// A solid's values at the nodes of a grid that encloses it. Far from the surface, only their signs are right.
struct Voxels {
  Voxels(const Solid& solid, const Vector& cell_size, Random& draw);

  Index index(const Eigen::Array3i& node) const { return (Index(node[2]) * size[1] + node[1]) * size[0] + node[0]; }
  Eigen::Array3i node(Index index) const {
    return {int(index % size[0]), int(index / size[0] % size[1]), int(index / size[0] / size[1])};
  }
  Vector position(Index index) const {
    return origin + node(index).cast<double>().matrix().transpose().cwiseProduct(cell);
  }

  Vector cell, origin;
  Eigen::Array3i size;
  Eigen::ArrayXd values;
};

/// Marching cubes (Lorensen and Cline), at the value zero. Programs differ in how they cut a cube's polygon into
/// triangles, and `table` chooses among such ways.
Mesh marching_cubes(const Voxels& voxels, int table);

/// Dual contouring (Ju, Losasso, Schaefer and Warren), on cells of unit size. The creases are chains of edges.
Mesh dual_contour(const Solid& solid, Random& draw);

}  // namespace selvage::training
