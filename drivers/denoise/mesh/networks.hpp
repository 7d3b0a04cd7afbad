#pragma once

#include "passes.hpp"

/// The two networks of the mesh denoiser. Their weights are Evaluator's, and `./dev fit` trains them.
namespace selvage::detail::mesh_denoising {

/// Called after each pass.
using Observer = std::function<void(const Passes& passes, double done)>;

/// A row of what estimate_noise returns. Let h be the noise's height above the surface.
struct NoiseRow {
  /// log₂ of the level: the root mean square of (hᵢ − hⱼ) / √2 along the edges, over the local edge length. For white
  /// noise it is the deviation of h.
  float log_level;
  /// log₂ of the deviation of h over the level. It grows with the correlation between neighbours.
  float log_correlation;
  /// That there is any noise here.
  float probability;
};

/// The filter is trained on levels between these.
inline constexpr double min_level = 0.004, max_level = 1.5;
inline constexpr float max_log_correlation = 2.5F;

/// Makes local estimates of the noise, and pools them with a wide heat step. No vertex moves.
Field estimate_noise(Evaluator& evaluator, FaceGeometry& geometry, const Observer& observer);

/// Estimates the normals and fits the vertices to them, several times in turn. `noise` is as Passes takes it. Returns
/// the last FaceTargets.
Field filter_surface(Evaluator& evaluator, FaceGeometry& geometry, const Field& noise, const Observer& observer);

/// The trained weights, from noise.weights and filter.weights.
std::span<const float> noise_weights();
std::span<const float> filter_weights();

}  // namespace selvage::detail::mesh_denoising
