#pragma once

#include <selvage/mesh.hpp>

namespace selvage::detail {

/// The volume that the faces bound, if they close up in space, whether or not they share vertices.
/// A polygon that is not flat counts as the fan about its centroid. Requires a valid mesh with faces.
double signed_volume(const Mesh& mesh);

}  // namespace selvage::detail
