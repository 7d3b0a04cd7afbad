#pragma once

#include <mpi.h>

#include <selvage/cloud.hpp>

#include "update.hpp"

/// The edits that put a cloud's points and normals into the PLY, OBJ or OFF that it was read from. Those that take a
/// communicator are collective over the ranks that hold the file's shares.
namespace selvage::detail {

bool holds_already(const MeshSource& source, const std::array<StoredField, 3>& axes, const Points& values,
                   MPI_Comm comm);

/// The types become doubles if they would round the points of any share too coarsely.
void replace_binary_positions(TextPatch& patch, const MeshSource& source, const Points& points, MPI_Comm comm);

Attribute normal_attribute(const Cloud& cloud, int axis);

void replace_normals(TextPatch& patch, const MeshSource& source, const StoredNormals& stored, const Points& normals,
                     MPI_Comm comm);

InsertionPoints ends_of_coordinates(const MeshSource& source);

void declare_off_normals(TextPatch& patch, const MeshSource& source);

std::string obj_normal_lines(const MeshSource& source, const Points& normals);

}  // namespace selvage::detail
