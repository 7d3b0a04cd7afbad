#pragma once

#include <vector>

#include <selvage/detail/representatives.hpp>
#include <selvage/skeleton.hpp>

/// The steps of curve_skeleton and along_skeleton.
namespace selvage::detail::skeletons {

/// The most points that a skeleton, or the width of its tubes, is taken from.
inline constexpr Index sample_size = 16000;

/// At most `most` of the finite rows, evenly spread through the list.
Points subsample(const Points& points, Index most);

/// Adjacency lists. Each link is listed at both ends.
using Links = std::vector<std::vector<int>>;

/// Links mutual nearest neighbours, unless they are on the walls of different tubes. Each point needs eight neighbours.
Links surface_links(const Representatives& reps);

/// Laplacian contraction: implicit heat steps (M + L) x′ = M x on the positions, until the surface has no area left.
Points contract(const Points& points, const Links& links);

/// The foot of a point's projection onto a skeleton: `share` of the way from one node to another, and `distance` from
/// the point.
struct Foot {
  std::array<int, 2> ends{-1, -1};
  double share = 0, distance = 0;

  Eigen::RowVector3d place(const Skeleton& skeleton) const {
    return (1 - share) * skeleton.nodes.row(ends[0]) + share * skeleton.nodes.row(ends[1]);
  }
};

/// Projects each point onto a skeleton, which must have nodes. A missing point gets negative ends.
std::vector<Foot> find_feet(const Points& points, const Skeleton& skeleton);

/// Moves the nodes until the points round each are equally far from the curve. Their centroid would be biased to the
/// side where they are denser.
void centre_nodes(const Points& points, Skeleton& skeleton);

}  // namespace selvage::detail::skeletons
