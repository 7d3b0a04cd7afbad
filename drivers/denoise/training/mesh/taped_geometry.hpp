#pragma once

#include "../network/backpropagation.hpp"
#include "drivers/denoise/mesh/face_geometry.hpp"

namespace selvage::training {

/// A FaceGeometry whose two steps are recorded on a tape, with their derivatives. The mesh must be in one part.
class TapedGeometry : public detail::mesh_denoising::FaceGeometry {
 public:
  TapedGeometry(Tape& tape, detail::MeshPart& part, double unit_length);

  network::Field measure() override;
  void fit(const network::Field& targets, const detail::FitOptions& options) override;

  /// Adds a term to the loss, after the last fit: `weight` times the mean over the faces' corners of their distance
  /// from `truth`, in local edge lengths.
  void add_distance_loss(double weight, const Points& truth);

 private:
  Tape& tape_;
  /// With respect to the vertices, as they were at the step that backpropagation has reached.
  Points gradient_;
};

}  // namespace selvage::training
