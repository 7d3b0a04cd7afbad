#pragma once

#include "cloud_source.hpp"
#include "source.hpp"

namespace selvage::detail {

/// Null unless the file has a normal for each vertex.
const StoredNormals* normals_per_vertex(const MeshSource& source);

/// A PLY, OBJ or OFF file with other vertices, and without whatever names a vertex by its number. A new vertex has
/// zeros. The result is decoded text, as source.bytes is.
std::string with_vertices(const MeshSource& source, RowOrigins origins, Phrases& lost);

}  // namespace selvage::detail
