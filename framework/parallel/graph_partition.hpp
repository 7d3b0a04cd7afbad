#pragma once

#include <span>
#include <vector>

#include <selvage/laplacian.hpp>

namespace selvage::detail {

/// The part of each element, chosen to balance the load and to cut few edges. Runs on this rank alone. An element's
/// load is its `work` if that is given, and else follows from its number of edges.
std::vector<int> partition_graph(const Laplacian& laplacian, int parts, std::span<const double> work = {});

}  // namespace selvage::detail
