#pragma once

#include <vector>

#include <selvage/detail/representatives.hpp>
#include <selvage/skeleton.hpp>

namespace selvage::detail {

/// The most points that a skeleton, or the width of its tubes, is taken from.
inline constexpr Index skeleton_sample = 16000;

/// The finite ones among at most `most` rows, evenly spread through the list.
Points spread_rows(const Points& points, Index most);

/// For each site, the others that it is joined to. Each link is listed at both ends.
using SurfaceLinks = std::vector<std::vector<int>>;

/// Links mutual neighbours, unless they are on the walls of different tubes. Representatives need eight neighbours.
SurfaceLinks surface_links(const Representatives& sites);

/// Where the points come to rest when their links pull them together, until the surface has no area left.
Points contract(const Points& points, const SurfaceLinks& links);

/// A place on a skeleton: `share` of the way from one node to another, at `distance` from the point that it stands for.
struct SkeletonFoot {
  std::array<int, 2> ends{-1, -1};
  double share = 0, distance = 0;

  Eigen::RowVector3d place(const Skeleton& skeleton) const {
    return (1 - share) * skeleton.nodes.row(ends[0]) + share * skeleton.nodes.row(ends[1]);
  }
};

/// Each point's place on a skeleton that has nodes. A missing point has negative ends.
std::vector<SkeletonFoot> find_feet(const Points& points, const Skeleton& skeleton);

/// Moves the nodes until the points round each are equally far from the curve. A mean would lean to where they are
/// dense.
void centre_nodes(const Points& points, Skeleton& skeleton);

}  // namespace selvage::detail
