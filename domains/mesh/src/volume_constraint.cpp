#include <selvage/detail/volume_constraint.hpp>

#include <Eigen/Geometry>

#include <selvage/detail/components.hpp>

namespace selvage::detail {
namespace {

using Eigen::RowVector3d;

/// The volume that a triangle sweeps as its corners move straight: its mean area normal on the way, along their mean
/// move. Adds a third of its last area normal to each corner's row of `gradients`.
double swept_volume(const std::array<int, 3>& corners, const Points& before, const Points& after, Points& gradients) {
  const auto [a, b, c] = corners;
  const RowVector3d u0 = before.row(b) - before.row(a), v0 = before.row(c) - before.row(a);
  const RowVector3d u1 = after.row(b) - after.row(a), v1 = after.row(c) - after.row(a);
  const RowVector3d last = u1.cross(v1), mean = (u0.cross(v0) + (u0 + u1).cross(v0 + v1) + last) / 12;
  RowVector3d move = RowVector3d::Zero();
  for (const int v : corners) {
    move += after.row(v) - before.row(v);
    gradients.row(v) += last / 6;
  }
  return mean.dot(move) / 3;
}

}  // namespace

void restore_volume(const Surface& surface, const Points& before, Points& after, const Eigen::ArrayXd& weights) {
  const Faces& faces = surface.mesh.faces;
  const Index count = after.rows();
  Components pieces(count);
  for (Index f = 0; f < faces.size(); ++f) {
    for (const int v : faces[f].subspan(1)) pieces.join(faces[f][0], v);
  }
  const auto weight = [&](Index v) { return after.row(v) == before.row(v) ? 0 : weights.size() > 0 ? weights[v] : 1; };

  // Newton's method. One step is enough, unless a piece is thin beside the offset.
  for (int step = 0, again = 1; step < 4 && again != 0; ++step) {
    Points gradients = Points::Zero(count, 3);
    // Of each piece: the volume, its derivative by the offset, the longest move, and the largest weight.
    Eigen::ArrayXd swept = Eigen::ArrayXd::Zero(count), slopes = swept, farthest = swept, heaviest = swept;
    for (Index f = 0; f < faces.size(); ++f) {
      const auto face = faces[f];
      for (std::size_t k = 2; k < face.size(); ++k)
        swept[pieces.first(face[0])] += swept_volume({face[0], face[k - 1], face[k]}, before, after, gradients);
    }
    for (int v = 0; v < count; ++v) {
      const int piece = pieces.first(v);
      slopes[piece] += weight(v) * gradients.row(v).norm();
      farthest[piece] = std::max(farthest[piece], (after.row(v) - before.row(v)).norm());
      heaviest[piece] = std::max(heaviest[piece], weight(v));
    }
    again = 0;
    for (int v = 0; v < count; ++v) {
      const int piece = pieces.first(v);
      if (surface.welded_to[v] != v) after.row(v) = after.row(surface.welded_to[v]);
      if (slopes[piece] == 0 || weight(v) == 0) continue;
      const double limit = farthest[piece] / heaviest[piece], offset = swept[piece] / slopes[piece];
      after.row(v) -= weight(v) * std::clamp(offset, -limit, limit) * gradients.row(v).normalized();
      again |= std::abs(offset) < limit && std::pow(weight(v) * offset, 2) > 1e-3 * gradients.row(v).norm() ? 1 : 0;
    }
  }
}

}  // namespace selvage::detail
