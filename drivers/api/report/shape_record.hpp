#pragma once

#include <selvage/detail/cloud_frame.hpp>
#include <selvage/detail/mesh_field.hpp>

#include "change_record.hpp"

/// Records of meshes and of clouds.
namespace selvage::detail {

/// The mesh's vertices have moved.
void record_mesh_move(Call& call, const Mesh& mesh, Points from);

/// Of points in the cloud's local frame, which the record is told of.
Drawing local_cloud_drawing(Call& call, const Cloud& cloud, Points points, const LocalFrame& frame);

}  // namespace selvage::detail
