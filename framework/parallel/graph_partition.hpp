#pragma once

#include <vector>

#include <selvage/laplacian.hpp>

namespace selvage::detail {

/// The part of each element, chosen to balance the load and to cut few edges. Runs on this rank alone.
std::vector<int> partition_graph(const Laplacian& laplacian, int parts);

}  // namespace selvage::detail
