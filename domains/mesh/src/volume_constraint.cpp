#include <selvage/detail/volume_constraint.hpp>

#include <Eigen/Geometry>

#include <selvage/detail/threads.hpp>

namespace selvage::detail {
namespace {

using Eigen::RowVector3d;

struct Sweep {
  double volume;
  /// Its derivative by each corner's last position.
  RowVector3d gradient;
};

/// The volume that a triangle sweeps as its corners move straight: its mean area normal on the way, along their mean
/// move.
Sweep sweep_of(const std::array<int, 3>& corners, const Points& before, const Points& after) {
  const auto [a, b, c] = corners;
  const RowVector3d u0 = before.row(b) - before.row(a), v0 = before.row(c) - before.row(a);
  const RowVector3d u1 = after.row(b) - after.row(a), v1 = after.row(c) - after.row(a);
  const RowVector3d last = u1.cross(v1), mean = (u0.cross(v0) + (u0 + u1).cross(v0 + v1) + last) / 12;
  RowVector3d move = RowVector3d::Zero();
  for (const int v : corners) move += after.row(v) - before.row(v);
  return {mean.dot(move) / 3, last / 6};
}

/// Calls visit(number, corners) for each triangle of a face's fan. They are numbered through all the faces.
template <class Visit>
void for_each_fan_triangle(const Faces& faces, Index f, const Visit& visit) {
  const auto face = faces[f];
  for (std::size_t k = 2; k < face.size(); ++k)
    visit(faces.start(f) - 2 * f + k - 2, std::array{face[0], face[k - 1], face[k]});
}

}  // namespace

void restore_volume(const Surface& surface, const Points& before, Points& after, const Eigen::ArrayXd& weights) {
  const Faces& faces = surface.mesh.faces;
  const Index count = after.rows();
  const Overlap& overlap = surface.layout.vertices();
  Components joined(count);
  for (Index f = 0; f < faces.size(); ++f) {
    for (const int v : faces[f].subspan(1)) joined.join(faces[f][0], v);
  }
  const Pieces pieces(std::move(joined), count, overlap);
  const auto weight = [&](Index v) { return after.row(v) == before.row(v) ? 0 : weights.size() > 0 ? weights[v] : 1; };

  // Of each piece: the volume and its derivative by the offset; and the longest move and the largest weight.
  enum { swept, slope };
  enum { farthest, heaviest };
  const Index triangles = std::ssize(faces.corners()) - 2 * faces.size();
  const std::unique_ptr<Sweep[]> sweeps(new Sweep[triangles]);
  // Newton's method. One step is enough, unless a piece is thin beside the offset.
  for (int step = 0; step < 4; ++step) {
    Points gradients = Points::Zero(count, 3);
    Signal sums = Signal::Zero(pieces.size(), 2), maxima = sums;
    for_each_index(faces.size(), surface.ranks.threads(), [&](Index f) {
      for_each_fan_triangle(faces, f,
                            [&](std::size_t t, const auto& corners) { sweeps[t] = sweep_of(corners, before, after); });
    });
    for (Index f = 0; f < faces.size(); ++f) {
      for_each_fan_triangle(faces, f, [&](std::size_t t, const auto& corners) {
        for (const int v : corners) gradients.row(v) += sweeps[t].gradient;
        if (overlap.owns(corners[0])) sums(pieces[corners[0]], swept) += sweeps[t].volume;
      });
    }
    for (int v = 0; v < count; ++v) {
      if (!overlap.owns(v)) continue;
      sums(pieces[v], slope) += weight(v) * gradients.row(v).norm();
      maxima(pieces[v], farthest) = std::max(maxima(pieces[v], farthest), (after.row(v) - before.row(v)).norm());
      maxima(pieces[v], heaviest) = std::max(maxima(pieces[v], heaviest), weight(v));
    }
    pieces.reduce(sums, MPI_SUM);
    pieces.reduce(maxima, MPI_MAX);
    std::atomic<bool> again = false;
    for_each_index(count, surface.ranks.threads(), [&](Index v) {
      const int piece = pieces[v];
      if (!overlap.owns(v) || sums(piece, slope) == 0 || weight(v) == 0) return;
      const double limit = maxima(piece, farthest) / maxima(piece, heaviest);
      const double offset = sums(piece, swept) / sums(piece, slope);
      after.row(v) -= weight(v) * std::clamp(offset, -limit, limit) * gradients.row(v).normalized();
      if (std::abs(offset) < limit && std::pow(weight(v) * offset, 2) > 1e-3 * gradients.row(v).norm()) again = true;
    });
    overlap.update(after);
    if (!overlap.anywhere(again)) break;
  }
}

}  // namespace selvage::detail
