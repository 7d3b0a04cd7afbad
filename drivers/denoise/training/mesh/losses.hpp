#pragma once

#include "../network/trainer.hpp"
#include "generated_meshes.hpp"

namespace selvage::training {

/// For mesh_denoising::estimate_noise. The loss is the cross-entropy of whether there is noise, plus the absolute
/// errors of the logarithms of its level and correlation.
Example noise_example(NoisyMesh mesh);

/// What the filter is told of the noise: the truth with random errors, or what the trained estimator finds.
enum class Told { truth, estimate };

/// For mesh_denoising::filter_surface, which is told the noise with an error that follows from `seed`. The loss is
/// mostly the distance from the faces' final normals to the true ones. The error is their mean angle in degrees.
Example filter_example(NoisyMesh mesh, int seed, Told source = Told::truth);

}  // namespace selvage::training
