#pragma once

#include <selvage/detail/surface.hpp>

namespace selvage::detail {

/// Propagates one winding across the edges that have exactly two faces. Each piece keeps the winding that most of its
/// faces had. Returns one for each face that must be reversed, or nothing if no two faces clash. Collective.
std::vector<std::uint8_t> faces_to_reverse(const Surface& surface);

}  // namespace selvage::detail
