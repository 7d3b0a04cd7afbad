#pragma once

#include <string>

#include "patch.hpp"
#include "source.hpp"

namespace selvage::detail {

/// Whether writing `mesh` with `codec` can keep its source file. The functions below require that it can.
bool can_update_source(const Mesh& mesh, const MeshCodec& codec);

/// Whether update_source has a place for all of `attribute`.
bool source_can_hold(const Mesh& mesh, const Attribute& attribute);

/// The source file with the mesh's present coordinates and attributes, and normals to match.
std::string update_source(const Mesh& mesh);

/// The steps of update_source that need no faces.
void update_positions(TextPatch& patch, const Mesh& mesh);
void update_attributes(TextPatch& patch, const Mesh& mesh);

/// The stored `normals` after the vertices' move from `original`. One whose faces did not turn is as it
/// was; any other is the mean of its faces by area, on the side that it pointed to.
Points refreshed_normals(const Mesh& mesh, const Points& original, const StoredNormals& stored, Points normals);

/// The same, from where the mesh's source has them.
inline Points refreshed_normals(const Mesh& mesh, const StoredNormals& stored, Points normals) {
  return refreshed_normals(mesh, mesh.source->vertices, stored, std::move(normals));
}

/// The files that the source names, which are found from its folder and will not be from the output's.
void add_broken_links(const MeshSource& source, const std::filesystem::path& out, Phrases& lost);

}  // namespace selvage::detail
