#pragma once

#include <selvage/cloud.hpp>
#include <selvage/detail/mesh_field.hpp>

namespace selvage::detail {

/// The input is an attribute (or several, with commas between), `normals`, `position`, `x`, `y`, `z`, `color`, or a
/// table. Normals are those of completed_normals. Throws InputError if there is no such field.
MeshField find_field(const Cloud& cloud, const Input& input);

/// As for a mesh. Channels named nx, ny and nz become the normals.
void store_field(const MeshField& field, Cloud& cloud);

}  // namespace selvage::detail
