#include <selvage/tet_mesh_file.hpp>

#include <fmt/format.h>
#include <algorithm>

#include "tet_source.hpp"

namespace selvage {
namespace {

using detail::file_array;
using detail::FileArray;
using detail::TetSource;

/// The coordinates, and then the mesh's arrays, with rows for the solid cells only.
std::vector<FileArray> file_arrays(const TetMesh& mesh) {
  std::vector<FileArray> arrays{file_array("", TetElements::vertices, mesh.vertices)};
  for (const TetAttribute& array : mesh.attributes) arrays.push_back(file_array(array.name, array.on, array.values));
  return arrays;
}

bool has_same_cells(const TetSource& source, const TetMesh& mesh) {
  if (mesh.size(TetElements::cells) != std::ssize(source.kinds)) return false;
  auto next = source.solid_nodes.begin();
  for (Index c = 0; c < std::ssize(source.kinds); ++c) {
    const detail::CellView cell = detail::cell_at(mesh, c);
    if (&cell.kind != source.kinds[c] || !std::equal(cell.nodes.begin(), cell.nodes.end(), next)) return false;
    next += cell.kind.nodes;
  }
  return true;
}

void copy_cells(const TetSource& source, TetMesh& mesh) {
  if (std::ranges::all_of(source.kinds, [](const detail::CellKind* kind) { return kind->nodes == 4; })) {
    mesh.tetrahedra = Tetrahedra::Map(source.solid_nodes.data(), std::ssize(source.kinds), 4);
    return;
  }
  mesh.cells.reserve(source.kinds.size());
  auto next = source.solid_nodes.begin();
  for (const detail::CellKind* kind : source.kinds) {
    mesh.cells.push_back({kind->shape, {next, next + kind->nodes}});
    next += kind->nodes;
  }
}

bool can_update(const TetSource& source, const std::vector<FileArray>& arrays, const TetMesh& mesh) {
  return arrays[0].rows() == source.arrays[0].rows() && has_same_cells(source, mesh) &&
         std::all_of(source.arrays.begin(), source.arrays.end(),
                     [&](const FileArray& array) { return counterpart(array, arrays).has_value(); });
}

}  // namespace

bool is_tet_mesh_file(const std::filesystem::path& file) {
  const detail::Format* format = detail::format_named_by(file, "tetrahedra");
  return format != nullptr && format->write;
}

TetMesh read_tet_mesh(const std::filesystem::path& file) {
  const detail::Format* format = detail::input_format(file, "tetrahedra");
  if (format == nullptr)
    detail::refuse(file, "a volume mesh's name must end in " + detail::list_extensions("tetrahedra"));
  auto mesh = std::any_cast<TetMesh>(format->read(file));
  detail::naming_file(file, [&] { validate(mesh); });
  return mesh;
}

void write_tet_mesh(const std::filesystem::path& file, const TetMesh& mesh) {
  detail::write_and_list_losses(file, mesh);
}

namespace detail {

Phrases write_and_list_losses(const std::filesystem::path& file, const TetMesh& mesh) {
  const Format& format = output_format(file, "tetrahedra", "a volume mesh");
  validate(mesh);
  check_cells_fit(file, mesh);
  return write_with(format, file, &mesh);
}

void check_cells_fit(const std::filesystem::path& file, const TetMesh& mesh) {
  if (lower_extension(file) != ".msh") return;
  for (Index c = mesh.tetrahedra.rows(); c < mesh.size(TetElements::cells); ++c) {
    const CellKind& kind = cell_at(mesh, c).kind;
    if (kind.gmsh_type == 0) refuse(file, fmt::format("Gmsh has no {}: write .vtu or .vtk", kind.name()));
  }
}

DomainFiles tetrahedra_files() {
  return {.domain = "tetrahedra", .read = read_tet_mesh, .write = write_and_list_losses};
}

TetMesh read_into(const std::shared_ptr<TetSource>& source, const std::filesystem::path& file) {
  source->take(file, read_file(file));
  source->load();
  if (source->kinds.empty()) refuse(file, fmt::format("it has {} cells but no solid one", source->cells));

  const FileArray& points = source->arrays[0];
  TetMesh mesh{Points::Map(points.values.data(), points.rows(), 3), {}, {}, source};
  copy_cells(*source, mesh);
  for (const FileArray& array : std::span(source->arrays).subspan(1))
    mesh.attributes.push_back({array.name, array.on, source->in_mesh_rows(array)});
  return mesh;
}

Phrases update_or_encode(const std::filesystem::path& file, const TetMesh& mesh, bool same_format, TetEncoder encode) {
  std::vector<FileArray> arrays = file_arrays(mesh);
  std::vector<std::string> lost;
  if (const TetSource* source = mesh.source.get()) {
    if (same_format && can_update(*source, arrays, mesh)) {
      write_file(file, source->updated(source->changes(std::move(arrays), lost)));
      return lost;
    }
    source->lend_types(arrays);
    lost = source->lost_cells();
    lost.insert(lost.end(), source->extras.begin(), source->extras.end());
  }
  write_file(file, encode(arrays, mesh, lost));
  return lost;
}

bool is_vtk_bookkeeping(std::string_view array) {
  return array == "vtkGhostType" || array == "vtkOriginalPointIds" || array == "vtkOriginalCellIds";
}

std::string format_name(const TetMesh& mesh) { return mesh.source ? mesh.source->format : ""; }

Index other_cells(const TetMesh& mesh) { return mesh.source ? mesh.source->other_cells() : 0; }

}  // namespace detail
}  // namespace selvage
