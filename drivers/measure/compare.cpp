#include <selvage/compare.hpp>

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include <selvage/error.hpp>

#include "sted.hpp"
#include "volume.hpp"

namespace selvage {
namespace {

void require_matching_faces(const Faces& result, const Faces& reference) {
  if (result.size() != reference.size()) {
    throw InputError(fmt::format("the result has {} faces, but the reference has {}", result.size(), reference.size()));
  }
  if (result.size() == 0) throw InputError("the meshes have no faces to compare");
  for (Index f = 0; f < result.size(); ++f) {
    if (result[f].size() != reference[f].size()) {
      throw InputError(fmt::format("face {} has {} corners in the result, but {} in the reference", f, result[f].size(),
                                   reference[f].size()));
    }
  }
}

struct Counterparts {
  Points positions;             ///< For each vertex, where the other mesh has it. An unused one keeps its place.
  Index used = 0;               ///< How many vertices the faces use.
  Index conflicting_face = -1;  ///< If not negative, the first face that gives a vertex a second counterpart.
};

Counterparts find_counterparts(const Mesh& mesh, const Mesh& other) {
  Counterparts found{mesh.vertices};
  std::vector<int> partners(mesh.vertices.rows(), -1);
  for (Index f = 0; f < mesh.faces.size() && found.conflicting_face < 0; ++f) {
    for (std::size_t k = 0; k < mesh.faces[f].size(); ++k) {
      const int v = mesh.faces[f][k], partner = other.faces[f][k];
      if (partners[v] < 0) {
        partners[v] = partner;
        found.positions.row(v) = other.vertices.row(partner);
        ++found.used;
      }
      if (partners[v] != partner) found.conflicting_face = f;
    }
  }
  return found;
}

void measure_vertices(const Mesh& result, const Mesh& reference, MeshDifference& difference) {
  // If one mesh is a welding of the other, only the vertices of the unwelded one have one counterpart each.
  Counterparts matched = find_counterparts(reference, result);
  const Index conflict = matched.conflicting_face;
  if (conflict >= 0) matched = find_counterparts(result, reference);
  if (matched.conflicting_face >= 0) {
    throw InputError(fmt::format("the result and the reference join their vertices differently, from face {} on",
                                 std::max(conflict, matched.conflicting_face)));
  }
  const Points& after = conflict < 0 ? matched.positions : result.vertices;
  const Points& before = conflict < 0 ? reference.vertices : matched.positions;
  const Eigen::VectorXd squares = (after - before).rowwise().squaredNorm();
  difference.rms_distance = std::sqrt(squares.sum() / static_cast<double>(matched.used));
  difference.max_distance = std::sqrt(squares.maxCoeff());
  difference.sted = detail::spatial_sted(conflict < 0 ? reference.faces : result.faces, after, before);
}

void measure_normals(const Mesh& result, const Mesh& reference, MeshDifference& difference) {
  const Points after = face_normals(result), before = face_normals(reference);
  for (Index f = 0; f < after.rows(); ++f) {
    const Eigen::RowVector3d a = after.row(f), b = before.row(f);
    double angle = a.isZero() == b.isZero() ? 0 : 90;
    if (!a.isZero() && !b.isZero()) angle = std::atan2(a.cross(b).norm(), a.dot(b)) * 180 / std::numbers::pi;
    difference.mean_angle += angle;
    difference.max_angle = std::max(difference.max_angle, angle);
    if (angle > 90) ++difference.flipped_faces;
  }
  difference.mean_angle /= static_cast<double>(after.rows());
}

double relative_volume_change(const Mesh& result, const Mesh& reference) {
  const double before = detail::enclosed_volume(reference).value_or(0);
  // A flat sheet with faces on both sides is closed, but its volume is only rounding error.
  const double negligible = 1e-12 * std::pow(area_normals(reference).rowwise().norm().sum(), 1.5);
  if (std::abs(before) <= negligible) return std::numeric_limits<double>::quiet_NaN();
  return detail::signed_volume(result) / before - 1;
}

}  // namespace

MeshDifference compare(const Mesh& result, const Mesh& reference) {
  validate(result);
  validate(reference);
  require_matching_faces(result.faces, reference.faces);
  MeshDifference difference;
  measure_vertices(result, reference, difference);
  measure_normals(result, reference, difference);
  difference.volume_change = relative_volume_change(result, reference);
  return difference;
}

}  // namespace selvage
