#pragma once

#include <cstdint>

#include <selvage/mesh.hpp>
#include <selvage/signal.hpp>

namespace selvage {

enum class Distribution { gaussian, uniform };

/// The line along which a vertex moves: its normal, or one drawn evenly from all directions.
enum class NoiseDirection { normal, random };

struct NoiseOptions {
  /// The standard deviation, in the data's own units. Uniform noise reaches √3 times as far.
  double sigma = 0;
  /// One seed gives the same draws on every platform.
  std::uint64_t seed = 0;
  Distribution distribution = Distribution::gaussian;
  NoiseDirection direction = NoiseDirection::normal;  ///< For meshes only.
};

/// Moves each vertex along its line by one draw, so `sigma` is the root mean square length of the displacements.
/// Vertices that no face uses stay put. Throws InputError if the mesh is invalid, or sigma is negative or not finite.
Mesh add_noise(Mesh mesh, const NoiseOptions& options);

/// Adds one draw to each entry; a NaN stays NaN. Throws InputError if sigma is negative or not finite.
Signal add_noise(Signal signal, const NoiseOptions& options);

}  // namespace selvage
