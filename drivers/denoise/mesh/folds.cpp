#include "folds.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include <selvage/detail/components.hpp>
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

std::vector<bool> find_folds(const Mesh& mesh, FacePairs pairs) {
  const Points normals = face_normals(mesh);
  std::vector<bool> folded(pairs.size());
  for (std::size_t k = 0; k < pairs.size(); ++k)
    folded[k] = normals.row(pairs[k][0]).dot(normals.row(pairs[k][1])) < fold_cosine;
  return folded;
}

}  // namespace

void untangle(Mesh& mesh, const std::vector<std::uint8_t>& free) {
  // The first round looks at all faces, and later ones only where vertices have moved.
  const Points around = vertex_normals(mesh);
  const auto is_tangled = [&](int f) {
    RowVector3d mean = RowVector3d::Zero();
    for (const int v : mesh.faces[f]) mean += around.row(v);
    const RowVector3d normal = area_normal(mesh, f);
    return mean.squaredNorm() > 2 &&
           normal.dot(mean) < tangled_cosine * std::sqrt(normal.squaredNorm() * mean.squaredNorm());
  };
  std::vector<int> faces, corners;
  for (int f = 0; f < mesh.faces.size(); ++f) {
    if (is_tangled(f)) faces.push_back(f);
  }
  if (faces.empty()) return;

  const VertexFaces faces_at(mesh);
  for (int round = 0; round < untangling_rounds && !faces.empty(); ++round) {
    corners.clear();
    for (const int f : faces)
      std::ranges::copy_if(mesh.faces[f], std::back_inserter(corners), [&](int v) { return free[v] != 0; });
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
    std::erase_if(faces, [&](int f) { return !is_tangled(f); });
  }
}

Index undo_new_folds(Mesh& mesh, const Points& before, FacePairs pairs) {
  std::vector<bool> folded = find_folds(mesh, pairs);
  if (std::ranges::find(folded, true) == folded.end()) return 0;
  Points after = std::exchange(mesh.vertices, before);
  const std::vector<bool> was_folded = find_folds(mesh, pairs);
  mesh.vertices = std::move(after);
  Components pieces(mesh.faces.size());
  for (const auto& [f, g] : pairs) pieces.join(f, g);

  // A new fold has a corner that has moved, so each round puts at least one back.
  for (Index undone = 0;; folded = find_folds(mesh, pairs)) {
    std::vector<int> gains(mesh.faces.size());
    for (std::size_t k = 0; k < pairs.size(); ++k)
      gains[pieces.first(pairs[k][0])] += int(folded[k]) - int(was_folded[k]);
    const Index so_far = undone;
    for (std::size_t k = 0; k < pairs.size(); ++k) {
      if (!folded[k] || was_folded[k] || gains[pieces.first(pairs[k][0])] <= 0) continue;
      for (const int f : pairs[k]) {
        for (const int v : mesh.faces[f]) {
          undone += mesh.vertices.row(v) != before.row(v) ? 1 : 0;
          mesh.vertices.row(v) = before.row(v);
        }
      }
    }
    if (undone == so_far) return undone;
  }
}

}  // namespace selvage::detail::mesh_denoising
