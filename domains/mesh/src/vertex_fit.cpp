#include <selvage/detail/vertex_fit.hpp>

#include <algorithm>

#include <selvage/detail/group_work.hpp>

namespace selvage::detail {

VertexFit::VertexFit(MeshPart& part) : part_(part), faces_at_(part.mesh) {
  const Faces& faces = part.mesh.faces;
  const BlockRange own = group_share(part.first_shared, part.ranks());
  const auto moves_here = [&](int v) { return (v >= own.begin && v < own.end) || v >= part.first_shared; };
  for (int f = 0; f < faces.size(); ++f) {
    if (std::any_of(faces[f].begin(), faces[f].end(), moves_here)) needed_.push_back(f);
  }
}

void VertexFit::operator()(std::span<const FaceTarget> targets, const FitOptions& options) {
  using Eigen::RowVector3d;
  using Eigen::RowVector4d;
  Points& vertices = part_.mesh.vertices;
  Points centroids(part_.mesh.faces.size(), 3), moves = Points::Zero(vertices.rows(), 3);
  // The sum of the pulls on a vertex, and then their number.
  const auto pull_on = [&, unit = options.unit](Index v) {
    const RowVector3d x = vertices.row(v);
    const float slides = part_.border[v] == 0 ? 1 : 0;
    RowVector3d sum = RowVector3d::Zero();
    for (const int f : faces_at_[v]) {
      const FaceTarget& target = targets[f];
      const RowVector3d normal = target.normal.cast<double>(), r = centroids.row(f) - x;
      const double slide = slides * target.slide;
      sum += normal * ((target.weight - slide) * normal.dot(r) + target.offset * unit) + slide * r;
    }
    return RowVector4d(sum[0], sum[1], sum[2], double(faces_at_[v].size()));
  };
  const auto move = [&](Index v, const RowVector4d& pull) {
    if (part_.border[v] == MeshPart::fixed) return;
    vertices.row(v) += moves.row(v) = options.momentum * moves.row(v) + options.step / pull[3] * pull.head<3>();
  };

  Signal shared(vertices.rows() - part_.first_shared, 4);
  for (int iteration = 0; iteration < options.iterations; ++iteration) {
    if (options.observer) options.observer();
    for_each_index(std::ssize(needed_), part_.ranks().threads(),
                   [&](Index i) { centroids.row(needed_[i]) = centroid(vertices, part_.mesh.faces[needed_[i]]); });
    group_parallel_for(part_.first_shared, part_.ranks(), [&](Index begin, Index end) {
      for (Index v = begin; v < end; ++v) move(v, pull_on(v));
    });
    all_gather_rows(vertices, part_.first_shared, part_.ranks());

    for (Index i = 0; i < shared.rows(); ++i) shared.row(i) = pull_on(part_.first_shared + i);
    part_.shared().sum(shared);
    for (Index i = 0; i < shared.rows(); ++i) move(part_.first_shared + i, shared.row(i));
  }
}

}  // namespace selvage::detail
