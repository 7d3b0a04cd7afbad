#pragma once

#include "noise_field.hpp"

namespace selvage::detail::cloud_denoising {

/// The outliers that the filter network cannot see, because all that lies round them is outliers too. They are far
/// sparser than the cloud and its noise, and either fill a volume, or hang in a sheet along the sensor's rays, as
/// flying pixels do. A sparse surface and a wire are neither.
///
/// Each rank passes its share of the points, in spatial order, and gets a one for each stray among them. Collective.
std::vector<std::uint8_t> find_strays(const Points& points, const CloudLayout& layout, const NoiseField& noise,
                                      const Sensor& sensor);

}  // namespace selvage::detail::cloud_denoising
