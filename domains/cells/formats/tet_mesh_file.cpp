#include <selvage/tet_mesh_file.hpp>

#include <fmt/format.h>
#include <algorithm>

#include "tet_source.hpp"

namespace selvage {
namespace {

using detail::FileArray;
using detail::NumberType;
using detail::TetSource;

template <class Matrix>
FileArray file_array(const std::string& name, TetElements on, const Matrix& values) {
  return {name, on, {values.data(), values.data() + values.size()}, values.cols()};
}

/// The coordinates, and then the mesh's arrays, with rows for the solid cells only.
std::vector<FileArray> file_arrays(const TetMesh& mesh) {
  std::vector<FileArray> arrays{file_array("", TetElements::vertices, mesh.vertices)};
  for (const TetAttribute& array : mesh.attributes) arrays.push_back(file_array(array.name, array.on, array.values));
  return arrays;
}

/// The index of the array that has the same name, elements and width.
std::optional<std::size_t> counterpart(const FileArray& array, const std::vector<FileArray>& others) {
  for (std::size_t k = 0; k < others.size(); ++k) {
    if (others[k].name == array.name && others[k].on == array.on && others[k].columns == array.columns) return k;
  }
  return std::nullopt;
}

bool holds_exactly(NumberType type, const std::vector<double>& values) {
  return std::all_of(values.begin(), values.end(),
                     [&](double value) { return detail::same_number(detail::nearest_in(type, value), value); });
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

std::string updated(const TetSource& source, std::vector<FileArray> arrays, std::vector<std::string>& lost) {
  detail::TetChanges changes;
  for (FileArray& array : arrays) {
    const std::optional<std::size_t> k = counterpart(array, source.arrays);
    if (array.on == TetElements::cells) {
      std::vector<double> all = k ? source.arrays[*k].values : std::vector<double>(source.cells * array.columns);
      for (Index t = 0; t < array.rows(); ++t)
        std::copy_n(array.row(t).begin(), array.columns, all.begin() + source.cell_of[t] * array.columns);
      array.values = std::move(all);
    }
    if (!k) {
      changes.added.push_back(std::move(array));
      continue;
    }
    const FileArray& old = source.arrays[*k];
    if (std::equal(old.values.begin(), old.values.end(), array.values.begin(), detail::same_number)) continue;
    array.type = old.type;
    if (is_integer(old.type) && !holds_exactly(old.type, array.values))
      lost.push_back(fmt::format("the fractions of '{}', which holds integers", *k == 0 ? "position" : old.name));
    changes.replaced.emplace(*k, std::move(array));
  }
  return detail::encode_text(detail::spliced(source.bytes, source.splices(changes)), source.encoding);
}

/// An array keeps its type of number where that loses nothing.
void inherit_types(const TetSource& source, std::vector<FileArray>& arrays) {
  for (FileArray& array : arrays) {
    const std::optional<std::size_t> k = counterpart(array, source.arrays);
    if (k && holds_exactly(source.arrays[*k].type, array.values)) array.type = source.arrays[*k].type;
  }
}

}  // namespace

bool is_tet_mesh_file(const std::filesystem::path& file) {
  return detail::format_named_by(file, "tetrahedra") != nullptr;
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
  std::string bytes = read_file(file);
  source->file = file;
  source->encoding = detect_encoding(bytes);
  source->bytes = decode_text(file, std::move(bytes), source->encoding);
  source->arrays = {{"", TetElements::vertices, {}, 3}};
  source->parse();
  if (source->kinds.empty()) refuse(file, fmt::format("it has {} cells but no solid one", source->cells));

  const FileArray& points = source->arrays[0];
  TetMesh mesh{Points::Map(points.values.data(), points.rows(), 3), {}, {}, source};
  copy_cells(*source, mesh);
  for (const FileArray& array : std::span(source->arrays).subspan(1)) {
    Signal values(mesh.size(array.on), array.columns);
    for (Index r = 0; r < values.rows(); ++r)
      std::copy_n(array.row(array.on == TetElements::cells ? source->cell_of[r] : r).begin(), array.columns,
                  &values(r, 0));
    mesh.attributes.push_back({array.name, array.on, std::move(values)});
  }
  return mesh;
}

Phrases update_or_encode(const std::filesystem::path& file, const TetMesh& mesh, bool same_format, TetEncoder encode) {
  std::vector<FileArray> arrays = file_arrays(mesh);
  std::vector<std::string> lost;
  if (const TetSource* source = mesh.source.get()) {
    if (same_format && can_update(*source, arrays, mesh)) {
      write_file(file, updated(*source, std::move(arrays), lost));
      return lost;
    }
    inherit_types(*source, arrays);
    if (const Index others = other_cells(mesh); others > 0)
      lost.push_back(fmt::format("{} {} of lower dimension", others, others == 1 ? "cell" : "cells"));
    lost.insert(lost.end(), source->extras.begin(), source->extras.end());
  }
  write_file(file, encode(arrays, mesh, lost));
  return lost;
}

std::string format_name(const TetMesh& mesh) { return mesh.source ? mesh.source->format : ""; }

Index other_cells(const TetMesh& mesh) {
  return mesh.source ? mesh.source->cells - std::ssize(mesh.source->cell_of) : 0;
}

}  // namespace detail
}  // namespace selvage
