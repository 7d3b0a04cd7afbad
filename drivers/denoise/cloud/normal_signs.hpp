#pragma once

#include "projection.hpp"

namespace selvage::detail::cloud_denoising {

/// Makes the normals agree in sign with their neighbours, and point mostly outward. The signs spread along a spanning
/// tree through a sample of bounded size, which every rank holds, and each other point takes that of its nearest.
///
/// `places` are this rank's points once they have moved, and `starts` are their cells'. Collective.
void orient_along_tree(const Points& places, const CloudLayout& layout, std::span<const int> starts,
                       std::vector<Projection>& found);

}  // namespace selvage::detail::cloud_denoising
