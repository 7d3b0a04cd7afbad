#include <cmath>
#include <vector>

#include "update.hpp"

namespace selvage::detail {
namespace {

/// Less than this, in radians, is rounding: a mesh that was only shifted or scaled keeps the normals its author gave
/// it.
constexpr double least_turn = 1e-7;

/// Calls `visit(face, normal)` for each use of a stored normal by a face.
template <class Visit>
void for_each_normal_use(const Faces& faces, const StoredNormals& stored, Visit visit) {
  for (Index f = 0; f < faces.size(); ++f) {
    if (stored.per == StoredNormals::Per::face) {
      visit(f, f);
      continue;
    }
    for (Index corner = faces.start(f); corner < faces.start(f + 1); ++corner) {
      const int normal = stored.per == StoredNormals::Per::vertex ? faces.corners()[corner] : stored.of_corner[corner];
      if (normal >= 0) visit(f, normal);
    }
  }
}

}  // namespace

Points refreshed_normals(const Mesh& mesh, const StoredNormals& stored) {
  const MeshSource& source = *mesh.source;
  Points normals = source.values(stored.axes);
  const Points before = face_normals({source.vertices, mesh.faces});
  const Points weighted = area_normals(mesh);
  Points after = weighted;
  for (auto row : after.rowwise()) row.normalize();

  std::vector<bool> turned(normals.rows());
  Eigen::ArrayXd agreement = Eigen::ArrayXd::Zero(normals.rows());
  for_each_normal_use(mesh.faces, stored, [&](Index f, Index n) {
    if ((after.row(f) - before.row(f)).squaredNorm() > least_turn * least_turn) turned[n] = true;
    agreement[n] += before.row(f).dot(normals.row(n));
  });

  // A face that lies along the normal, before and after, shows its own winding, so that faces wound in opposite ways do
  // not cancel. Any other may be steep, folded or turned over, and follows the majority.
  Points sums = Points::Zero(normals.rows(), 3);
  for_each_normal_use(mesh.faces, stored, [&](Index f, Index n) {
    const double along = (before.row(f) + after.row(f)).dot(normals.row(n).normalized());
    const double side = std::abs(along) > 1 ? along : agreement[n];
    sums.row(n) += (side < 0 ? -1 : 1) * weighted.row(f);
  });

  for (Index n = 0; n < normals.rows(); ++n) {
    if (!turned[n] || sums.row(n).isZero(0)) continue;
    // Integers hold a normal scaled up, by a factor that only its length tells.
    const double length = is_integer(stored.axes[0].type) ? normals.row(n).norm() : 1;
    normals.row(n) = length * sums.row(n).normalized();
  }
  return normals;
}

}  // namespace selvage::detail
