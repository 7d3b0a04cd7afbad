#pragma once

#include <cstdint>
#include <vector>

#include <selvage/detail/mesh_layout.hpp>
#include <selvage/detail/sides.hpp>
#include <selvage/ranks.hpp>

namespace selvage::detail {

/// A mesh prepared for filtering: its seams are welded, and neighbouring faces are wound consistently. In one part,
/// vertices and faces keep their numbers. In several, this is a rank's patch (see MeshLayout), and all calls are
/// collective across the parts.
struct Surface {
  /// Throws InputError for a mesh that `validate` refuses.
  explicit Surface(const Mesh& original);
  /// Each part passes its share of a valid mesh.
  Surface(const Mesh& share, Ranks all_ranks);

  /// One for each vertex on the border, and zero for the others.
  std::vector<std::uint8_t> border() const;

  /// As Mesh has them, of the whole surface. The first is for the patch's vertices at the given places.
  double mean_edge_length(const Points& vertices) const;
  double diagonal() const;

  /// MeshLayout::to_share, after which a vertex that was welded away has the row of the one that replaced it.
  template <class Rows>
  Rows to_share(const Rows& of_patch, Rows of_share) const {
    layout.to_share(of_patch, of_share);
    if (has_seams_) return layout.look_up(of_share, welded_to);
    return of_share;
  }

  Ranks ranks;
  MeshLayout layout;
  Mesh mesh;
  Sides sides;
  /// For each vertex of the share, the one that replaces it in the faces: the whole mesh's first border vertex at the
  /// same position, or itself.
  std::vector<int> welded_to;
  /// The faces whose winding was reversed.
  std::vector<int> reversed;

 private:
  void weld(const Mesh& share);
  void orient();

  bool has_seams_ = false;
};

}  // namespace selvage::detail
