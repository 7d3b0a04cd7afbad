#include <selvage/quadrics.hpp>

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <selvage/detail/quadric_parts.hpp>

namespace selvage {
namespace {

using Eigen::RowVector3d;

/// A neighbourhood grows by whole rings until it has enough vertices, but never beyond the maximum.
constexpr std::size_t enough_neighbours = 16;
constexpr std::size_t max_neighbours = 64;
/// A neighbour's weight falls with the angle between the normals, by this deviation in radians.
constexpr double fit_angle = 0.35;
/// A ridge penalty, which pulls slope and curvature to zero where the neighbours do not determine them, as along a
/// crease.
constexpr double ridge = 1e-3;

/// Finds the vertices that are fewest edges away from a vertex, by breadth-first search.
class VertexRings {
 public:
  explicit VertexRings(const Mesh& mesh)
      : starts_(mesh.vertices.rows() + 2, 0),
        joined_(2 * mesh.faces.corners().size()),
        seen_from_(mesh.vertices.rows(), -1) {
    for (const int v : mesh.faces.corners()) starts_[v + 2] += 2;
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (Index f = 0; f < mesh.faces.size(); ++f) {
      int previous = mesh.faces[f].back();
      for (const int v : mesh.faces[f]) {
        joined_[starts_[previous + 1]++] = v;
        joined_[starts_[v + 1]++] = std::exchange(previous, v);
      }
    }
  }

  /// The neighbourhood, including v. Call it only once for each vertex.
  const std::vector<int>& round(int v) {
    found_.assign(1, v);
    seen_from_[v] = v;
    for (std::size_t done = 0; done < found_.size() && found_.size() < enough_neighbours;) {
      for (const std::size_t end = found_.size(); done < end; ++done) {
        const int u = found_[done];
        for (Index k = starts_[u]; k < starts_[u + 1] && found_.size() < max_neighbours; ++k) {
          if (std::exchange(seen_from_[joined_[k]], v) != v) found_.push_back(joined_[k]);
        }
      }
    }
    return found_;
  }

 private:
  std::vector<Index> starts_;
  std::vector<int> joined_, seen_from_, found_;
};

/// The mesh's frame, with every quadric missing.
Quadrics blank_quadrics(const Mesh& mesh) {
  Eigen::AlignedBox3d box;
  for (const int v : mesh.faces.corners()) box.extend(mesh.vertices.row(v).transpose());
  Quadrics quadrics{Signal::Constant(mesh.vertices.rows(), 10, NAN)};
  if (box.isEmpty() || box.diagonal().norm() == 0) return quadrics;
  quadrics.centre = box.center();
  quadrics.scale = box.diagonal().norm() / 2;
  return quadrics;
}

/// Stores q = value + gradient·d + d·form·d, where d is the offset from `point` in the frame's units.
void set_quadric(Quadrics& quadrics, Index v, const RowVector3d& point, double value, const RowVector3d& gradient,
                 const Eigen::Matrix3d& form) {
  const RowVector3d p = (point - quadrics.centre) / quadrics.scale, linear = gradient - 2 * p * form;
  quadrics.coefficients.row(v) << value - gradient.dot(p) + p.dot(p * form), linear[0], linear[1], linear[2],
      form(0, 0), form(1, 1), form(2, 2), 2 * form(0, 1), 2 * form(0, 2), 2 * form(1, 2);
}

}  // namespace

void detail::fit_quadric(const Points& points, const Points& normals, int v, std::span<const int> near,
                         Quadrics& quadrics) {
  using Terms = Eigen::Matrix<double, 6, 1>;
  const RowVector3d origin = points.row(v), normal = normals.row(v);
  double radius = 0;
  for (const int u : near) radius += (points.row(u) - origin).squaredNorm();
  radius = std::sqrt(radius / double(near.size()));
  if (radius == 0) return;

  // The height over the tangent plane, by weighted least squares, in units of the radius.
  const RowVector3d east = normal.unitOrthogonal(), north = normal.cross(east);
  Eigen::Matrix<double, 6, 6> gram = (ridge * Terms(0, 1, 1, 1, 1, 1)).asDiagonal();
  Terms moments = Terms::Zero();
  for (const int u : near) {
    const RowVector3d offset = (points.row(u) - origin) / radius;
    const double x = offset.dot(east), y = offset.dot(north);
    const double weight = std::exp((normal.dot(normals.row(u)) - 1) / (fit_angle * fit_angle));
    const Terms terms(1, x, y, x * x, y * y, std::sqrt(2.0) * x * y);
    gram += weight * terms * terms.transpose();
    moments += weight * offset.dot(normal) * terms;
  }
  const Terms height = gram.llt().solve(moments);

  const RowVector3d gradient = normal - height[1] * east - height[2] * north;
  const Eigen::Matrix3d twist = east.transpose() * north * (height[5] / std::sqrt(2.0));
  const Eigen::Matrix3d form =
      height[3] * east.transpose() * east + height[4] * north.transpose() * north + twist + twist.transpose();
  const double unit = radius / quadrics.scale, slope = gradient.norm();
  set_quadric(quadrics, v, origin, -height[0] * unit / slope, gradient / slope, -form / (unit * slope));
}

void detail::set_planes(const Points& points, const Points& normals, Quadrics& quadrics) {
  for (Index v = 0; v < points.rows(); ++v)
    set_quadric(quadrics, v, points.row(v), 0, normals.row(v) / normals.row(v).norm(), Eigen::Matrix3d::Zero());
}

Quadrics fit_quadrics(const Mesh& mesh) {
  validate(mesh);
  const Points normals = vertex_normals(mesh);
  Quadrics quadrics = blank_quadrics(mesh);
  VertexRings rings(mesh);
  for (int v = 0; v < mesh.vertices.rows(); ++v) {
    if (normals.row(v).squaredNorm() != 0) detail::fit_quadric(mesh.vertices, normals, v, rings.round(v), quadrics);
  }
  return quadrics;
}

Quadrics detail::planes_through(const Mesh& mesh, const Points& points, const Points& normals) {
  Quadrics planes = blank_quadrics(mesh);
  set_planes(points, normals, planes);
  return planes;
}

}  // namespace selvage
