#include <selvage/detail/mesh_part.hpp>

#include <algorithm>
#include <utility>

#include <selvage/detail/scatter_gather.hpp>

namespace selvage::detail {
namespace {

/// Which parts hold which vertices. A vertex belongs to the first part that uses it.
struct VertexOwners {
  VertexOwners() = default;
  VertexOwners(const Mesh& whole, const Partition& partition, int parts) : used(parts), counts(parts), ghosts(parts) {
    std::vector<SharedRows::Owner> owner(whole.vertices.rows(), {-1, -1});
    std::vector<int> last_user(whole.vertices.rows(), -1);
    for (int part = 0; part < parts; ++part) {
      for (const int f : partition.elements(part)) {
        for (const int v : whole.faces[f]) {
          if (std::exchange(last_user[v], part) != part) used[part].push_back(v);
          if (owner[v].part < 0) owner[v].part = part;
        }
      }
    }
    for (int part = 0; part < parts; ++part) {
      std::vector<int>& list = used[part];
      const auto foreign =
          std::stable_partition(list.begin(), list.end(), [&](int v) { return owner[v].part == part; });
      const auto shared = std::stable_partition(list.begin(), foreign, [&](int v) { return last_user[v] == part; });
      counts[part] = {shared - list.begin(), foreign - shared};
      for (auto v = shared; v != foreign; ++v) owner[*v].row = static_cast<int>(v - shared);
      for (auto v = foreign; v != list.end(); ++v) ghosts[part].push_back(owner[*v]);
    }
  }

  /// For each part: its vertices, first those that it has to itself, then those that it owns and shares, then its
  /// ghosts; how many there are of the first two kinds; and the ghosts' owners.
  std::vector<std::vector<int>> used;
  std::vector<std::vector<Index>> counts;
  std::vector<std::vector<SharedRows::Owner>> ghosts;
};

/// Each face's number of corners, followed by its corners as indices into `vertices`. `place` is scratch space.
std::vector<int> pack_faces(const Faces& whole, std::span<const int> faces, const std::vector<int>& vertices,
                            std::vector<int>& place) {
  for (std::size_t k = 0; k < vertices.size(); ++k) place[vertices[k]] = static_cast<int>(k);
  std::vector<int> packed;
  packed.reserve(4 * faces.size());
  for (const int f : faces) {
    packed.push_back(static_cast<int>(whole[f].size()));
    for (const int v : whole[f]) packed.push_back(place[v]);
  }
  return packed;
}

}  // namespace

MeshPart::MeshPart(const Mesh& whole, const std::vector<std::uint8_t>& whole_border, const Partition& faces)
    : ranks_(faces.laplacian().ranks()) {
  VertexOwners owners;
  std::vector<int> place;
  on_root(ranks_, [&] {
    owners = VertexOwners(whole, faces, ranks_.parts());
    place.resize(whole.vertices.rows());
  });
  vertices_of_ = std::move(owners.used);

  const std::vector<int> packed = scatter_from_root(
      ranks_, [&](int part) { return pack_faces(whole.faces, faces.elements(part), vertices_of_[part], place); });
  mesh.faces.reserve(faces.laplacian().size(), std::ssize(packed) - faces.laplacian().size());
  for (std::size_t k = 0; k < packed.size(); k += packed[k] + 1)
    mesh.faces.push_back({&packed[k + 1], std::size_t(packed[k])});

  const std::vector<double> coordinates = scatter_from_root(ranks_, [&](int part) {
    std::vector<double> values(3 * vertices_of_[part].size());
    Points::Map(values.data(), std::ssize(vertices_of_[part]), 3) = whole.vertices(vertices_of_[part], Eigen::all);
    return values;
  });
  mesh.vertices = Points::Map(coordinates.data(), std::ssize(coordinates) / 3, 3);
  border = scatter_from_root(ranks_, [&](int part) {
    std::vector<std::uint8_t> flags;
    flags.reserve(vertices_of_[part].size());
    for (const int v : vertices_of_[part]) flags.push_back(whole_border[v]);
    return flags;
  });

  const std::vector<Index> counts = scatter_from_root(ranks_, [&](int part) { return owners.counts[part]; });
  first_shared = counts[0];
  shared_.emplace(ranks_, counts[1], scatter_from_root(ranks_, [&](int part) { return owners.ghosts[part]; }));
}

void MeshPart::gather_vertices(Points& whole) const {
  const std::span own(mesh.vertices.data(), mesh.vertices.size());
  gather_to_root<double>(ranks_, own, [&](int part, std::span<const double> values) {
    whole(vertices_of_[part], Eigen::all) = Points::Map(values.data(), std::ssize(values) / 3, 3);
  });
}

}  // namespace selvage::detail
