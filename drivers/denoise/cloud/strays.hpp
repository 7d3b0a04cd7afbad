#pragma once

#include "noise_field.hpp"

namespace selvage::detail::cloud_denoising {

/// The outliers that the filter network cannot see, because all that lies round them is outliers too. They are far
/// sparser than the cloud and its noise, and either fill a volume, or hang in a sheet along the sensor's rays, as
/// flying pixels do. A sparse surface and a wire are neither.
///
/// Returns their numbers among the points, which are in spatial order.
std::vector<int> find_strays(const Points& points, const NoiseField& noise, const Sensor& sensor, int threads);

}  // namespace selvage::detail::cloud_denoising
