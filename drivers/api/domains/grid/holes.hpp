#pragma once

#include <selvage/detail/slab.hpp>

namespace selvage::detail {

/// `holes` has one column, with one for each missing element and zero for the rest. Returns the same for those that lie
/// in a square or a cube of missing elements that is wider than `width`: a morphological opening. Collective.
Signal wide_holes(const Slab& slab, Signal holes, double width);

}  // namespace selvage::detail
