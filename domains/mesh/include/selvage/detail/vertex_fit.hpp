#pragma once

#include <vector>

#include <selvage/detail/mesh_part.hpp>

namespace selvage::detail {

struct FitOptions {
  int iterations = 20;
  /// Over-relaxation: each step is this many times that of Sun's update.
  double relaxation = 1;
  /// A vertex of a flipped face or a sliver also slides along the surface, by this fraction of its mean offset to its
  /// faces' centroids. Vertices on the border never slide, or it would shrink.
  double untangling = 0;
  /// A face is a sliver if 4√3 · area / Σ side², which is 1 for an equilateral triangle, is less than this. The area is
  /// signed, and projected along the face's target normal.
  double sliver = 0;
};

/// Moves vertices until the faces have given normals: x += mean over its faces of n (n·(centroid − x)).
/// Sun, Rosin, Martin and Langbein, "Fast and Effective Feature-Preserving Mesh Denoising".
class VertexFit {
 public:
  /// `part` must outlive it.
  explicit VertexFit(MeshPart& part);

  /// `normals` has a unit or zero row for each of the part's faces. Collective.
  void operator()(const Signal& normals, const FitOptions& options);

 private:
  void measure_faces(const Signal& normals, const FitOptions& options);

  MeshPart& part_;
  /// The faces at vertex v lie from starts_[v] up to starts_[v + 1].
  std::vector<int> starts_, faces_;
  /// The faces that this sample group needs for its share of the vertices and for the shared ones.
  std::vector<int> needed_;
  /// For each face: its centroid, then 1 if it is flipped or a sliver and else 0.
  Eigen::Matrix<double, Eigen::Dynamic, 4, Eigen::RowMajor> centres_;
};

}  // namespace selvage::detail
