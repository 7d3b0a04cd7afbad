#include <selvage/detail/volume_constraint.hpp>

#include <numeric>

namespace selvage::detail {
namespace {

/// The gradient of the volume with respect to each vertex: its share of its faces' area normals.
Points volume_gradients(const Mesh& mesh) {
  Points gradients = Points::Zero(mesh.vertices.rows(), 3);
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    const Eigen::RowVector3d share = area_normal(mesh, f) * (1 / double(mesh.faces[f].size()));
    for (const int v : mesh.faces[f]) gradients.row(v) += share;
  }
  return gradients;
}

}  // namespace

VolumeConstraint::VolumeConstraint(const Surface& surface)
    : faces_(surface.mesh.faces), piece_(surface.welded_to.size()), welded_to_(surface.welded_to) {
  std::iota(piece_.begin(), piece_.end(), 0);
  const auto first_of = [&](int v) {
    while (piece_[v] != v) v = piece_[v] = piece_[piece_[v]];
    return v;
  };
  for (Index f = 0; f < faces_.size(); ++f) {
    for (const int v : faces_[f].subspan(1)) {
      const int a = first_of(faces_[f][0]), b = first_of(v);
      piece_[std::max(a, b)] = std::min(a, b);
    }
  }
  for (int& first : piece_) first = piece_[first];
}

void VolumeConstraint::restore(const Points& before, Points& after) const {
  // The gradients are quadratic along a straight move, so Simpson's rule gives their mean exactly.
  Mesh mesh{before, faces_};
  Points means = volume_gradients(mesh) / 6;
  mesh.vertices = (before + after) / 2;
  means += volume_gradients(mesh) * (4.0 / 6);
  mesh.vertices = after;
  const Points last = volume_gradients(mesh);
  means += last / 6;

  Eigen::ArrayXd swept = Eigen::ArrayXd::Zero(after.rows()), area = swept, farthest = swept;
  for (Index v = 0; v < after.rows(); ++v) {
    const Eigen::RowVector3d move = after.row(v) - before.row(v);
    if (after.row(v) == before.row(v)) continue;
    swept[piece_[v]] += move.dot(means.row(v));
    area[piece_[v]] += last.row(v).norm();
    farthest[piece_[v]] = std::max(farthest[piece_[v]], move.norm());
  }
  for (Index v = 0; v < after.rows(); ++v) {
    const int piece = piece_[v];
    if (welded_to_[v] != v) after.row(v) = after.row(welded_to_[v]);
    if (welded_to_[v] != v || after.row(v) == before.row(v) || area[piece] == 0) continue;
    after.row(v) -=
        std::clamp(swept[piece] / area[piece], -farthest[piece], farthest[piece]) * last.row(v).normalized();
  }
}

}  // namespace selvage::detail
