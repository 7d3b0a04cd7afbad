#pragma once

#include <optional>

#include <selvage/mesh.hpp>

namespace selvage {

struct MeshDifference {
  /// Between the normals of matching faces, in degrees. The mean is unweighted, as in the denoising literature.
  /// A face with no area in one mesh counts as 90, and a face with none in both as 0.
  double mean_angle = 0, max_angle = 0;
  /// How many faces have turned by more than 90 degrees.
  Index flipped_faces = 0;
  /// Between matching vertices, in the meshes' units. Vertices that no face uses are left out.
  double rms_distance = 0, max_distance = 0;
  /// Relative, and negative for shrinkage. NaN unless the reference is closed and has a volume.
  double volume_change = 0;
  /// The spatial part of STED (Váša and Skala 2011): zero for a moved, turned or uniformly scaled copy.
  /// Each edge has a signed relative change of length. Each vertex has the standard deviation of these, weighted by
  /// length in the reference, over the edges that touch it or one of its neighbours. This is the mean over vertices.
  double sted = 0;
};

/// How far `result` is from `reference`. Faces match by their order, and vertices through the faces' corners, so the
/// meshes may number their vertices differently, and one may have welded vertices that the other keeps apart.
/// Throws InputError if either is invalid or has no faces, or if their faces do not match.
MeshDifference compare(const Mesh& result, const Mesh& reference);

namespace detail {

/// Negative if the mesh is wound inward. Empty unless there are faces and every edge is matched by an opposite one.
std::optional<double> enclosed_volume(const Mesh& mesh);

}  // namespace detail
}  // namespace selvage
