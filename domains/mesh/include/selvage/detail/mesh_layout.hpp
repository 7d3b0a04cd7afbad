#pragma once

#include <selvage/detail/overlap.hpp>
#include <selvage/mesh.hpp>

namespace selvage::detail {

/// Where the faces and vertices of a mesh are, when no rank holds them all. All calls are collective.
///
/// A rank's **share** is a run of the vertices and a run of the faces, in the order of the ranks. Its corners are
/// numbers in the whole mesh. Shares may be of any size, so one rank may have everything.
///
/// A rank's **patch** is a mesh of its own: a compact set of faces that it owns, and two rings of ghosts. So it has all
/// the faces at its own faces' corners, and at their neighbours. A vertex belongs to the lowest rank that owns a face
/// at it. On one rank, the share and the patch are the whole mesh.
class MeshLayout {
 public:
  /// Sets the layout, and returns this rank's patch.
  Mesh distribute(const Mesh& share, MPI_Comm comm);

  const Overlap& faces() const { return faces_; }
  const Overlap& vertices() const { return vertices_; }
  /// The number of the share's first vertex, and how many the whole mesh has.
  Index first_vertex() const { return starts_[rank_in(vertices_.comm())]; }
  Index vertex_count() const { return starts_.back(); }

  /// Takes a row for each vertex of the share, and returns those of the `wanted` vertices of the whole mesh.
  template <class Rows, class Numbers>
  Rows look_up(const Rows& of_share, const Numbers& wanted) const {
    if (!vertices_.is_whole())
      return RowLookup(std::vector<Index>(wanted.begin(), wanted.end()), starts_, vertices_.comm())(of_share);
    if constexpr (requires { of_share.cols(); }) {
      return of_share(std::span(wanted), Eigen::all);
    } else {
      Rows rows(wanted.size());
      for (std::size_t k = 0; k < rows.size(); ++k) rows[k] = of_share[wanted[k]];
      return rows;
    }
  }

  /// The rows of the patch's vertices, from those of the share's.
  template <class Rows>
  Rows to_patch(const Rows& of_share) const {
    return vertices_.is_whole() ? of_share : look_up(of_share, vertices_.numbers());
  }

  /// The reverse, from each vertex's owner. A vertex that is in no patch keeps its row.
  template <class Rows>
  void to_share(const Rows& of_patch, Rows& of_share) const {
    vertices_.is_whole() ? void(of_share = of_patch) : from_owners_(of_patch, of_share);
  }

 private:
  Overlap faces_, vertices_;
  /// Where each rank's share of the vertices begins, followed by the total.
  std::vector<Index> starts_;
  RowCopy from_owners_;
};

}  // namespace selvage::detail
