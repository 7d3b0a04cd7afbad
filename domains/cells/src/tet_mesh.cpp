#include <selvage/tet_mesh.hpp>

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <utility>

#include <selvage/error.hpp>

namespace selvage {

const TetArray* TetMesh::find(std::string_view name, TetSite on) const {
  for (const TetArray& array : arrays) {
    if (array.name == name && array.on == on) return &array;
  }
  return nullptr;
}

TetArray* TetMesh::find(std::string_view name, TetSite on) {
  return const_cast<TetArray*>(std::as_const(*this).find(name, on));
}

double TetMesh::mean_edge_length() const {
  double sum = 0;
  for (Index t = 0; t < tetrahedra.rows(); ++t) {
    for (int i = 0; i < 4; ++i) {
      for (int j = 0; j < i; ++j) sum += (points.row(tetrahedra(t, i)) - points.row(tetrahedra(t, j))).norm();
    }
  }
  return sum == 0 ? 0 : sum / double(6 * tetrahedra.rows());
}

double TetMesh::diagonal() const {
  Eigen::AlignedBox3d box;
  for (Index k = 0; k < tetrahedra.size(); ++k) box.extend(points.row(tetrahedra.data()[k]).transpose());
  return box.isEmpty() ? 0 : box.diagonal().norm();
}

void validate(const TetMesh& mesh) {
  for (Index p = 0; p < mesh.points.rows(); ++p) {
    if (!mesh.points.row(p).allFinite()) throw InputError(fmt::format("point {} is not finite", p));
  }
  for (Index k = 0; k < mesh.tetrahedra.size(); ++k) {
    const int p = mesh.tetrahedra.data()[k];
    if (p < 0 || p >= mesh.points.rows())
      throw InputError(fmt::format("tetrahedron {} names point {}, but there are {}", k / 4, p, mesh.points.rows()));
  }
  for (const TetArray& array : mesh.arrays) {
    if (array.values.rows() != mesh.size(array.on) || array.values.cols() == 0) {
      throw InputError(fmt::format("the array '{}' is {} by {}, but needs {} rows and a column", array.name,
                                   array.values.rows(), array.values.cols(), mesh.size(array.on)));
    }
    if (array.name.empty()) throw InputError("an array has no name");
    if (mesh.find(array.name, array.on) != &array)
      throw InputError(fmt::format("two arrays on the same elements are named '{}'", array.name));
  }
}

Eigen::ArrayXd signed_volumes(const TetMesh& mesh) {
  Eigen::ArrayXd volumes(mesh.tetrahedra.rows());
  for (Index t = 0; t < volumes.size(); ++t) {
    const auto side = [&](int k) -> Eigen::RowVector3d {
      return mesh.points.row(mesh.tetrahedra(t, k)) - mesh.points.row(mesh.tetrahedra(t, 0));
    };
    volumes[t] = side(1).cross(side(2)).dot(side(3)) / 6;
  }
  return volumes;
}

Points cell_centres(const TetMesh& mesh) {
  Points centres = Points::Zero(mesh.tetrahedra.rows(), 3);
  for (Index k = 0; k < mesh.tetrahedra.size(); ++k)
    centres.row(k / 4) += mesh.points.row(mesh.tetrahedra.data()[k]) / 4;
  return centres;
}

}  // namespace selvage
