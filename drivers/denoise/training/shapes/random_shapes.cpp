#include "random_shapes.hpp"

#include <Eigen/Geometry>
#include <map>

#include <selvage/detail/shapes.hpp>
#include <selvage/detail/sides.hpp>
#include <selvage/detail/vertex_fit.hpp>

#include "contouring.hpp"
#include "mesh_tools.hpp"
#include "remeshing.hpp"

namespace selvage::training {
namespace {

constexpr double pi = std::numbers::pi;

/// Moves each vertex a random distance into one of its faces, unless any face's normal is over `flat` from its own.
void jitter_vertices(Mesh& mesh, Random& draw, double flat) {
  const Signal normals = face_normals(mesh);
  const Points before = mesh.vertices, means = vertex_normals(mesh);
  std::vector<std::vector<int>> faces(before.rows());
  for (int f = 0; f < mesh.faces.size(); ++f) {
    for (const int v : mesh.faces[f]) faces[v].push_back(f);
  }
  const double reach = draw.uniform(0, 0.28);
  for (Index v = 0; v < before.rows(); ++v) {
    if (((normals(faces[v], Eigen::all).matrix().rowwise() - means.row(v)).rowwise().norm().array() > flat).any())
      continue;
    for (const int w : mesh.faces[faces[v][draw.below(std::ssize(faces[v]))]])
      mesh.vertices.row(v) += draw.uniform(0, reach) * (before.row(w) - before.row(v));
  }
}

/// Flips some of the edges whose faces' normals are less than `flat` apart.
void flip_edges(Mesh& mesh, Random& draw, double flat) {
  const detail::Sides sides(mesh);
  const Points normals = face_normals(mesh);
  std::vector<int> corners(mesh.faces.corners().begin(), mesh.faces.corners().end());
  std::vector<bool> touched(mesh.vertices.rows());
  const auto next = [](int side) { return side - side % 3 + (side + 1) % 3; };
  for (int tries = draw.chance(0.4) ? 0 : draw.below(sides.size() / 4); tries > 0; --tries) {
    const int side = draw.below(sides.size()), other = sides.around[side];
    const int a = corners[side], b = corners[next(side)], c = corners[next(next(side))], d = corners[next(next(other))];
    if (side == other || touched[c] || touched[d] || touched[a] || touched[b]) continue;
    const Vector diagonal = mesh.vertices.row(c) - mesh.vertices.row(d), normal = normals.row(side / 3);
    const auto beside = [&](int v) {
      return diagonal.cross(mesh.vertices.row(v) - mesh.vertices.row(d)).dot(normal) / diagonal.squaredNorm();
    };
    if ((normal - normals.row(other / 3)).norm() > flat || std::min(beside(a), -beside(b)) < 0.2) continue;
    corners[next(side)] = d;
    corners[next(other)] = c;
    touched[c] = touched[d] = true;
  }
  mesh.faces = {};
  for (std::size_t k = 0; k < corners.size(); k += 3) mesh.faces.push_back(std::span(corners).subspan(k, 3));
}

/// Rounds the creases, as wear or a scanner does.
void wear(Mesh& mesh, Random& draw) {
  const auto where = draw.waves(60);
  for (int rounds = 1 + draw.below(4); rounds > 0; --rounds) {
    const Points means = face_means(mesh, mesh.vertices);
    for (Index v = 0; v < means.rows(); ++v)
      mesh.vertices.row(v) += std::clamp(0.7 + where(means.row(v)), 0.0, 1.0) * (means.row(v) - mesh.vertices.row(v));
  }
}

/// The surface of the voxels for which `inside` is true, among those within `side` of the origin.
template <class Inside>
Mesh voxel_surface(int side, Random& draw, const Inside& inside) {
  std::map<std::array<int, 3>, int> numbers;
  std::vector<Vector> points;
  const auto vertex = [&](const Eigen::Array3i& p) {
    const auto [entry, is_new] = numbers.try_emplace({p[0], p[1], p[2]}, int(points.size()));
    if (is_new) points.emplace_back(p.cast<double>());
    return entry->second;
  };
  Mesh mesh;
  const double turned = draw.chance(0.5) ? 0.5 : 0;
  for (int k = 0; k < 8 * side * side * side; ++k) {
    const Eigen::Array3i cube =
        Eigen::Array3i(k % (2 * side), k / (2 * side) % (2 * side), k / (4 * side * side)) - side;
    for (int axis = 0; axis < 3; ++axis) {
      const auto step = [&](int turn) -> Eigen::Array3i { return Eigen::Vector3i::Unit((axis + turn) % 3); };
      if (inside(cube) == inside(cube - step(0))) continue;
      std::array q{vertex(cube), vertex(cube + step(1)), vertex(cube + step(1) + step(2)), vertex(cube + step(2))};
      if (inside(cube)) std::ranges::reverse(q);
      if (draw.chance(turned)) std::rotate(q.begin(), q.begin() + 1, q.end());
      mesh.faces.push_back({q[0], q[1], q[2]});
      mesh.faces.push_back({q[0], q[2], q[3]});
    }
  }
  mesh.vertices = as_points(points);
  return mesh;
}

/// A block with others added and cut away.
Mesh blocks(Random& draw) {
  const int grain = 1 + draw.below(4), cells = 12 / grain;
  std::vector<std::tuple<Eigen::Array3i, Eigen::Array3i, bool>> boxes;
  for (int count = 1 + draw.below(4 + 8 / grain); count > 0; --count) {
    Eigen::Array3i low, size;
    for (int& start : low) start = (draw.below(2 * cells - 1) - cells) * grain;
    for (int& length : size) length = (1 + draw.below(2 * cells)) * grain;
    boxes.emplace_back(low, (low + size).min(cells * grain), draw.chance(0.5));
  }
  return voxel_surface(16, draw, [&](const Eigen::Array3i& p) {
    bool solid = (p >= -cells * grain).all() && (p < Eigen::Array3i(cells, cells, 0) * grain).all();
    for (const auto& [low, high, adds] : boxes) solid = (p >= low).all() && (p < high).all() ? adds : solid;
    return solid;
  });
}

/// Large facets that meet at any angle. Parts may be blended towards a sphere, and there the creases fade.
Mesh facets(Random& draw) {
  const int kind = draw.below(4);
  Mesh mesh = kind == 0 ? detail::box(1) : kind == 1 ? detail::box(2) : detail::icosphere(kind - 2);
  const double spikes = draw.uniform(0, 0.4);
  for (auto p : mesh.vertices.rowwise()) p *= std::exp(draw.uniform(-spikes, spikes));
  while (mesh.faces.size() < 3000) mesh = detail::subdivide(mesh);
  jitter_vertices(mesh, draw, 1e-6);
  const double rounding = draw.chance(0.5) ? draw.uniform(0.2, 1) : 0, radius = mesh.vertices.rowwise().norm().mean();
  const auto where = draw.waves(4);
  for (auto p : mesh.vertices.rowwise()) p += rounding / (1 + std::exp(2 * where(p))) * (radius * p.normalized() - p);
  return with_unit_edges(mesh);
}

/// A surface of revolution about the z axis, whose profile is made of lines and arcs.
Mesh turned_part(Random& draw) {
  Mesh mesh;
  std::vector<Vector> points;
  double radius = draw.uniform(5, 16), z = 0, heading = 0, bend = 0;
  for (int left = 0, last = 0, last_count = 0; points.size() < 2500; --left) {
    const int first = int(points.size()), count = int(2 * pi * radius);
    for (int k = 0; k < count; ++k)
      points.emplace_back(radius * std::cos(2 * pi * k / count), radius * std::sin(2 * pi * k / count), z);
    for (int a = 0, b = 0; last_count > 0 && (a < last_count || b < count);) {
      const int below = last + a % last_count, above = first + b % count;
      const bool lower = b == count || (a < last_count && (a + 0.5) * count < (b + 0.5) * last_count);
      mesh.faces.push_back({below, lower ? last + ++a % last_count : first + ++b % count, above});
    }
    last = first;
    last_count = count;
    const double outward = std::sin(heading);
    if (left <= 0 || (radius < 4 && outward < -0.1) || (radius > 20 && outward > 0.1)) {
      const bool fillet = bend == 0 && radius > 6 && draw.chance(0.4);
      const double side = radius < 6 || (radius < 18 && draw.chance(0.5)) ? 1 : -1;
      const double angle = draw.chance(0.6) ? pi / 2 : draw.uniform(0.3, 1.2);
      const double wanted = side * angle * (std::abs(heading) < 0.3 || draw.chance(0.3) ? 1 : 0);
      const double turn = std::clamp(wanted - heading, -2.0, 2.0);
      left = int(draw.log_uniform(2, 18));
      heading += fillet || bend != 0 ? 0 : turn;
      bend = fillet ? turn / left : 0;
    }
    radius = std::max(radius + 0.87 * std::sin(heading + bend / 2), 2.0);
    z += 0.87 * std::cos(heading + bend / 2);
    heading += bend;
  }
  mesh.vertices = as_points(points);
  return mesh;
}

/// Moves the vertices by smooth waves that are `length` long, and whose slope is about `slope`.
void warp(Mesh& mesh, Random& draw, double length, double slope) {
  for (int axis = 0; axis < 3; ++axis) {
    const auto shift = draw.waves(length);
    for (auto p : mesh.vertices.rowwise()) p[axis] += slope * length / (2 * pi) * shift(p);
  }
}

}  // namespace

Mesh machined_shape(Random& draw) {
  const int kind = draw.below(16);
  Mesh mesh = kind < 6 ? blocks(draw) : kind < 12 ? facets(draw) : turned_part(draw);
  mesh = with_unit_edges(mesh);
  if (kind < 6) jitter_vertices(mesh, draw, 1e-6);
  flip_edges(mesh, draw, 1e-6);
  if (draw.chance(0.2)) wear(mesh, draw);
  if (draw.chance(0.4)) warp(mesh, draw, 1e4, 0.3);
  if (draw.chance(0.45)) warp(mesh, draw, draw.log_uniform(20, 120), 0.3);
  return mesh;
}

Mesh modelled_shape(Random& draw) {
  Mesh mesh = with_unit_edges(in_quads(blocks(draw)));
  if (draw.chance(0.5)) warp(mesh, draw, draw.log_uniform(20, 120), 0.3);
  return mesh;
}

Mesh remeshed_shape(const Solid& solid, bool sharp, Random& draw) {
  Mesh mesh = sharp ? dual_contour(solid, draw) : marching_cubes(Voxels(solid, Vector::Ones(), draw), 0);
  if (mesh.faces.size() == 0) return mesh;
  const double share = sharp ? draw.uniform(0.7, 0.9) : draw.uniform(0.6, 0.75);
  mesh = simplified(mesh, {.share = share, .evenness = sharp ? 0.02 : 1, .keeps_points = true});
  return with_unit_edges(relaxed(mesh, solid, draw.below(4)));
}

Mesh ball(Random& draw, double unevenness) {
  Mesh mesh = draw.chance(0.5)
                  ? detail::icosphere(4)
                  : voxel_surface(12, draw, [](const Eigen::Array3i& p) { return (p >= -10).all() && (p < 10).all(); });
  jitter_vertices(mesh, draw, 2);
  flip_edges(mesh, draw, 0.2);
  const Vector pole = unevenness * draw.direction();
  for (auto p : mesh.vertices.rowwise()) p = (p.normalized() + pole).normalized();
  return with_unit_edges(mesh);
}

Mesh sheet(Random& draw) {
  constexpr int side = 44;
  const double shear = draw.chance(0.5) ? 0 : 0.5,
               height = draw.chance(0.7) ? 1 - 0.27 * shear : draw.log_uniform(1, 3);
  Mesh mesh{Points(side * side, 3), {}};
  for (int v = 0; v < side * side; ++v) {
    const int y = v / side, x = v % side;
    mesh.vertices.row(v) << x - shear * y, height * y, 0;
    if (x + 1 == side || y + 1 == side) continue;
    mesh.faces.push_back({v, v + 1, v + side + 1});
    mesh.faces.push_back({v, v + side + 1, v + side});
  }
  if (draw.chance(0.3)) jitter_vertices(mesh, draw, 1);
  if (draw.chance(0.3)) flip_edges(mesh, draw, 1);
  if (draw.chance(0.5)) warp(mesh, draw, draw.log_uniform(40, 200), 0.3);
  return with_unit_edges(mesh);
}

void add_pattern(Mesh& mesh, Random& draw, bool egg_crate) {
  const double period = draw.log_uniform(5, 20), slope = draw.log_uniform(0.08, 0.7), sharpness = draw.uniform(2, 8);
  const int form = egg_crate ? 2 : draw.below(6);
  const Eigen::Matrix3d tilt(Eigen::AngleAxisd(draw.chance(0.4) ? 0 : draw.uniform(0, pi), Eigen::Vector3d::UnitZ()));
  const Vector phase = draw.direction(),
               periods(period, period * (draw.chance(0.6) ? 1 : draw.log_uniform(1, 2)), period);
  const double height = (draw.chance(0.5) ? 1 : -1) * slope * period / 4;
  const Points normals = vertex_normals(mesh);
  for (Index v = 0; v < normals.rows(); ++v) {
    // The pattern is projected along each axis, and the three are blended by the normal.
    const Eigen::Array3d turns = (mesh.vertices.row(v) * tilt).cwiseQuotient(periods) + phase;
    const Eigen::Array3d cell = turns - turns.round(), waves = (2 * pi * turns).sin();
    const Eigen::Array3d shares = (normals.row(v) * tilt).array().pow(8) + 1e-12;
    double relief = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const int i = axis == 0 ? 1 : 0, j = axis == 2 ? 1 : 2;
      const double square = cell[i] * cell[i] + cell[j] * cell[j];
      const std::array forms{std::exp(-4 * sharpness * square),
                             std::max(0.0, 1 - (3 + sharpness) * square) * 0.7,
                             waves[i] * waves[j] * 0.6,
                             waves[i] * 0.5,
                             3 * std::max(std::abs(cell[i]), std::abs(cell[j])),
                             std::tanh(sharpness * waves[i] / 2) * 0.3};
      relief += forms[form] * shares[axis] / shares.sum();
    }
    mesh.vertices.row(v) += height * relief * normals.row(v);
  }
}

void add_relief(Mesh& mesh, Random& draw, double coarsest, double finest) {
  const double steepness = draw.uniform(0.25, 0.6), falling = draw.uniform(0.2, 0.9);
  for (double length = coarsest; length > finest; length /= 1.8) {
    const Points normals = vertex_normals(mesh);
    const auto wave = draw.waves(length), where = draw.waves(35);
    const int form = draw.below(5);
    const double height = steepness * std::pow(length / 40, falling) * length / (2 * pi);
    const double sign = draw.chance(0.5) ? 1 : -1, patchiness = length < 15 ? draw.uniform(0.2, 1) : 0;
    for (Index v = 0; v < normals.rows(); ++v) {
      const double w = wave(mesh.vertices.row(v)), soft = 3 / length;
      const double relief = form == 0   ? std::hypot(w, soft)
                            : form == 1 ? std::tanh(3 * w) * 0.7
                            : form == 2 ? std::exp(-6 * w * w) * 0.7
                                        : w;
      mesh.vertices.row(v) +=
          sign * height * relief * std::exp(patchiness * std::min(where(mesh.vertices.row(v)), 1.2)) * normals.row(v);
    }
  }
}

Mesh close_up(const Mesh& mesh, Random& draw, bool round) {
  Mesh fine = detail::subdivide(patch(mesh, draw, 1100));
  for (int rounds = round ? 3 : 0; rounds > 0; --rounds) fine.vertices = face_means(fine, fine.vertices);
  return with_unit_edges(fine);
}

Mesh in_quads(const Mesh& mesh) {
  const detail::Sides sides(mesh);
  const Points normals = face_normals(mesh);
  const auto longest = [&](int f) {
    const auto length = [&](int s) {
      return (mesh.vertices.row(sides.head[s]) - mesh.vertices.row(mesh.faces.corners()[s])).norm();
    };
    return std::max({3 * f, 3 * f + 1, 3 * f + 2}, [&](int a, int b) { return length(a) < length(b); });
  };
  Mesh joined{mesh.vertices, {}};
  for (int f = 0; f < mesh.faces.size(); ++f) {
    const int side = longest(f), other = sides.around[side], g = other / 3;
    const auto corner = [&](int s, int ahead) { return mesh.faces[s / 3][(s + ahead) % 3]; };
    if (g == f || longest(g) != other || (normals.row(f) - normals.row(g)).norm() > 0.3) {
      joined.faces.push_back(mesh.faces[f]);
    } else if (f < g) {
      joined.faces.push_back({corner(side, 1), corner(side, 2), corner(side, 0), corner(other, 2)});
    }
  }
  return joined;
}

Mesh dual_mesh(const Mesh& mesh) {
  const detail::Sides sides(mesh);
  Mesh dual{Points(mesh.faces.size(), 3), {}};
  for (Index f = 0; f < mesh.faces.size(); ++f) dual.vertices.row(f) = detail::centroid(mesh.vertices, mesh.faces[f]);
  std::vector<bool> done(mesh.vertices.rows());
  for (int first = 0; first < sides.size(); ++first) {
    if (done[sides.head[first]]) continue;
    done[sides.head[first]] = true;
    // From one side that ends at the vertex to the next, until that is the first again or the border.
    std::vector<int> ring;
    int side = first;
    do {
      ring.insert(ring.begin(), side / 3);
      const int leaving = side - side % 3 + (side + 1) % 3;
      side = sides.on_border(leaving) ? -1 : sides.around[leaving];
    } while (side >= 0 && side != first && ring.size() < 12);
    if (side == first && ring.size() > 2) dual.faces.push_back(ring);
  }
  return with_unit_edges(faces_where(dual, [](Index /*f*/) { return true; }));
}

void stretch_unevenly(Mesh& mesh, Random& draw) {
  const Vector middle = mesh.vertices.colwise().mean();
  const Vector pole = middle + draw.direction() * mesh.diagonal() * 0.8;
  // An inversion keeps angles, and the mirror restores the winding.
  for (auto p : mesh.vertices.rowwise()) p = (pole - p) / (p - pole).squaredNorm();
  mesh = with_unit_edges(mesh);
}

}  // namespace selvage::training
