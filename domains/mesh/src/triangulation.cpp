#include <selvage/detail/triangulation.hpp>

#include <Eigen/Geometry>
#include <algorithm>
#include <numeric>

namespace selvage::detail {

std::vector<std::array<int, 3>> clip_ears(std::span<const Eigen::Vector2d> polygon) {
  std::vector<int> left(polygon.size());
  std::iota(left.begin(), left.end(), 0);
  const auto turn = [&](int a, int b, int c) { return cross_2d(polygon[b] - polygon[a], polygon[c] - polygon[a]); };
  const auto ear_at = [&](std::size_t k) {
    return std::array{left[k % left.size()], left[(k + 1) % left.size()], left[(k + 2) % left.size()]};
  };
  double area = 0;
  for (int k = 2; k < std::ssize(polygon); ++k) area += turn(0, k - 1, k);
  // Only a corner that is not convex can lie in an ear.
  std::vector<int> reflex;
  for (std::size_t k = 0; k < left.size(); ++k) {
    const auto [a, b, c] = ear_at(k);
    if (turn(a, b, c) * area <= 0) reflex.push_back(b);
  }
  const auto is_ear = [&](int a, int b, int c) {
    return turn(a, b, c) * area > 0 && std::none_of(reflex.begin(), reflex.end(), [&](int d) {
             return polygon[d] != polygon[a] && polygon[d] != polygon[b] && polygon[d] != polygon[c] &&
                    turn(a, b, d) * area >= 0 && turn(b, c, d) * area >= 0 && turn(c, a, d) * area >= 0;
           });
  };

  std::vector<std::array<int, 3>> triangles;
  for (std::size_t k = 0, misses = 0; !reflex.empty() && left.size() > 3 && misses < left.size(); ++k) {
    k %= left.size();
    const std::array<int, 3> ear = ear_at(k);
    misses = is_ear(ear[0], ear[1], ear[2]) ? 0 : misses + 1;
    if (misses > 0) continue;
    triangles.push_back(ear);
    left.erase(left.begin() + Index((k + 1) % left.size()));
  }
  // What remains is convex, or has no ear because it is flat or crosses itself.
  for (std::size_t k = 2; k < left.size(); ++k) triangles.push_back({left[0], left[k - 1], left[k]});
  return triangles;
}

TriangleRows triangle_rows(const Mesh& mesh) {
  std::vector<int> corners;
  const auto add = [&](int a, int b, int c) { corners.insert(corners.end(), {a, b, c}); };
  std::vector<Eigen::Vector2d> flat;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    const std::span<const int> face = mesh.faces[f];
    if (face.size() == 3) {
      add(face[0], face[1], face[2]);
      continue;
    }
    Index axis = 0;
    area_normal(mesh, f).cwiseAbs().maxCoeff(&axis);
    flat.resize(face.size());
    for (std::size_t k = 0; k < face.size(); ++k)
      flat[k] = {mesh.vertices(face[k], (axis + 1) % 3), mesh.vertices(face[k], (axis + 2) % 3)};
    for (const auto& [a, b, c] : clip_ears(flat)) add(face[a], face[b], face[c]);
  }
  return TriangleRows::Map(corners.data(), std::ssize(corners) / 3, 3);
}

Mesh triangles_with_area(const Mesh& mesh) {
  validate(mesh);
  Mesh cut{mesh.vertices, {}};
  const TriangleRows triangles = triangle_rows(mesh);
  for (Index f = 0; f < triangles.rows(); ++f) {
    const int a = triangles(f, 0), b = triangles(f, 1), c = triangles(f, 2);
    const Eigen::RowVector3d first = mesh.vertices.row(a);
    if ((mesh.vertices.row(b) - first).cross(mesh.vertices.row(c) - first).squaredNorm() > 0)
      cut.faces.push_back({a, b, c});
  }
  return cut;
}

}  // namespace selvage::detail
