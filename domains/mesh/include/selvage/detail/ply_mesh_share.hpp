#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include <selvage/mesh.hpp>
#include <selvage/ranks.hpp>

namespace selvage::detail {

/// This rank's run of the records of each element of a binary PLY. All calls are collective.
class PlyMeshShare {
 public:
  /// Reads the records, and gives `share` their vertices and faces, as MeshLayout takes them. Returns nothing if the
  /// file is for read_mesh to read, or to refuse: if some rank cannot see it, if it has any fault or face normals, or
  /// if an element's records differ in size, as mixed polygons do.
  static std::optional<PlyMeshShare> read(const std::filesystem::path& file, const Ranks& ranks, Mesh& share);

  /// Writes what write_mesh would, with the vertices of the `share` that was read at `moved`. `spacing` is the whole
  /// mesh's mean edge length after the move. Returns what lost_in_conversion would.
  std::vector<std::string> write(const std::filesystem::path& file, const Mesh& share, const Points& moved,
                                 double spacing) const;

 private:
  struct Records;
  std::shared_ptr<const Records> records_;
};

}  // namespace selvage::detail
