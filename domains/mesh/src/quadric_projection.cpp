#include <selvage/quadrics.hpp>

#include <fmt/format.h>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include <selvage/detail/quadric_parts.hpp>
#include <selvage/error.hpp>

namespace selvage {
namespace {

using Eigen::RowVector3d;

constexpr int newton_steps = 3;
/// A quadric's gradient is about one near its vertex. Where it is under this, opposite sheets have been averaged.
constexpr double min_gradient = 0.25;
/// For a face, a vertex uses another corner's quadric only if its squared error there is under this fraction of its
/// own's.
constexpr double clearly_better = 0.5;
/// That error must also be under this fraction of the face's sides, which on a very coarse mesh it never is.
constexpr double worst_fit = 0.2;
/// A vertex does not move along an eigenvector of Σ n nᵀ whose eigenvalue is under this fraction of the largest. So two
/// planes count as meeting in a crease from about 25 degrees.
constexpr double min_eigenvalue_ratio = 0.05;
/// Larger faces say little about the surface at one corner, and would cost the square of their corners.
constexpr std::size_t max_judged_corners = 16;

/// A quadric linearised at a point: its unit gradient, and the height q / |∇q|. The height is NaN if the quadric is
/// missing or its gradient is too small.
struct QuadricTangent {
  QuadricTangent(const Quadrics& quadrics, int v, const RowVector3d& p) {
    const auto c = quadrics.coefficients.row(v);
    const RowVector3d linear(c[1], c[2], c[3]);
    const RowVector3d bent(2 * c[4] * p[0] + c[7] * p[1] + c[8] * p[2], c[7] * p[0] + 2 * c[5] * p[1] + c[9] * p[2],
                           c[8] * p[0] + c[9] * p[1] + 2 * c[6] * p[2]);
    const double slope = (linear + bent).norm();
    normal = (linear + bent) / slope;
    height = slope >= min_gradient ? (c[0] + p.dot(linear + bent / 2)) / slope : NAN;
  }

  RowVector3d normal;
  double height;
};

/// For each vertex and each of its faces, the vertex whose quadric stands for that face. On a crease, a vertex's own
/// quadric is an average that fits neither side, but its neighbours' fit one side each.
std::vector<std::vector<int>> choose_quadrics(const Faces& faces, const Points& points, const Quadrics& quadrics) {
  std::vector<std::vector<int>> chosen(points.rows());
  std::vector<double> misfits;
  for (Index f = 0; f < faces.size(); ++f) {
    const auto face = faces[f];
    misfits.assign(face.size(), 0);
    for (std::size_t k = 0; k < face.size() && face.size() <= max_judged_corners; ++k) {
      for (const int v : face) misfits[k] += std::pow(QuadricTangent(quadrics, face[k], points.row(v)).height, 2);
      if (std::isnan(misfits[k])) misfits[k] = HUGE_VAL;
    }
    const auto best = std::min_element(misfits.begin(), misfits.end()) - misfits.begin();
    double squared_sides = 0;
    for (std::size_t k = 0; k < face.size(); ++k)
      squared_sides += (points.row(face[k]) - points.row(face[(k + 1) % face.size()])).squaredNorm();
    const bool fits = misfits[best] < worst_fit * worst_fit * squared_sides;
    for (std::size_t k = 0; k < face.size(); ++k)
      chosen[face[k]].push_back(fits && misfits[best] < clearly_better * misfits[k] ? face[best] : face[k]);
  }
  return chosen;
}

/// The least-squares step onto the chosen quadrics' tangent planes, by a truncated pseudo-inverse.
RowVector3d step_towards(const Quadrics& quadrics, std::span<const int> chosen, const RowVector3d& point) {
  Eigen::Matrix3d normal_matrix = Eigen::Matrix3d::Zero();
  RowVector3d pull = RowVector3d::Zero(), step = RowVector3d::Zero();
  for (const int v : chosen) {
    const QuadricTangent tangent(quadrics, v, point);
    if (!std::isfinite(tangent.height)) continue;
    normal_matrix += tangent.normal.transpose() * tangent.normal;
    pull -= tangent.height * tangent.normal;
  }
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(normal_matrix);
  for (int k = 0; k < 3; ++k) {
    const RowVector3d axis = axes.eigenvectors().col(k);
    const double eigenvalue = axes.eigenvalues()[k];
    if (eigenvalue > min_eigenvalue_ratio * axes.eigenvalues()[2]) step += axis * (axis.dot(pull) / eigenvalue);
  }
  return step;
}

}  // namespace

void detail::check_quadrics(const Quadrics& quadrics, Index rows) {
  const Signal& coefficients = quadrics.coefficients;
  if (coefficients.rows() != rows || coefficients.cols() != 10) {
    throw InputError(fmt::format("the quadrics have {} rows of {} coefficients, but the points need {} rows of 10",
                                 coefficients.rows(), coefficients.cols(), rows));
  }
  if (!(quadrics.scale > 0 && std::isfinite(quadrics.scale) && quadrics.centre.allFinite()))
    throw InputError("the quadrics' frame must have a finite centre and a positive scale");
}

RowVector3d detail::way_to_quadrics(const Quadrics& quadrics, std::span<const int> chosen, const RowVector3d& point) {
  RowVector3d moved = RowVector3d::Zero();
  for (int k = 0; k < newton_steps; ++k) moved += step_towards(quadrics, chosen, point + moved);
  return moved;
}

Points project_onto_quadrics(const Mesh& mesh, const Quadrics& quadrics) {
  validate(mesh);
  detail::check_quadrics(quadrics, mesh.vertices.rows());
  const Points points = (mesh.vertices.rowwise() - quadrics.centre) / quadrics.scale;
  const std::vector<std::vector<int>> chosen = choose_quadrics(mesh.faces, points, quadrics);
  Points result = mesh.vertices;
  for (Index v = 0; v < points.rows(); ++v) {
    if (quadrics.coefficients.row(v).allFinite())
      result.row(v) += quadrics.scale * detail::way_to_quadrics(quadrics, chosen[v], points.row(v));
  }
  return result;
}

}  // namespace selvage
