#pragma once

#include <span>

#include "drivers/denoise/mesh/network.hpp"

namespace selvage::training {

using detail::mesh_denoising::FaceVector;
using detail::mesh_denoising::Network;
using detail::mesh_denoising::NetworkInput;

/// One face, with its true normal.
struct Example {
  NetworkInput input;
  FaceVector truth;
  float weight;
};

/// Minimises the weighted mean of d + 0.7 d², where d is the distance from the network's normal to the true one. The
/// square penalises flipped faces. It is Adam (Kingma and Ba 2015) on random batches, of `draws` examples in all.
Network train_network(std::span<const Example> examples, Index draws);

}  // namespace selvage::training
