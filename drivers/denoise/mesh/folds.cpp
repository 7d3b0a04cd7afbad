#include "folds.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include <selvage/detail/threads.hpp>
#include <selvage/detail/vertex_faces.hpp>
#include <selvage/detail/vertex_fit.hpp>

namespace selvage::detail::mesh_denoising {
namespace {

using Eigen::RowVector3d;

constexpr double fold_cosine = -0.5;
/// A face is tangled if the cosine between its normal and the mean of those at its corners is less.
constexpr double tangled_cosine = 0.1;
constexpr int untangling_rounds = 30;
constexpr double untangling_step = 0.25;

std::vector<std::uint8_t> find_folds(const Surface& surface, FacePairs pairs) {
  const Points normals = patch_normals(surface);
  std::vector<std::uint8_t> folded(pairs.size());
  for_each_index(std::ssize(pairs), surface.ranks.threads(), [&](Index k) {
    folded[k] = normals.row(pairs[k][0]).dot(normals.row(pairs[k][1])) < fold_cosine ? 1 : 0;
  });
  return folded;
}

}  // namespace

Points patch_normals(const Surface& surface) {
  Points normals(surface.mesh.faces.size(), 3);
  for_each_index(normals.rows(), surface.ranks.threads(),
                 [&](Index f) { normals.row(f) = area_normal(surface.mesh, f).normalized(); });
  return normals;
}

void untangle(Surface& surface, const std::vector<std::uint8_t>& free) {
  Mesh& mesh = surface.mesh;
  const Overlap& overlap = surface.layout.vertices();
  const int threads = surface.ranks.threads();
  const VertexFaces faces_at(mesh);
  Points areas(mesh.faces.size(), 3), around(mesh.vertices.rows(), 3);
  for_each_index(areas.rows(), threads, [&](Index f) { areas.row(f) = area_normal(mesh, f); });
  for_each_index(around.rows(), threads, [&](Index v) {
    RowVector3d sum = RowVector3d::Zero();
    for (const int f : faces_at[v]) sum += areas.row(f);
    around.row(v) = sum.normalized();
  });
  overlap.update(around);
  const auto is_tangled = [&](int f) {
    RowVector3d mean = RowVector3d::Zero();
    for (const int v : mesh.faces[f]) mean += around.row(v);
    const RowVector3d normal = area_normal(mesh, f);
    return mean.squaredNorm() > 2 &&
           normal.dot(mean) < tangled_cosine * std::sqrt(normal.squaredNorm() * mean.squaredNorm());
  };
  // The first round looks at all faces, and later ones only where vertices have moved.
  std::vector<std::uint8_t> tangled(mesh.faces.size());
  for_each_index(mesh.faces.size(), threads, [&](Index f) { tangled[f] = is_tangled(int(f)) ? 1 : 0; });
  std::vector<int> faces, corners;
  for (int f = 0; f < mesh.faces.size(); ++f) {
    if (tangled[f] != 0) faces.push_back(f);
  }
  const auto can_move = [&](int v) { return free[v] != 0 && overlap.owns(v); };
  for (int round = 0; round < untangling_rounds && overlap.anywhere(!faces.empty()); ++round) {
    corners.clear();
    for (const int f : faces) std::ranges::copy_if(mesh.faces[f], std::back_inserter(corners), can_move);
    std::ranges::sort(corners);
    corners.erase(std::unique(corners.begin(), corners.end()), corners.end());
    faces.clear();
    Points moves = Points::Zero(std::ssize(corners), 3);
    for (Index k = 0; k < moves.rows(); ++k) {
      const int v = corners[k];
      for (const int f : faces_at[v]) moves.row(k) += centroid(mesh.vertices, mesh.faces[f]) - mesh.vertices.row(v);
      moves.row(k) *= untangling_step / double(faces_at[v].size());
      faces.insert(faces.end(), faces_at[v].begin(), faces_at[v].end());
    }
    mesh.vertices(corners, Eigen::all) += moves;
    const Points of_ghosts = mesh.vertices(overlap.ghosts(), Eigen::all);
    overlap.update(mesh.vertices);
    for (Index k = 0; const int v : overlap.ghosts()) {
      if (mesh.vertices.row(v) != of_ghosts.row(k++)) faces.insert(faces.end(), faces_at[v].begin(), faces_at[v].end());
    }
    std::erase_if(faces, [&](int f) { return !is_tangled(f); });
  }
}

Index undo_new_folds(Surface& surface, const Points& before, FacePairs pairs) {
  Mesh& mesh = surface.mesh;
  const Overlap &faces = surface.layout.faces(), &vertices = surface.layout.vertices();
  std::vector<std::uint8_t> folded = find_folds(surface, pairs);
  if (!faces.anywhere(std::ranges::count(folded, 1) > 0)) return 0;
  Points after = std::exchange(mesh.vertices, before);
  const std::vector<std::uint8_t> was_folded = find_folds(surface, pairs);
  mesh.vertices = std::move(after);
  Components joined(mesh.faces.size());
  for (const auto& [f, g] : pairs) joined.join(f, g);
  const Pieces pieces(std::move(joined), mesh.faces.size(), faces);

  // A new fold has a corner that has moved, so each round puts at least one back.
  for (Index undone = 0;; folded = find_folds(surface, pairs)) {
    Signal gains = Signal::Zero(pieces.size(), 1);
    for (std::size_t k = 0; k < pairs.size(); ++k) {
      if (folded[k] != was_folded[k] && faces.owns(pairs[k][0]))
        gains(pieces[pairs[k][0]], 0) += folded[k] - was_folded[k];
    }
    pieces.reduce(gains, MPI_SUM);
    std::vector<std::uint8_t> goes_back(mesh.faces.size());
    for (std::size_t k = 0; k < pairs.size(); ++k) {
      if (folded[k] > was_folded[k] && gains(pieces[pairs[k][0]], 0) > 0)
        goes_back[pairs[k][0]] = goes_back[pairs[k][1]] = 1;
    }
    faces.update(goes_back);
    double count = 0;
    for (Index f = 0; f < mesh.faces.size(); ++f) {
      if (goes_back[f] == 0) continue;
      for (const int v : mesh.faces[f]) {
        count += vertices.owns(v) && mesh.vertices.row(v) != before.row(v) ? 1 : 0;
        mesh.vertices.row(v) = before.row(v);
      }
    }
    count = reduced(count, MPI_SUM, faces.comm());
    if (count == 0) return undone;
    undone += Index(count);
    vertices.update(mesh.vertices);
  }
}

}  // namespace selvage::detail::mesh_denoising
