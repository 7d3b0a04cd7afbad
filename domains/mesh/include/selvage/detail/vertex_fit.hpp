#pragma once

#include <vector>

#include <selvage/detail/mesh_part.hpp>
#include <selvage/detail/vertex_faces.hpp>

namespace selvage::detail {

/// How one face pulls on each of its vertices. With r = centroid − vertex and n the normal, the pull is
///
///     n (weight · n·r + offset) + slide · (r − n n·r)
///
/// Vertices on the border never slide, or it would shrink.
struct FaceTarget {
  /// Of unit length, or zero.
  Eigen::RowVector3f normal;
  float weight = 1, slide = 0, offset = 0;
};

struct FitOptions {
  int iterations = 20;
  /// Each move is `step` times the mean pull, plus `momentum` times the last move: Polyak's heavy ball.
  double step = 1, momentum = 0;
  /// The unit of FaceTarget::offset.
  double unit = 1;
  /// Called before each iteration.
  std::function<void()> observer = {};
};

/// Moves vertices until the faces have given normals. With the defaults, it is the update of Sun, Rosin, Martin and
/// Langbein, "Fast and Effective Feature-Preserving Mesh Denoising".
class VertexFit {
 public:
  /// `part` must outlive it.
  explicit VertexFit(MeshPart& part);

  /// There is a target for each of the part's faces. Collective.
  void operator()(std::span<const FaceTarget> targets, const FitOptions& options);

 private:
  MeshPart& part_;
  VertexFaces faces_at_;
  /// The faces that this sample group needs for its share of the vertices and for the shared ones.
  std::vector<int> needed_;
};

/// The mean of a face's corners.
inline Eigen::RowVector3d centroid(const Points& vertices, std::span<const int> face) {
  const Eigen::RowVector3d origin = vertices.row(face[0]);
  Eigen::RowVector3d sum = (vertices.row(face[1]) - origin) + (vertices.row(face[2]) - origin);
  if (face.size() == 3) return origin + sum * (1.0 / 3);
  for (const int v : face.subspan(3)) sum += vertices.row(v) - origin;
  return origin + sum / double(face.size());
}

}  // namespace selvage::detail
