#pragma once

#include <vector>

#include <selvage/laplacian.hpp>

namespace selvage::detail {

/// A part for each element, so that the parts have about equal work and few edges between them. Runs on this rank
/// alone.
std::vector<int> cut(const Laplacian& laplacian, int parts);

}  // namespace selvage::detail
