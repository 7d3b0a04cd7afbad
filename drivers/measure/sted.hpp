#pragma once

#include <selvage/mesh.hpp>

namespace selvage::detail {

/// MeshDifference::sted, for two sets of positions of the same vertices. Edges of no length in the reference are left
/// out.
double spatial_sted(const Faces& faces, const Points& result, const Points& reference);

}  // namespace selvage::detail
