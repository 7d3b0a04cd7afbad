#pragma once

#include <array>

namespace selvage::detail {

inline constexpr int lane_count = 16;

/// One element's row of a panel. A panel is sixteen fields interleaved, so that each element takes one cache line.
struct alignas(64) Lanes : std::array<float, lane_count> {};

}  // namespace selvage::detail
