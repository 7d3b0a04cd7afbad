#include <selvage/tet_mesh.hpp>

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <utility>

#include <selvage/detail/volume_cells.hpp>
#include <selvage/error.hpp>

namespace selvage {

const TetAttribute* TetMesh::find(std::string_view name, TetElements on) const {
  for (const TetAttribute& array : attributes) {
    if (array.name == name && array.on == on) return &array;
  }
  return nullptr;
}

TetAttribute* TetMesh::find(std::string_view name, TetElements on) {
  return const_cast<TetAttribute*>(std::as_const(*this).find(name, on));
}

double TetMesh::mean_edge_length() const {
  double sum = 0, count = 0;
  for (Index c = 0; c < size(TetElements::cells); ++c) {
    const detail::CellView cell = detail::cell_at(*this, c);
    for (const detail::CellKind::Link& link : cell.kind.links) {
      if (!link.on_edge) continue;
      sum += (vertices.row(cell.nodes[link.a]) - vertices.row(cell.nodes[link.b])).norm();
      ++count;
    }
  }
  return sum == 0 ? 0 : sum / count;
}

double TetMesh::diagonal() const {
  Eigen::AlignedBox3d box;
  const std::vector<bool> used = detail::used_vertices(*this);
  for (Index p = 0; p < vertices.rows(); ++p) {
    if (used[p]) box.extend(vertices.row(p).transpose());
  }
  return box.isEmpty() ? 0 : box.diagonal().norm();
}

void validate(const TetMesh& mesh) {
  for (Index p = 0; p < mesh.vertices.rows(); ++p) {
    if (!mesh.vertices.row(p).allFinite()) throw InputError(fmt::format("point {} is not finite", p));
  }
  for (Index c = 0; c < std::ssize(mesh.cells); ++c) {
    const VolumeCell& cell = mesh.cells[c];
    if (detail::find_cell_kind(cell.shape, std::ssize(cell.nodes)) == nullptr) {
      throw InputError(fmt::format("cell {} has {} nodes, which its shape cannot have", mesh.tetrahedra.rows() + c,
                                   cell.nodes.size()));
    }
  }
  for (Index c = 0; c < mesh.size(TetElements::cells); ++c) {
    const detail::CellView cell = detail::cell_at(mesh, c);
    for (const int p : cell.nodes) {
      if (p >= 0 && p < mesh.vertices.rows()) continue;
      throw InputError(
          fmt::format("{} {} names point {}, but there are {}", cell.kind.name(), c, p, mesh.vertices.rows()));
    }
  }
  for (const TetAttribute& array : mesh.attributes) {
    if (array.values.rows() != mesh.size(array.on) || array.values.cols() == 0) {
      throw InputError(fmt::format("the array '{}' is {} by {}, but needs {} rows and a column", array.name,
                                   array.values.rows(), array.values.cols(), mesh.size(array.on)));
    }
    if (array.name.empty()) throw InputError("an array has no name");
    if (mesh.find(array.name, array.on) != &array)
      throw InputError(fmt::format("two arrays on the same elements are named '{}'", array.name));
  }
}

}  // namespace selvage
