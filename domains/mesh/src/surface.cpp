#include <selvage/detail/surface.hpp>

#include <algorithm>
#include <array>
#include <numeric>

namespace selvage::detail {
namespace {

Mesh bare_copy(const Mesh& mesh) {
  validate(mesh);
  return {mesh.vertices, mesh.faces};
}

/// Calls edit(f, corners) on a copy of each face.
template <class Edit>
Faces edited(const Faces& faces, const Edit& edit) {
  Faces result;
  result.reserve(faces.size(), std::ssize(faces.corners()));
  std::vector<int> corners;
  for (Index f = 0; f < faces.size(); ++f) {
    corners.assign(faces[f].begin(), faces[f].end());
    edit(f, corners);
    result.push_back(corners);
  }
  return result;
}

}  // namespace

Surface::Surface(const Mesh& original) : mesh(bare_copy(original)), sides(mesh), welded_to(mesh.vertices.rows()) {
  weld();
  orient();
}

std::vector<std::uint8_t> Surface::border() const {
  std::vector<std::uint8_t> flags(mesh.vertices.rows(), 0);
  for (Index s = 0; s < sides.size(); ++s) {
    const int tail = mesh.faces.corners()[s];
    if (sides.on_border(s) && tail != sides.head[s]) flags[tail] = flags[sides.head[s]] = 1;
  }
  return flags;
}

// A seam is stored as two borders, so only border vertices are welded. Others that coincide belong to pieces that
// merely touch.
void Surface::weld() {
  std::iota(welded_to.begin(), welded_to.end(), 0);
  const std::vector<std::uint8_t> flags = border();
  std::vector<std::pair<std::array<double, 3>, int>> places;
  for (int v = 0; v < mesh.vertices.rows(); ++v) {
    if (flags[v] != 0) places.push_back({{mesh.vertices(v, 0), mesh.vertices(v, 1), mesh.vertices(v, 2)}, v});
  }
  std::sort(places.begin(), places.end());
  bool any = false;
  for (std::size_t k = 1; k < places.size(); ++k) {
    if (places[k].first != places[k - 1].first) continue;
    welded_to[places[k].second] = welded_to[places[k - 1].second];
    any = true;
  }
  if (!any) return;
  mesh.faces = edited(mesh.faces, [&](Index /*f*/, std::vector<int>& corners) {
    for (int& v : corners) v = welded_to[v];
  });
  sides = Sides(mesh);
}

// Propagates one winding across the edges that have exactly two faces. Each piece keeps the winding that most of its
// faces had.
void Surface::orient() {
  const auto is_pair = [&](Index s) { return !sides.on_border(s) && sides.around[sides.around[s]] == s; };
  const auto clashes = [&](Index s) { return sides.head[s] == sides.head[sides.around[s]]; };
  bool any = false;
  for (Index s = 0; s < sides.size() && !any; ++s) any = clashes(s) && is_pair(s);
  if (!any) return;

  constexpr std::uint8_t unseen = 2;
  std::vector<std::uint8_t> turned(mesh.faces.size(), unseen);
  std::vector<int> piece;
  for (int first = 0; first < mesh.faces.size(); ++first) {
    if (turned[first] != unseen) continue;
    turned[first] = 0;
    piece.assign(1, first);
    std::size_t turned_count = 0;
    for (std::size_t k = 0; k < piece.size(); ++k) {
      const int f = piece[k];
      turned_count += turned[f];
      for (Index s = mesh.faces.start(f); s < mesh.faces.start(f + 1); ++s) {
        const int other = sides.face[sides.around[s]];
        if (!is_pair(s) || turned[other] != unseen) continue;
        turned[other] = clashes(s) ? 1 - turned[f] : turned[f];
        piece.push_back(other);
      }
    }
    if (2 * turned_count <= piece.size()) continue;
    for (const int f : piece) turned[f] = 1 - turned[f];
  }
  mesh.faces = edited(mesh.faces, [&](Index f, std::vector<int>& corners) {
    if (turned[f] == 0) return;
    std::reverse(corners.begin() + 1, corners.end());
    reversed.push_back(static_cast<int>(f));
  });
  sides = Sides(mesh);
}

}  // namespace selvage::detail
