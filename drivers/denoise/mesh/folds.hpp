#pragma once

#include <array>

#include <selvage/detail/surface.hpp>

/// A fold is an edge whose two faces' normals are over 120° apart. These functions are collective.
namespace selvage::detail::mesh_denoising {

/// The pairs of a patch's faces that share an edge, and of which this rank owns at least one.
using FacePairs = std::span<const std::array<int, 2>>;

/// As face_normals, on the surface's threads.
Points patch_normals(const Surface& surface);

/// Turns back the faces that point against those round them, by drawing their corners towards the mean of their
/// neighbours. Only the vertices that are `free` move.
void untangle(Surface& surface, const std::vector<std::uint8_t>& free);

/// Makes sure that no piece has more folds than it had with the vertices `before`. Where one has, the corners of its
/// new folds go back there. Returns how many did.
Index undo_new_folds(Surface& surface, const Points& before, FacePairs pairs);

}  // namespace selvage::detail::mesh_denoising
