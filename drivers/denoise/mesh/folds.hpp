#pragma once

#include <array>

#include <selvage/mesh.hpp>

/// A fold is an edge whose two faces' normals are over 120° apart.
namespace selvage::detail::mesh_denoising {

/// Pairs of faces that share an edge.
using FacePairs = std::span<const std::array<int, 2>>;

/// Turns back the faces that point against those round them, by drawing their corners towards the mean of their
/// neighbours. Only the vertices that are `free` move.
void untangle(Mesh& mesh, const std::vector<std::uint8_t>& free);

/// Makes sure that no piece has more folds than it had with the vertices `before`. Where one has, the corners of its
/// new folds go back there. Returns how many did.
Index undo_new_folds(Mesh& mesh, const Points& before, FacePairs pairs);

}  // namespace selvage::detail::mesh_denoising
