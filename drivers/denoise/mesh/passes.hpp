#pragma once

#include <selvage/detail/vertex_fit.hpp>

#include "network.hpp"
#include "noise_level.hpp"

namespace selvage::detail::mesh_denoising {

/// The passes of the mesh denoiser: a cascade of regressions on filtered normals, as in Wang, Liu and Tong, "Mesh
/// Denoising via Cascaded Normal Regression". Each pass is predict_normals, then update_vertices. `part` must outlive
/// this. All calls are collective.
class Passes {
 public:
  /// Takes a face's number and its features, and returns its normal. It may be called on several threads.
  using Predictor = std::function<FaceVector(int, const NetworkInput&)>;

  Passes(const FaceFields& fields, MeshPart& part, const NoiseLevel& noise);

  /// Filters the present normals in several ways, makes each face's features from the results, and calls `predict`.
  FaceVectors predict_normals(int pass, const Predictor& predict) const;

  /// Moves the vertices to fit the normals, which also become the next pass's guide.
  void update_vertices(int pass, const FaceVectors& normals);

 private:
  FaceVectors filter_preserving_edges(int pass, const FaceVectors& areas) const;

  FaceFields fields_;
  MeshPart& part_;
  NoiseLevel noise_;
  /// Multiplies the edge-preserving filters' sigmas and the vertex iterations, as correlated noise has longer waves.
  double widening_;
  HeatStep first_blur_, second_blur_, feature_blur_;
  VertexFit fit_;
  /// The input's area normals.
  FaceVectors input_;
  /// The unit normals that the last pass predicted; at first, the input's.
  Signal guide_;
};

}  // namespace selvage::detail::mesh_denoising
