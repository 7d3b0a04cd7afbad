#include "volume_field.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/tet_mesh_file.hpp>

namespace selvage::detail {
namespace {

std::vector<std::string> array_names(const TetMesh& mesh, std::optional<TetElements> on) {
  std::vector<std::string> names;
  for (const TetAttribute& array : mesh.attributes) {
    if (!on || array.on == *on) names.push_back(array.name);
  }
  return names;
}

TetField tet_field_in_table(const TetMesh& mesh, const Input& input, std::optional<TetElements> on) {
  const std::string& file = input.name();
  Table table = table_of(input);
  const std::string stem = !input.in_memory() ? std::filesystem::path(file).stem() : "signal";
  const Index rows = table.values.rows();
  const auto fits = [&](TetElements elements) {
    return rows == mesh.size(elements) && on.value_or(elements) == elements;
  };
  if (fits(TetElements::vertices) && fits(TetElements::cells))
    refuse(file, fmt::format("its {} rows fit both the vertices and the cells: choose with --on", rows));
  if (!fits(TetElements::vertices) && !fits(TetElements::cells)) {
    refuse(file, fmt::format("{} rows, but the mesh has {} vertices and {} cells{}", rows, mesh.vertices.rows(),
                             mesh.size(TetElements::cells),
                             on ? fmt::format(", and the signal is on {}", name_of_elements(*on)) : ""));
  }
  const bool named = table.names.size() == 1 && !table.names[0].empty();
  return {{named ? table.names[0] : stem, fits(TetElements::vertices) ? TetElements::vertices : TetElements::cells,
           std::move(table.values)},
          TetField::Origin::table,
          std::move(table.names)};
}

}  // namespace

std::vector<std::string> signal_names(const TetMesh& mesh, std::optional<TetElements> on) {
  std::vector<std::string> names = array_names(mesh, on);
  std::erase(names, gmsh_physical);
  if (!std::ranges::all_of(names, is_vtk_bookkeeping)) std::erase_if(names, is_vtk_bookkeeping);
  return names;
}

Input take_tet_signal(const TetMesh& mesh, std::optional<TetElements> on, Call& call) {
  if (call.take(call.options.signal)) return call.options.signal;
  const std::vector<std::string> names = signal_names(mesh, on);
  if (names.size() == 1) return names[0];
  const std::string_view verb = call.is("noise") ? "add noise to" : call.is("compare") ? "compare" : "filter";
  throw InputError(fmt::format("say what to {} with --signal: {}{}position, x, y, z, or a table", verb,
                               fmt::join(names, ", "), names.empty() ? "" : ", "));
}

TetField find_tet_field(const TetMesh& mesh, const Input& input, std::optional<TetElements> on) {
  const std::string& name = input.name();
  const TetAttribute* on_points = on == TetElements::cells ? nullptr : mesh.find(name, TetElements::vertices);
  const TetAttribute* on_cells = on == TetElements::vertices ? nullptr : mesh.find(name, TetElements::cells);
  if (on_points && on_cells)
    throw InputError(fmt::format("'{}' is on both the vertices and the cells: choose with --on", name));
  if (const TetAttribute* array = on_points ? on_points : on_cells) {
    TetField field{*array};
    for (Index c = 0; c < array->values.cols(); ++c)
      field.columns.push_back(array->values.cols() == 1 ? name : fmt::format("{}_{}", name, c));
    return field;
  }
  if (name == "position" || name == "x" || name == "y" || name == "z") {
    const Signal all = on == TetElements::cells ? cell_centres(mesh) : mesh.vertices;
    const TetElements elements = on.value_or(TetElements::vertices);
    if (name == "position") return {{name, elements, all}, TetField::Origin::coordinates, {"x", "y", "z"}};
    return {{name, elements, all.col(name[0] - 'x')}, TetField::Origin::coordinates, {name}};
  }
  if (is_table(input)) return tet_field_in_table(mesh, input, on);

  if (on && (mesh.find(name, TetElements::vertices) || mesh.find(name, TetElements::cells)))
    throw InputError(fmt::format("'{}' does not live on the {}", name, name_of_elements(*on)));
  std::vector<std::string> names = array_names(mesh, on);
  names.insert(names.end(), {"position", "x", "y", "z"});
  throw InputError(
      fmt::format("the mesh has no '{}': name {}, or a .csv, .tsv, .txt or .npy file", name, fmt::join(names, ", ")));
}

std::optional<TetElements> take_tet_elements(Call& call) {
  const std::optional<int> on = call.find_word(call.options.on, {"vertices", "cells"});
  return on ? std::optional(TetElements(*on)) : std::nullopt;
}

}  // namespace selvage::detail
