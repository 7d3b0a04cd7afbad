#include <cmath>
#include <vector>

#include "update.hpp"

namespace selvage::detail {
namespace {

/// A face that turned by less than this, in radians, was only rounded. So a mesh that was shifted or scaled keeps its
/// stored normals.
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

Points refreshed_normals(const Mesh& mesh, const Points& original, const StoredNormals& stored, Points normals) {
  const Points before = face_normals({original, mesh.faces});
  const Points weighted = area_normals(mesh);
  Points after = weighted;
  for (auto row : after.rowwise()) row.normalize();

  std::vector<bool> turned(normals.rows());
  Eigen::ArrayXd agreement = Eigen::ArrayXd::Zero(normals.rows());
  for_each_normal_use(mesh.faces, stored, [&](Index f, Index n) {
    if ((after.row(f) - before.row(f)).squaredNorm() > least_turn * least_turn) turned[n] = true;
    agreement[n] += before.row(f).dot(normals.row(n));
  });

  // Each face's normal is flipped to the side of the stored normal, so that faces of opposite winding do not cancel. A
  // face that is over about 60° from the stored normal has no clear side, and takes that of the majority.
  Points sums = Points::Zero(normals.rows(), 3);
  for_each_normal_use(mesh.faces, stored, [&](Index f, Index n) {
    const double along = (before.row(f) + after.row(f)).dot(normals.row(n).normalized());
    const double side = std::abs(along) > 1 ? along : agreement[n];
    sums.row(n) += (side < 0 ? -1 : 1) * weighted.row(f);
  });

  for (Index n = 0; n < normals.rows(); ++n) {
    if (!turned[n] || sums.row(n).isZero(0)) continue;
    // An integer type stores a normal times some factor, such as 127. The stored length gives it.
    const double length = is_integer(stored.axes[0].type) ? normals.row(n).norm() : 1;
    normals.row(n) = length * sums.row(n).normalized();
  }
  return normals;
}

}  // namespace selvage::detail
