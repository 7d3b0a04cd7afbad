#include "swept_shapes.hpp"

#include <Eigen/Geometry>
#include <numeric>

#include "mesh_tools.hpp"

namespace selvage::training {
namespace {

constexpr double turn = 2 * std::numbers::pi;
using Outline = std::vector<Eigen::Vector2d>;

Eigen::Vector2d polar(double radius, double angle) { return {radius * std::cos(angle), radius * std::sin(angle)}; }

Outline circle(int sides) {
  Outline points;
  for (int k = 0; k < sides; ++k) points.push_back(polar(1, turn * k / sides));
  return points;
}

/// Replaces some corners by a chamfer or by an arc of a parabola.
Outline filleted(const Outline& corners, Random& draw) {
  const double share = draw.uniform(-0.3, 1.3), reach = draw.log_uniform(0.03, 0.49);
  const int steps = int(draw.log_uniform(1, corners.size() > 30 ? 4 : 16));
  Outline points;
  for (std::size_t k = 0, count = corners.size(); k < count; ++k) {
    const Eigen::Vector2d& corner = corners[k];
    const Eigen::Vector2d back = corners[(k + count - 1) % count] - corner;
    const Eigen::Vector2d ahead = corners[(k + 1) % count] - corner;
    const double length = reach * std::min(back.norm(), ahead.norm());
    if (!draw.chance(share)) {
      points.push_back(corner);
      continue;
    }
    for (int step = 0; step <= steps; ++step) {
      const double t = double(step) / steps;
      points.emplace_back(corner + length * ((1 - t) * (1 - t) * back.normalized() + t * t * ahead.normalized()));
    }
  }
  return points;
}

/// Anticlockwise round the origin, and within a distance of about one: a circle, a gear, steps, or any polygon.
Outline random_outline(Random& draw) {
  const int kind = draw.below(5);
  if (kind == 0) return circle(int(draw.log_uniform(3, 100)));
  Outline corners;
  if (kind == 1) {
    const int teeth = int(draw.log_uniform(5, 50)), points = 2 + draw.below(5);
    const double depth = draw.uniform(1, 5) / (teeth + 5), squareness = draw.uniform(1, 2.5);
    for (int k = 0; k < teeth * points; ++k) {
      const double height = std::clamp(squareness * std::cos(turn * k / points), -1.0, 1.0);
      corners.push_back(polar(1 - depth * (1 - height) / 2, turn * k / (teeth * points)));
    }
    return corners;
  }
  const int count = int(draw.log_uniform(4, 16));
  for (int k = 0; k < count; ++k) {
    const double radius = draw.uniform(0.5, 1);
    corners.push_back(polar(radius, turn * (k + draw.uniform(0, 0.7)) / count));
  }
  if (kind == 2) return filleted(corners, draw);
  Outline steps;
  for (int k = 0; k < count; ++k) {
    const Eigen::Vector2d here = corners[k], next = corners[(k + 1) % count];
    const Eigen::Vector2d one(here[0], next[1]), two(next[0], here[1]);
    steps.insert(steps.end(), {here, one.norm() > two.norm() ? one : two});
  }
  return filleted(steps, draw);
}

/// Closes a flat ring of vertices: by a fan, by a strip, or by cutting off ears at random.
void add_cap(std::vector<int> ring, std::vector<Vector>& points, Faces& faces, Random& draw) {
  Vector centre = Vector::Zero(), normal = Vector::Zero();
  const auto at = [&](std::size_t k) { return ring[k % ring.size()]; };
  for (const int v : ring) centre += points[v] / double(ring.size());
  for (std::size_t k = 0; k < ring.size(); ++k) normal += (points[at(k)] - centre).cross(points[at(k + 1)] - centre);
  const int kind = draw.below(4);
  if (kind == 0) {
    points.push_back(centre);
    for (std::size_t k = 0; k < ring.size(); ++k) faces.push_back({at(k), at(k + 1), int(points.size()) - 1});
    return;
  }
  for (std::size_t k = 0, misses = 0; ring.size() > 2 && misses < 4 * ring.size();) {
    const auto leftward = [&](int a, int b, int c) {
      return (points[b] - points[a]).cross(points[c] - points[a]).dot(normal) > 0;
    };
    const int a = at(k), b = at(k + 1), c = at(k + 2);
    const auto within = [&](int v) {
      return v != a && v != b && v != c && leftward(a, b, v) && leftward(b, c, v) && leftward(c, a, v);
    };
    const bool is_ear = leftward(a, b, c) && std::ranges::none_of(ring, within);
    if (is_ear) faces.push_back({a, b, c}), std::erase(ring, b);
    misses = is_ear ? 0 : misses + 1;
    k = (k + (kind == 1 ? draw.below(std::ssize(ring)) : kind == 2 || !is_ear ? 1 : 0)) % ring.size();
  }
}

/// Joins `rings` copies of an outline, each put in space by place(ring, point).
Mesh lofted(const Outline& outline, int rings, bool closed, Random& draw,
            const std::function<Vector(int, const Eigen::Vector2d&)>& place) {
  const int count = int(outline.size()), cut = draw.below(6);
  std::vector<Vector> points;
  points.reserve(std::size_t(rings) * count);
  for (int v = 0; v < rings * count; ++v) points.push_back(place(v / count, outline[v % count]));
  Faces faces;
  for (int v = 0; v < (closed ? rings : rings - 1) * count; ++v) {
    const int beside = v - v % count + (v + 1) % count;
    std::array quad{v, beside, (beside + count) % (rings * count), (v + count) % (rings * count)};
    if (cut == 0) {
      faces.push_back(quad);
      continue;
    }
    if (cut == 1 ? draw.chance(0.5) : cut == 2 && v % 2 == 0) std::rotate(quad.begin(), quad.begin() + 1, quad.end());
    faces.push_back({quad[0], quad[1], quad[2]});
    faces.push_back({quad[0], quad[2], quad[3]});
  }
  if (!closed && draw.chance(0.85)) {
    std::vector<int> ring(count);
    std::iota(ring.rbegin(), ring.rend(), 0);
    add_cap(ring, points, faces, draw);
    std::iota(ring.begin(), ring.end(), (rings - 1) * count);
    add_cap(ring, points, faces, draw);
  }
  return {as_points(points), faces};
}

/// Along a random curve, in steps of this length and of about this angle.
Mesh piped(const Outline& outline, int rings, double step, double angle, Random& draw) {
  std::vector<Eigen::Isometry3d> frames{Eigen::Isometry3d::Identity()};
  const auto bend = draw.waves(rings / 2.0);
  const double twist = draw.chance(0.2) ? draw.uniform(0, angle) : 0;
  for (int ring = 1; ring < rings; ++ring) {
    const Eigen::Vector3d axis(angle * bend({double(ring), 0, 0}), angle * bend({0, double(ring), 50}), twist);
    frames.push_back(frames.back() * Eigen::Translation3d(0, 0, step) *
                     Eigen::AngleAxisd(axis.norm(), axis.normalized()));
  }
  return lofted(outline, rings, false, draw, [&](int ring, const Eigen::Vector2d& p) -> Vector {
    return frames[ring] * Eigen::Vector3d(p[0], p[1], 0);
  });
}

Mesh extruded(const Outline& outline, Random& draw) {
  // The scale and the height of each ring: steps, chamfers and fillets.
  Outline corners{{1, 0}};
  for (int count = draw.chance(0.4) ? 1 : 2 + draw.below(7); count > 0; --count) {
    Eigen::Vector2d next = corners.back();
    if (corners.size() % 2 == 1 || draw.chance(0.3)) next[1] += draw.log_uniform(0.02, 6);
    if (corners.size() % 2 == 0) next[0] *= draw.log_uniform(0.6, 1.5);
    corners.push_back(next);
  }
  if (corners.size() > 2) corners = filleted(corners, draw);
  return lofted(outline, int(corners.size()), corners.size() > 4 && draw.chance(0.3), draw,
                [&](int ring, const Eigen::Vector2d& p) {
                  return Vector(p[0] * corners[ring][0], p[1] * corners[ring][0], corners[ring][1]);
                });
}

/// With a pitch it is a thread or a spring, and with grooves it is knurled.
Mesh revolved(const Outline& outline, Random& draw) {
  const int steps = int(draw.log_uniform(6, 120)), turns = draw.chance(0.25) ? 2 + draw.below(4) : 1;
  const double height = draw.log_uniform(0.2, 6), radius = draw.chance(0.5) ? 1.45 : draw.log_uniform(1.5, 12);
  const double groove = draw.chance(0.15) ? draw.uniform(0.3, 3) / steps : 0;
  // Each face of a solid is tessellated on its own, so neighbouring circles need not be cut at the same angles.
  const double stagger = draw.chance(0.45) ? draw.uniform(0, 1) : 0;
  return lofted(outline, steps * turns, turns == 1, draw, [&](int ring, const Eigen::Vector2d& p) {
    const double around = (ring + draw.uniform(0, stagger)) / steps;
    const Eigen::Vector2d across = polar((radius + p[0]) * (1 + groove * (ring % 2)), -turn * around);
    return Vector(across[0], across[1], height * (p[1] + (turns > 1 ? 2.2 * around : 0)));
  });
}

/// A screw, or a stack of fins.
Mesh threaded(Random& draw) {
  Outline tooth{{0, 0}, {1, draw.uniform(0.1, 0.45)}};
  if (draw.chance(0.7)) tooth.emplace_back(1, 0.55);
  if (draw.chance(0.7)) tooth.emplace_back(0, draw.uniform(0.6, 0.9));
  const int sides = int(draw.log_uniform(8, 64)), points = int(tooth.size());
  const double pitch = draw.log_uniform(0.04, 0.5), depth = std::min(0.5, pitch * draw.log_uniform(0.3, 2));
  const double lead = draw.chance(0.6) ? 1 : 0, stagger = draw.chance(0.6) ? draw.uniform(0, 1) : 0;
  const int rows = points * (3 + draw.below(14));
  Mesh mesh{Points(rows * sides, 3), {}};
  for (int v = 0; v < rows * sides; ++v) {
    const int row = v / sides, side = v % sides, turns = row / points;
    const double around = (side + draw.uniform(0, stagger)) / sides;
    const Eigen::Vector2d across = polar(1 - depth * tooth[row % points][0], turn * around);
    mesh.vertices.row(v) << across[0], across[1], pitch * (turns + tooth[row % points][1] + lead * around);
    const int next = side + 1 < sides ? v + 1 : v + 1 - sides + int(lead) * points * sides;
    if (std::max(v, next) + sides >= rows * sides) continue;
    std::array quad{v, next, next + sides, v + sides};
    if (draw.chance(stagger / 2)) std::rotate(quad.begin(), quad.begin() + 1, quad.end());
    mesh.faces.push_back({quad[0], quad[1], quad[2]});
    mesh.faces.push_back({quad[0], quad[2], quad[3]});
  }
  return faces_where(mesh, [](Index /*f*/) { return true; });
}

}  // namespace

Mesh swept_export(Random& draw) {
  if (draw.chance(0.15)) return with_unit_edges(threaded(draw));
  const Outline outline = random_outline(draw);
  const int kind = draw.below(7);
  if (kind < 3) return with_unit_edges(extruded(outline, draw));
  if (kind < 6) return with_unit_edges(revolved(outline, draw));
  const int rings = int(draw.log_uniform(4, 80));
  const double step = draw.log_uniform(0.3, 8);
  return with_unit_edges(piped(outline, rings, step, std::min(0.3, 0.25 * step), draw));
}

Mesh thin_rod(Random& draw) {
  const int sides = int(draw.log_uniform(4, 24));
  Outline outline = circle(sides);
  const double flattening = sides > 9 && draw.chance(0.5) ? draw.uniform(0.2, 0.6) : 1;
  for (Eigen::Vector2d& p : outline) p = Eigen::Vector2d(p[0], flattening * p[1]) * sides / turn;
  return with_unit_edges(piped(outline, 900 / sides, draw.log_uniform(0.7, 2), 0.4 / sides, draw));
}

}  // namespace selvage::training
