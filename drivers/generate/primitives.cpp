#include <selvage/detail/shapes.hpp>

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <algorithm>
#include <limits>
#include <numbers>
#include <unordered_map>

#include <selvage/error.hpp>

#include "patchwork.hpp"

namespace selvage::detail {
namespace {

/// Three golden rectangles give the corners; the faces are the triples at distance two from each other.
Mesh icosahedron() {
  Mesh mesh{Points::Zero(12, 3), {}};
  for (int v = 0; v < 12; ++v) {
    mesh.vertices(v, v / 4) = v % 2 == 0 ? 1 : -1;
    mesh.vertices(v, (v / 4 + 1) % 3) = v % 4 < 2 ? std::numbers::phi : -std::numbers::phi;
  }
  const auto corner = [&](int v) -> Eigen::Vector3d { return mesh.vertices.row(v); };
  const auto joined = [&](int a, int b) { return b != a && (corner(a) - corner(b)).norm() < 2.5; };
  for (int a = 0; a < 12; ++a) {
    for (int b = a + 1; b < 12; ++b) {
      for (int c = a + 1; c < 12; ++c) {
        const bool is_face = joined(a, b) && joined(b, c) && joined(c, a);
        if (is_face && corner(a).cross(corner(b)).dot(corner(c)) > 0) mesh.faces.push_back({a, b, c});
      }
    }
  }
  mesh.vertices.rowwise().normalize();
  return mesh;
}

}  // namespace

Mesh icosphere(int subdivisions) {
  if (subdivisions < 0 || subdivisions > 10) {
    throw InputError(fmt::format("a sphere's subdivisions must be from 0 to 10, not {}", subdivisions));
  }
  Mesh mesh = icosahedron();
  for (int level = 0; level < subdivisions; ++level) {
    mesh = subdivide(mesh);
    mesh.vertices.rowwise().normalize();
  }
  return mesh;
}

Mesh box(int cells_per_side) {
  if (cells_per_side < 1 || cells_per_side > 1000) {
    throw InputError(fmt::format("a box's cells per side must be from 1 to 1000, not {}", cells_per_side));
  }
  using Point = Patchwork::Point;
  Patchwork cube(2.0 / cells_per_side);
  for (int axis = 0; axis < 3; ++axis) {
    for (const double side : {-1.0, 1.0}) {
      const Point along = side * Point::Unit((axis + 1) % 3), across = Point::Unit((axis + 2) % 3);
      const Point middle = side * Point::Unit(axis) - across;
      cube.add_wall(cube.path({{Point(middle - along)}, {Point(middle + along)}}), 2 * across);
    }
  }
  return cube.mesh();
}

Mesh subdivide(const Mesh& mesh) {
  validate(mesh);
  const Index faces = mesh.faces.size(), old_count = mesh.vertices.rows();
  if (old_count + 3 * faces > std::numeric_limits<int>::max()) {
    throw InputError(fmt::format("a mesh of {} faces is too large to subdivide", faces));
  }
  Mesh fine{Points(old_count + 3 * faces, 3), {}};
  fine.vertices.topRows(old_count) = mesh.vertices;
  fine.faces.reserve(4 * faces, 12 * faces);

  std::unordered_map<std::int64_t, int> midpoints(2 * faces);
  const auto midpoint = [&](int a, int b) {
    const auto [place, is_new] = midpoints.try_emplace(std::min(a, b) * old_count + std::max(a, b),
                                                       static_cast<int>(old_count + std::ssize(midpoints)));
    if (is_new) fine.vertices.row(place->second) = (mesh.vertices.row(a) + mesh.vertices.row(b)) / 2;
    return place->second;
  };
  for (Index f = 0; f < faces; ++f) {
    const auto face = mesh.faces[f];
    if (face.size() != 3) {
      throw InputError(fmt::format("only triangles can be subdivided, but face {} has {} corners", f, face.size()));
    }
    const int ab = midpoint(face[0], face[1]), bc = midpoint(face[1], face[2]), ca = midpoint(face[2], face[0]);
    fine.faces.push_back({face[0], ab, ca});
    fine.faces.push_back({face[1], bc, ab});
    fine.faces.push_back({face[2], ca, bc});
    fine.faces.push_back({ab, bc, ca});
  }
  fine.vertices.conservativeResize(old_count + std::ssize(midpoints), 3);
  return fine;
}

}  // namespace selvage::detail
