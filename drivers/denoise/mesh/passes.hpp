#pragma once

#include "face_geometry.hpp"

namespace selvage::detail::mesh_denoising {

/// The numbers of a network's hidden units.
struct Widths {
  /// What each face remembers from one pass to the next.
  int state;
  /// Of the multilayer perceptron that updates it.
  int hidden;
  /// Of the messages between neighbours. Zero for none.
  int message;
};

/// What the estimator of the noise and the filter are both made of: a message-passing network on the faces, whose
/// passes each take one anisotropic heat step.
///
/// Each face has a hidden state and an estimate of its normal. The layers see only lengths and dot products, and give
/// only coefficients of vectors. So the result turns with the mesh.
class Passes {
 public:
  /// Encodes each face and its neighbours. `noise` has for each face the noise's level over the local edge length, and
  /// log₂ of its correlation (see NoiseField). Both objects must outlive this.
  Passes(Evaluator& evaluator, FaceGeometry& geometry, Field noise, const Widths& widths);

  /// One pass, whose heat step reaches up to `sigma` edges. It updates `state` and `targets`.
  void advance(double sigma);

  /// One heat step, whose weights the network chooses, on the sixteen numbers that `fill` makes of a face's `count`
  /// further outputs.
  Field diffuse(double sigma, int count, const std::function<Values(Program&, const Values&)>& fill);

  /// Fits the vertices to `targets`.
  void move_vertices(int iterations);

  Field state;
  /// FaceTargets, whose normals are the present estimate.
  Field targets;
  /// See FaceGeometry::Present.
  Field present;

 private:
  void encode();
  void update(const Field& blurred);

  Evaluator& evaluator_;
  FaceGeometry& geometry_;
  Field noise_;
  Widths widths_;
  /// What each face shows its neighbours, and what is blurred.
  Field shown_, panel_;
};

}  // namespace selvage::detail::mesh_denoising
