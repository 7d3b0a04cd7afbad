#include "mesh_tools.hpp"

#include <algorithm>

namespace selvage::training {

Points as_points(const std::vector<Vector>& list) {
  return list.empty() ? Points() : Points::Map(list[0].data(), std::ssize(list), 3);
}

Mesh with_unit_edges(Mesh mesh) {
  mesh.vertices /= mesh.mean_edge_length();
  return mesh;
}

Signal face_means(const Mesh& mesh, const Signal& values) {
  Signal sums = Signal::Zero(values.rows(), values.cols());
  Eigen::ArrayXd counts = Eigen::ArrayXd::Zero(values.rows());
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    const auto face = mesh.faces[f];
    for (Index c = 0; c < values.cols(); ++c) {
      double sum = 0;
      for (const int v : face) sum += values(v, c);
      for (const int v : face) sums(v, c) += sum / double(face.size());
    }
    for (const int v : face) counts[v] += 1;
  }
  return sums.colwise() / counts;
}

Mesh faces_where(const Mesh& mesh, const std::function<bool(Index)>& keep, std::vector<int>* kept) {
  Mesh piece;
  std::vector<int> used, place(mesh.vertices.rows(), -1), corners;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    if (!keep(f)) continue;
    corners.clear();
    for (const int v : mesh.faces[f]) {
      if (place[v] < 0) place[v] = int(used.size()), used.push_back(v);
      corners.push_back(place[v]);
    }
    piece.faces.push_back(corners);
  }
  piece.vertices = mesh.vertices(used, Eigen::all);
  if (kept != nullptr) *kept = std::move(used);
  return piece;
}

Mesh patch(const Mesh& mesh, Random& draw, Index count) {
  if (count >= mesh.faces.size()) return mesh;
  const Vector centre = mesh.vertices.row(draw.below(mesh.vertices.rows()));
  const Eigen::ArrayXd distances = (mesh.vertices.rowwise() - centre).rowwise().norm();
  std::vector<double> sorted(distances.begin(), distances.end());
  const auto last = sorted.begin() + std::ssize(sorted) * count / mesh.faces.size();
  std::ranges::nth_element(sorted, last);
  return faces_where(
      mesh, [&](Index f) { return std::ranges::all_of(mesh.faces[f], [&](int v) { return distances[v] <= *last; }); });
}

}  // namespace selvage::training
