#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <selvage/detail/shared_rows.hpp>
#include <selvage/mesh.hpp>
#include <selvage/partition.hpp>

namespace selvage::detail {

/// The faces of this rank's part, in the partition's order, with the vertices that they use.
class MeshPart {
 public:
  /// Scatters the mesh. `whole` and `whole_border`, which is as `border`, are read on the root rank only. Collective.
  MeshPart(const Mesh& whole, const std::vector<std::uint8_t>& whole_border, const Partition& faces);

  /// Gathers all parts' vertices into their rows of `whole`, on the root rank. Collective.
  void gather_vertices(Points& whole) const;

  const Ranks& ranks() const { return ranks_; }
  const SharedRows& shared() const { return *shared_; }

  Mesh mesh;
  /// For each vertex: zero inside, one on the border, or `fixed` if it must not move at all.
  std::vector<std::uint8_t> border;
  static constexpr std::uint8_t fixed = 2;
  /// The vertices from this one on are in other parts too. They are the rows of shared().
  Index first_shared = 0;

 private:
  Ranks ranks_;
  std::optional<SharedRows> shared_;
  /// On the root rank: each part's vertices, by their numbers in the whole mesh.
  std::vector<std::vector<int>> vertices_of_;
};

}  // namespace selvage::detail
