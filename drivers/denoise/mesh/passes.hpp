#pragma once

#include <selvage/detail/vertex_fit.hpp>

#include "blend.hpp"
#include "noise_level.hpp"

namespace selvage::detail {

/// The passes of `denoise`. Each filters the normals in several ways, blends the results face by face, and moves the
/// vertices to fit. It refers to the part. All calls are collective.
class Passes {
 public:
  Passes(const FaceFields& fields, MeshPart& part, const NoiseLevel& noise);

  /// The normals that judge(f, evidence) gives. It may be called on several threads.
  FaceVectors study(int pass, const std::function<FaceVector(int, const Evidence&)>& judge) const;

  void fit(int pass, const FaceVectors& normals);

 private:
  FaceVectors within_creases(int pass, const FaceVectors& areas) const;

  FaceFields fields_;
  MeshPart& part_;
  NoiseLevel noise_;
  /// Correlated noise has longer waves, so the filters and the fit go this many times as far.
  double reach_;
  HeatStep near_, farther_, around_;
  VertexFit fit_;
  /// The area normals of the input, and the unit normals that the last pass aimed at.
  FaceVectors input_;
  Signal aim_;
};

}  // namespace selvage::detail
