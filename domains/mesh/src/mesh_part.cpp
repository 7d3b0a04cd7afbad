#include <selvage/detail/mesh_part.hpp>

#include <algorithm>
#include <utility>

#include <selvage/detail/distributed_partition.hpp>

namespace selvage::detail {
namespace {

/// The rows of the faces that this rank owns. Sets `order` to the patch's number for each.
LaplaceOperator own_face_rows(const Surface& surface, Laplacian graph, std::vector<int>& order) {
  const Overlap& faces = surface.layout.faces();
  if (faces.is_whole()) return in_solver_order(graph, surface.ranks, order);
  std::vector<int> own;
  for (int f = 0; f < graph.masses.size(); ++f) {
    if (faces.owns(f)) own.push_back(f);
  }
  std::vector<Index> numbers(graph.masses.size());
  for (Index next = offsets(std::ssize(own), faces.comm())[surface.ranks.part()]; const int f : own)
    numbers[f] = next++;
  faces.update(numbers);
  graph.masses = graph.masses(own).eval();
  std::erase_if(graph.edges, [&](const Edge& edge) { return !faces.owns(edge.a) && !faces.owns(edge.b); });
  for (Edge& edge : graph.edges) edge = {numbers[edge.a], numbers[edge.b], edge.weight};
  LaplaceOperator rows = in_solver_order(graph, surface.ranks, order);
  for (int& f : order) f = own[f];
  return rows;
}

}  // namespace

MeshPart::MeshPart(const Surface& surface, const std::vector<std::uint8_t>& patch_border, Laplacian graph)
    : laplacian_(own_face_rows(surface, std::move(graph), faces_)) {
  list_vertices(surface);
  std::vector<int> place(surface.mesh.vertices.rows()), corners;
  border.resize(vertices_.size());
  for (int v = 0; v < std::ssize(vertices_); ++v) place[vertices_[v]] = v, border[v] = patch_border[vertices_[v]];
  mesh.vertices = surface.mesh.vertices(vertices(), Eigen::all);
  mesh.faces.reserve(std::ssize(faces_), 3 * std::ssize(faces_));
  for (const int f : faces_) {
    corners.clear();
    for (const int v : surface.mesh.faces[f]) corners.push_back(place[v]);
    mesh.faces.push_back(corners);
  }

  const Overlap& overlap = surface.layout.vertices();
  for (int& row : place) row -= int(first_shared);
  overlap.update(place);
  std::vector<SharedRows::Owner> ghosts;
  for (const int v : vertices().subspan(first_shared)) {
    if (!overlap.owns(v)) ghosts.push_back({overlap.owner(v), place[v]});
  }
  shared_.emplace(ranks(), std::ssize(vertices_) - first_shared - std::ssize(ghosts), ghosts);
}

// First come those that the part has to itself, then those that it owns and shares, and then its ghosts.
void MeshPart::list_vertices(const Surface& surface) {
  std::vector<std::uint8_t> seen(surface.mesh.vertices.rows()), is_shared = seen;
  for (const int f : surface.layout.faces().ghosts()) {
    for (const int v : surface.mesh.faces[f]) is_shared[v] = 1;
  }
  std::vector<int> others;
  vertices_.reserve(seen.size());
  for (const int f : faces_) {
    for (const int v : surface.mesh.faces[f]) {
      if (std::exchange(seen[v], 1) == 0) (is_shared[v] != 0 ? others : vertices_).push_back(v);
    }
  }
  first_shared = std::ssize(vertices_);
  std::stable_partition(others.begin(), others.end(), [&](int v) { return surface.layout.vertices().owns(v); });
  vertices_.insert(vertices_.end(), others.begin(), others.end());
}

}  // namespace selvage::detail
