#include <selvage/detail/vertex_fit.hpp>

#include <Eigen/Geometry>
#include <algorithm>
#include <numbers>
#include <numeric>

#include <selvage/detail/group_work.hpp>

namespace selvage::detail {
namespace {

using Eigen::RowVector3d;

/// Sums over a vertex's faces: of n (n · d), of d = centroid − vertex, of the faces that are flipped or slivers, and of
/// 1.
struct Pull {
  static constexpr int size = 8;

  RowVector3d across = RowVector3d::Zero();
  RowVector3d to_centres = RowVector3d::Zero();
  double tangled = 0;
  double faces = 0;
};

}  // namespace

VertexFit::VertexFit(MeshPart& part)
    : part_(part),
      starts_(part.mesh.vertices.rows() + 2, 0),
      faces_(part.mesh.faces.corners().size()),
      centres_(part.mesh.faces.size(), 4) {
  const Faces& faces = part.mesh.faces;
  for (const int v : faces.corners()) ++starts_[v + 2];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (int f = 0; f < faces.size(); ++f) {
    for (const int v : faces[f]) faces_[starts_[v + 1]++] = f;
  }
  const BlockRange own = group_share(part.first_shared, part.ranks());
  const auto moves_here = [&](int v) { return (v >= own.begin && v < own.end) || v >= part.first_shared; };
  for (int f = 0; f < faces.size(); ++f) {
    if (std::any_of(faces[f].begin(), faces[f].end(), moves_here)) needed_.push_back(f);
  }
}

void VertexFit::measure_faces(const Signal& normals, const FitOptions& options) {
  const Mesh& mesh = part_.mesh;
  for_each_index(std::ssize(needed_), part_.ranks().threads(), [&](Index i) {
    const int f = needed_[i];
    const auto face = mesh.faces[f];
    const RowVector3d origin = mesh.vertices.row(face[0]);
    RowVector3d spoke = mesh.vertices.row(face[1]) - origin, sum = spoke, twice_area = RowVector3d::Zero();
    double squared_sides = spoke.squaredNorm();
    const auto add_corner = [&](int v) {
      const RowVector3d next = mesh.vertices.row(v) - origin;
      twice_area += spoke.cross(next);
      squared_sides += (next - spoke).squaredNorm();
      sum += next;
      spoke = next;
    };
    add_corner(face[2]);
    for (const int v : face.subspan(3)) add_corner(v);
    squared_sides += spoke.squaredNorm();
    const double seen = 2 * std::numbers::sqrt3 * twice_area.dot(RowVector3d::Map(&normals(f, 0)));
    centres_.row(f).head<3>() = origin + sum * (face.size() == 3 ? 1.0 / 3 : 1 / double(face.size()));
    centres_(f, 3) = seen < options.sliver * squared_sides ? 1 : 0;
  });
}

void VertexFit::operator()(const Signal& normals, const FitOptions& options) {
  Points& vertices = part_.mesh.vertices;
  const auto pull_on = [&](Index v) {
    Pull pull;
    const RowVector3d x = vertices.row(v);
    for (int k = starts_[v]; k < starts_[v + 1]; ++k) {
      const RowVector3d normal = RowVector3d::Map(&normals(faces_[k], 0));
      const RowVector3d to_centre = centres_.row(faces_[k]).head<3>() - x;
      pull.across += normal * normal.dot(to_centre);
      pull.to_centres += to_centre;
      pull.tangled += centres_(faces_[k], 3);
    }
    pull.faces = starts_[v + 1] - starts_[v];
    return pull;
  };
  const auto move = [&](Index v, const Pull& pull) {
    if (part_.border[v] == MeshPart::fixed) return;
    const double slide = pull.tangled > 0 && part_.border[v] == 0 ? options.untangling : 0;
    vertices.row(v) += (options.relaxation * pull.across + slide * (pull.to_centres - pull.across)) * (1 / pull.faces);
  };

  Signal shared(vertices.rows() - part_.first_shared, Pull::size);
  for (int iteration = 0; iteration < options.iterations; ++iteration) {
    measure_faces(normals, options);
    group_parallel_for(part_.first_shared, part_.ranks(), [&](Index begin, Index end) {
      for (Index v = begin; v < end; ++v) move(v, pull_on(v));
    });
    all_gather_rows(vertices, part_.first_shared, part_.ranks());

    for (Index i = 0; i < shared.rows(); ++i) {
      const Pull pull = pull_on(part_.first_shared + i);
      shared.row(i) << pull.across.array(), pull.to_centres.array(), pull.tangled, pull.faces;
    }
    part_.shared().sum(shared);
    for (Index i = 0; i < shared.rows(); ++i) {
      move(part_.first_shared + i, {shared.row(i).head<3>(), shared.row(i).segment<3>(3), shared(i, 6), shared(i, 7)});
    }
  }
}

}  // namespace selvage::detail
