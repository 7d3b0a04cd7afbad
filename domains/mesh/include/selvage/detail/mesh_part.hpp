#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <selvage/detail/shared_rows.hpp>
#include <selvage/detail/surface.hpp>
#include <selvage/laplacian.hpp>

namespace selvage::detail {

/// The faces that this rank owns, in the order in which the solvers sweep them, with the vertices that they use.
class MeshPart {
 public:
  /// `patch_border` is as `border`, and `graph` is a Laplacian on the faces. Both are of the surface's patch.
  /// Collective.
  MeshPart(const Surface& surface, const std::vector<std::uint8_t>& patch_border, Laplacian graph);

  const LaplaceOperator& laplacian() const { return laplacian_; }
  const Ranks& ranks() const { return laplacian_.ranks(); }
  const SharedRows& shared() const { return *shared_; }

  /// The patch's number for each of the part's faces, and for each of its vertices.
  std::span<const int> faces() const { return faces_; }
  std::span<const int> vertices() const { return vertices_; }

  Mesh mesh;
  /// For each vertex: zero inside, one on the border, or `fixed` if it must not move at all.
  std::vector<std::uint8_t> border;
  static constexpr std::uint8_t fixed = 2;
  /// The vertices from this one on are in other parts too. They are the rows of shared().
  Index first_shared = 0;

 private:
  void list_vertices(const Surface& surface);

  std::vector<int> faces_, vertices_;
  LaplaceOperator laplacian_;
  std::optional<SharedRows> shared_;
};

}  // namespace selvage::detail
