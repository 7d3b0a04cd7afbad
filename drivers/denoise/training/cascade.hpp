#pragma once

#include <string>
#include <vector>

#include "train_network.hpp"

namespace selvage::training {

/// Trains a network for each pass in turn, on `mesh_count` generated meshes as the earlier passes leave them, and
/// prints the error after each. The weights are rounded to the four digits that weights_source keeps.
std::vector<Network> train_cascade(int mesh_count);

/// The text of mesh/weights.cpp.
std::string weights_source(std::span<const Network> networks, int mesh_count);

}  // namespace selvage::training
