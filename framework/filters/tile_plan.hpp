#pragma once

#include "subdomain.hpp"

namespace selvage::detail {

/// Chooses between samples and the direct sum, by their predicted times. The two differ by the error of sampling, so
/// the choice is made once for all tiles, and does not depend on the ranks. Collective.
TiledBlur::Plan plan_tiles(const TiledBlur& heat, const FilterInput& input);

}  // namespace selvage::detail
