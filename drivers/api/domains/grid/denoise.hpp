#pragma once

#include "domain_table.hpp"

namespace selvage::detail {

/// DomainEntry::denoise, for images, volumes, series and depth maps.
void denoise_image(const Dataset& data, Call& call);

}  // namespace selvage::detail
