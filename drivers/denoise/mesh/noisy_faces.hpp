#pragma once

#include <selvage/signal.hpp>

#include "folds.hpp"

namespace selvage::detail::mesh_denoising {

/// `noise` is the estimate for the whole mesh, with the columns of Stages. Sets its rows to zero outside the regions
/// that are to be filtered.
void keep_noisy_regions(const Mesh& mesh, FacePairs pairs, Signal& noise);

}  // namespace selvage::detail::mesh_denoising
