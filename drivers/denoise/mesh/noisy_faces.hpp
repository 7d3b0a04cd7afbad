#pragma once

#include <selvage/signal.hpp>

#include "folds.hpp"

namespace selvage::detail::mesh_denoising {

/// `noise` is the estimate for the surface's patch, with the columns of Stages. Sets its rows to zero outside the
/// regions that are to be filtered. Collective.
void keep_noisy_regions(const Surface& surface, FacePairs pairs, Signal& noise);

}  // namespace selvage::detail::mesh_denoising
