#pragma once

#include <selvage/detail/call.hpp>

namespace selvage::detail {

/// The operation denoise, for the signal that the options name on any domain but a grid. Collective.
void denoise_values(const Dataset& data, Call& call);

}  // namespace selvage::detail
