#pragma once

#include "face_geometry.hpp"

namespace selvage::detail::mesh_denoising {

/// The three stages of the default method, on this rank's part of the faces. All calls are collective.
class Stages {
 public:
  /// The columns of a noise field, which has a row for each face. The deviation is that of the noise's height above the
  /// surface, in the mesh's units, and the others are as in NoiseRow.
  enum { deviation, log_correlation, probability };

  /// The part's Laplacian is face_graph, and its weights are changed. `part` and `job` must outlive this.
  Stages(MeshPart& part, double mean_edge_length, Job& job);

  Signal estimate();

  /// Moves the part's vertices. The corners of a face whose deviation is zero stay where they are.
  void filter(Signal noise);

  /// For each face, the share of its corners' moves that passes check_residual, for `tolerance` times the noise that
  /// `filter` was given.
  Eigen::ArrayXd check(double tolerance);

 private:
  void fix_clean_faces(const Signal& noise);
  /// Replaces up to sixteen columns by their local means.
  void pool(Signal& values);

  WeightedGraph graph_;
  MeshPart& part_;
  Job& job_;
  /// With no weights. It serves the steps that are no network's.
  Evaluator plain_;
  FaceGeometry geometry_;
  /// As filter_surface takes it.
  Field noise_;
};

}  // namespace selvage::detail::mesh_denoising
