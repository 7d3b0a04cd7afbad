#pragma once

#include <cstdint>
#include <optional>

#include <selvage/cloud.hpp>
#include <selvage/image_file.hpp>
#include <selvage/mesh.hpp>
#include <selvage/signal.hpp>

namespace selvage {

enum class Distribution { gaussian, uniform };

/// The line along which a vertex or a point moves: its normal, or one drawn evenly from all directions.
enum class NoiseDirection { normal, random };

struct NoiseOptions {
  /// The standard deviation, in the data's own units. Uniform noise reaches √3 times as far.
  double sigma = 0;
  /// One seed gives the same draws on every platform.
  std::uint64_t seed = 0;
  Distribution distribution = Distribution::gaussian;
  NoiseDirection direction = NoiseDirection::normal;  ///< For meshes and clouds.
  /// For images only: an element is missing if every channel holds this.
  std::optional<double> missing = {};
};

/// Moves each vertex along its line by one draw, so `sigma` is the root mean square length of the displacements.
/// Vertices that no face uses stay put. Throws InputError if the mesh is invalid, or sigma is negative or not finite.
Mesh add_noise(Mesh mesh, const NoiseOptions& options);

/// Moves each finite point likewise. Where it has no normal, one is estimated. The cloud's normals stay as they are.
Cloud add_noise(Cloud cloud, const NoiseOptions& options);

/// Adds one draw to each entry; a NaN stays NaN. Throws InputError if sigma is negative or not finite.
Signal add_noise(Signal signal, const NoiseOptions& options);

/// Adds one draw to each channel of each element, and neither rounds nor clamps. Missing elements stay as they are, and
/// so does one that the noise would make missing once it is stored in the source's type.
Image add_noise(Image image, const NoiseOptions& options);

}  // namespace selvage
