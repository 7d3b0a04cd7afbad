#include <mutex>

#include <selvage/detail/shapes.hpp>
#include <selvage/detail/triangulation.hpp>
#include <selvage/error.hpp>

#include "../shapes/contouring.hpp"
#include "../shapes/mesh_tools.hpp"
#include "../shapes/random_shapes.hpp"
#include "../shapes/remeshing.hpp"
#include "../shapes/swept_shapes.hpp"
#include "simulated_cloud.hpp"

namespace selvage::training {
namespace {

constexpr int library_size = 900;

/// A polyhedron with points that may be long and sharp.
Mesh star_shape(Random& draw) {
  Mesh mesh = draw.chance(0.5) ? detail::icosphere(draw.below(2)) : detail::box(2);
  const double spikes = draw.uniform(0.1, 0.7);
  for (auto p : mesh.vertices.rowwise()) p *= std::exp(draw.uniform(-spikes, spikes));
  while (mesh.faces.size() < 1000) mesh = detail::subdivide(mesh);
  return mesh;
}

TrainingShape make_shape(Random& draw) {
  const int kind = draw.below(100);
  bool smooth = kind < 48;
  Mesh mesh;
  if (kind < 38) {
    const double radius = draw.uniform(26, 40);
    const Solid solid = kind < 26 ? Solid::animal(draw, radius) : Solid::figure(draw, radius);
    mesh = dual_contour(solid, draw);
    if (mesh.faces.size() < 500) return {};
    for (int round = 0; round < 2; ++round) {
      mesh.vertices = face_means(mesh, mesh.vertices);
      for (auto point : mesh.vertices.rowwise()) point = solid.projected(point);
    }
    if (draw.chance(0.5)) add_relief(mesh, draw, 12, draw.log_uniform(3, 10));
  } else if (kind < 48) {
    mesh = kind < 46 ? ball(draw, 0) : sheet(draw);
    if (draw.chance(0.6)) add_relief(mesh, draw, 40, draw.log_uniform(3, 30));
    if (draw.chance(0.2)) add_pattern(mesh, draw);
  } else if (kind < 79) {
    mesh = dual_contour(kind < 68 ? Solid::casting(draw, 32) : Solid::part(draw, 26), draw);
  } else if (kind < 90) {
    mesh = machined_shape(draw);
  } else if (kind < 94) {
    mesh = star_shape(draw);
  } else {
    mesh = swept_export(draw);
  }
  // Models are often simplified, and their facets are no noise.
  if (smooth && draw.chance(0.3)) {
    mesh = simplified(
        mesh, {.share = std::min(0.7, draw.log_uniform(1500, 7000) / double(mesh.faces.size())), .evenness = 1e-3});
    smooth = false;
  }
  mesh = detail::triangles_with_area(mesh);
  if (mesh.faces.size() < 12) return {};
  while (mesh.faces.size() < 1000) mesh = detail::subdivide(mesh);
  if (draw.chance(0.3)) mesh.vertices.col(draw.below(3)) *= draw.log_uniform(0.35, 1);
  mesh.vertices.rowwise() -= ((mesh.vertices.colwise().minCoeff() + mesh.vertices.colwise().maxCoeff()) / 2).eval();
  mesh.vertices /= mesh.vertices.rowwise().norm().maxCoeff();
  return {mesh, face_normals(mesh), smooth ? Points(vertex_normals(mesh)) : Points()};
}

}  // namespace

const TrainingShape& library_shape(Random& draw, bool held_out) {
  static std::array<TrainingShape, 2 * std::size_t(library_size)> shapes;
  static std::array<std::once_flag, shapes.size()> made;
  const int number = 2 * draw.below(library_size) + (held_out ? 1 : 0);
  std::call_once(made[number], [&] {
    // A draw may give hardly any faces, as when a solid is all cut away. Then it is made again.
    for (Random own(number + (1 << 27)); shapes[number].mesh.faces.size() == 0;) {
      try {
        shapes[number] = make_shape(own);
      } catch (const InputError&) {
        continue;
      }
    }
  });
  return shapes[number];
}

SmoothNoise::SmoothNoise(Random& draw, double length) : axes_(draw.rotation() / length), seed_(draw.below(1 << 30)) {}

double SmoothNoise::operator()(const Vector& point) const {
  const Eigen::Array3d place = (point * axes_).array() + 0.37, low = place.floor(), t = place - low;
  const Eigen::Array3d upper = t * t * (3 - 2 * t);
  double sum = 0, squares = 0;
  for (int corner = 0; corner < 8; ++corner) {
    std::uint64_t bits = seed_;
    double weight = 1;
    for (int axis = 0; axis < 3; ++axis) {
      const int step = corner >> axis & 1;
      bits = (bits + std::uint64_t(std::int64_t(low[axis]) + step)) * 0x9e3779b97f4a7c15;
      bits ^= bits >> 29;
      weight *= step == 1 ? upper[axis] : 1 - upper[axis];
    }
    // The sum of two even draws.
    sum += weight * (double((bits >> 48) + (bits >> 32 & 0xffff)) / 0xffff - 1);
    squares += weight * weight;
  }
  return sum * std::sqrt(6 / squares);
}

}  // namespace selvage::training
