#pragma once

#include "projection.hpp"

namespace selvage::detail::cloud_denoising {

/// Removes noise *along* the surface, where it can be seen. If points were evenly spaced before the noise moved them,
/// their density still varies less over wide patches than that of random points does. They are then spaced evenly
/// again, each by no more than about the noise's deviation. Any other points stay where they are.
///
/// `places` are this rank's points once they have moved. The further moves are added to `found`. Collective.
void relax_along_surface(const Points& places, const CloudLayout& layout, const NoiseField& noise,
                         std::vector<Projection>& found);

}  // namespace selvage::detail::cloud_denoising
