#pragma once

#include <selvage/detail/surface_graph_constants.hpp>

namespace selvage::detail::cloud_denoising {

/// The fitted constants of the cloud denoiser. `./dev fit cloud` searches for them on generated clouds with noise of
/// 0.1 to 3 spacings, and prints what it finds beside these values. With `--write` it replaces them.
/// Origin: a search on pieces of five public meshes, none of them in the benchmark, whose code was not kept.
///
/// A quantity with an exponent is given at noise level one, and is multiplied by level^exponent (SurfaceGraph::level).
/// Lengths are in spacings, and angles in radians.
struct Parameters {
  /// The two plane fits: see SurfaceGraph::PlaneFit. The first finds the creases, and the second respects them.
  double first_steps = 4.8, first_crease_sigma = 1.35, first_sharpening = 0.23;
  double second_steps = 2.8, second_crease_sigma = 0.33, second_sharpening = 2.2;
  double steps_exponent = 1.12, crease_exponent = 0.12, sharpening_exponent = 0.96;

  /// The bilateral filter of the normals.
  double sigma_space = 5.4, space_exponent = 0.78;
  double sigma_range = 0.25;
  /// In it, a normal has the weight 1 / (residual_offset + its plane's residual), which is low astride a crease.
  double residual_offset = 1;

  /// The update of the points: see SurfaceGraph::heights.
  double height_crease_sigma = 0.11;
  double data_weight = 0.17, data_exponent = -1.16;

  surface_graph::Constants graph = {};
};

/// Chosen by hand: more samples gain under 1%, and a more exact heat step nothing.
inline constexpr int sphere_samples = 48;
inline constexpr double blur_tolerance = 0.1;

}  // namespace selvage::detail::cloud_denoising
