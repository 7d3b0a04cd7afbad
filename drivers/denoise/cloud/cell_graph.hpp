#pragma once

#include <selvage/skeleton.hpp>

#include "dilated_graphs.hpp"
#include "noise_field.hpp"

namespace selvage::detail::cloud_denoising {

/// Divides points that are in spatial order into *cells*: the largest subtrees that are no wider than the noise field
/// allows. The filter works on their centroids, whose noise is then never much more than their spacing. So a cloud that
/// is sampled more finely than its noise costs less. Returns each cell's first point, and then the number of points.
std::vector<int> find_cells(const Points& points, const NoiseField& noise, int threads);

/// A cloud, with all that the filter is told of it.
struct CellCloud {
  const Points& points;
  const NoiseField& noise;
  /// From find_cells.
  std::span<const int> starts;
  Sensor sensor = {};
  /// In the points' coordinates. Cells that are far apart along it are no neighbours.
  const Skeleton* skeleton = nullptr;
};

/// The filter network's input, for some of the cells. Each is a node, and each node has its own unit of height, which
/// is about the noise's deviation.
struct CellGraph {
  CellGraph(const CellCloud& input, std::span<const int> chosen, int threads);

  Index size() const { return std::ssize(cells); }
  /// For each edge of a level: the offset to its far end, and the unit of height there, both over the radius. They are
  /// not kept, since they would take half of a tile's memory.
  Field edges(int level, int threads) const;

  /// For each node.
  std::vector<int> cells;
  Points centroids;
  Eigen::ArrayXd units;
  /// The root mean square distance to the neighbours at each level.
  Eigen::Array<double, Eigen::Dynamic, graph_levels, Eigen::RowMajor> radii;

  std::array<NeighbourLists, graph_levels> graphs;
  /// The unit vector along the ray, or zeros; whether there is a ray; and each radius over the unit of height.
  Field scales;
  /// The normals of three planes, through the neighbours at the first levels. Then come `ratio_count` ratios of squared
  /// lengths, and `plain_count` numbers that need no logarithm.
  Field planes;
  static constexpr int plane_count = 3, ratio_count = 21, plain_count = 3;
};

inline constexpr int nodes_per_point = 6;

/// Joins points to the nodes round them, their own node first.
struct PointLinks {
  struct Member {
    int point, node;
  };
  PointLinks(const CellCloud& input, const CellGraph& graph, std::span<const Member> members, int threads);

  NeighbourLists nodes;
  /// As in CellGraph, with the first radius of the point's own node.
  Field edges;
  /// The ray and whether there is one, as in CellGraph, and that radius over its unit of height.
  Field scales;
};

}  // namespace selvage::detail::cloud_denoising
