#include "volume.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include <selvage/compare.hpp>

namespace selvage::detail {
namespace {

bool every_edge_is_opposed(const Faces& faces) {
  std::vector<std::pair<int, int>> rising, falling;
  for (Index f = 0; f < faces.size(); ++f) {
    int previous = faces[f].back();
    for (const int v : faces[f]) {
      if (previous < v) rising.emplace_back(previous, v);
      if (previous > v) falling.emplace_back(v, previous);
      previous = v;
    }
  }
  if (rising.size() != falling.size()) return false;
  std::sort(rising.begin(), rising.end());
  std::sort(falling.begin(), falling.end());
  return rising == falling;
}

}  // namespace

double signed_volume(const Mesh& mesh) {
  // Sums the signed volumes of cones from one vertex. Cones from a distant origin would be huge, and lose digits as
  // they cancel.
  const Eigen::RowVector3d apex = mesh.vertices.row(mesh.faces[0][0]);
  const Points normals = area_normals(mesh);
  double volume = 0;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    Eigen::RowVector3d sum = Eigen::RowVector3d::Zero();
    for (const int v : mesh.faces[f]) sum += mesh.vertices.row(v) - apex;
    volume += normals.row(f).dot(sum) / static_cast<double>(mesh.faces[f].size());
  }
  return volume / 3;
}

std::optional<double> enclosed_volume(const Mesh& mesh) {
  validate(mesh);
  if (mesh.faces.size() == 0 || !every_edge_is_opposed(mesh.faces)) return std::nullopt;
  return signed_volume(mesh);
}

}  // namespace selvage::detail
