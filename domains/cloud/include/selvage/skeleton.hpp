#pragma once

#include <array>
#include <filesystem>
#include <vector>

#include <selvage/laplacian.hpp>

namespace selvage {

/// Curves through the middle of a shape, in its coordinates. They may branch, close, and come in pieces.
struct Skeleton {
  Points nodes;
  std::vector<std::array<int, 2>> edges = {};
};

/// Throws InputError for a node that is not finite, or an edge that names no node.
void validate(const Skeleton& skeleton);

/// Contracts the points by implicit Laplacian steps, and thins them to curves (Cao, Tagliasacchi, Olson, Zhang and Su,
/// "Point Cloud Skeletons via Laplacian-Based Contraction"). Round tubes that touch get a curve each. A part that is
/// not a tube shrinks to a node or a few. Missing and repeated points are ignored, and a large cloud is subsampled.
Skeleton curve_skeleton(const Points& points);

/// The Laplacian, which has a row for each point, without the edges whose ends are far apart along the skeleton.
///
/// Each point p is projected onto the skeleton, at p′ on the axis of the tube whose wall is nearest. The edge pq stays
/// if the path from p′ to q′ along the skeleton is at most 2 (|p′p| + |pq| + |qq′|) long. A skeleton with no nodes cuts
/// nothing. Throws InputError for an invalid skeleton, or if the Laplacian does not fit the points.
Laplacian along_skeleton(Laplacian laplacian, const Points& points, const Skeleton& skeleton);

/// Reads an OBJ's `v` and `l` lines. Throws InputError, with the line, if it is malformed, or has faces or no nodes.
Skeleton read_skeleton(const std::filesystem::path& file);

/// Writes an OBJ. Throws InputError for an invalid skeleton or path, and Error if the writing fails.
void write_skeleton(const std::filesystem::path& file, const Skeleton& skeleton);

namespace detail {

struct Representatives;

/// These two take the skeleton in the cloud's coordinates, not measured from Representatives::centre. The first is for
/// a Laplacian with a row for each representative point. The second replaces each neighbour that is cut off by the
/// point itself.
Laplacian along_skeleton(Laplacian laplacian, const Representatives& reps, const Skeleton& skeleton);
void prune_nearest(Representatives& reps, const Skeleton& skeleton);

/// Throws InputError unless write_skeleton knows the extension, and the path can be written.
void check_skeleton_output(const std::filesystem::path& file);

}  // namespace detail
}  // namespace selvage
