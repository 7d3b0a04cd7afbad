#include <selvage/detail/mesh_field.hpp>

#include <fmt/format.h>
#include <set>
#include <sstream>

#include <selvage/detail/attribute_names.hpp>
#include <selvage/error.hpp>
#include <selvage/image_file.hpp>
#include <selvage/mesh_laplacian.hpp>

#include "contents.hpp"

namespace selvage::detail {
namespace {

/// 0, 1 or 2 for the name of a coordinate.
std::optional<Index> axis_named(const std::string& name) {
  if (name == "x" || name == "y" || name == "z") return name[0] - 'x';
  return std::nullopt;
}

MeshField from_table(const Mesh& mesh, const Input& input, std::optional<Elements> on) {
  const std::string& file = input.name();
  Table table = table_of(input);
  const Index rows = table.values.rows();
  const bool on_vertices = rows == mesh.vertices.rows() && on != Elements::faces;
  const bool on_faces = rows == mesh.faces.size() && on != Elements::vertices;
  if (on_vertices && on_faces) {
    throw InputError(fmt::format("{}: its {} rows fit both the vertices and the faces: choose with --on", file, rows));
  }
  if (!on_vertices && !on_faces) {
    throw InputError(fmt::format(
        "{}: {} rows, but the mesh has {} vertices and {} faces{}", file, rows, mesh.vertices.rows(), mesh.faces.size(),
        on ? fmt::format(", and the signal is on {}", name(*on)) : "; for values on edges, give --on edges"));
  }
  return table_field(std::move(table), on_faces ? Elements::faces : Elements::vertices);
}

/// Values that were computed on the welded surface, for all of the file's vertices.
Signal unwelded(const Signal& values, const Surface& surface) { return values(surface.welded_to, Eigen::all); }

}  // namespace

std::optional<MeshField> stored_field(const Points& points, const std::vector<Attribute>& attributes,
                                      const std::string& list, std::optional<Elements> on) {
  MeshField field;
  std::istringstream names(list == "position"                    ? "x,y,z"
                           : list == "color" || list == "colour" ? "red,green,blue"
                                                                 : list);
  for (std::string name; std::getline(names, name, ',');) {
    const Attribute* attribute = attribute_called(attributes, name, on);
    const bool is_axis = axis_named(name) && on != Elements::faces;
    // Only that very spelling hides the shape's own normals.
    if (!is_axis && (attribute == nullptr || (name == "normals" && attribute->name != name))) return std::nullopt;
    const Eigen::ArrayXd column = is_axis ? points.col(*axis_named(name)).array().eval() : attribute->values;
    on = field.on = is_axis ? Elements::vertices : attribute->on;
    field.values.conservativeResize(column.size(), field.values.cols() + 1);
    field.values.rightCols(1) = column;
    field.names.push_back(is_axis ? name : attribute->name);
  }
  if (field.names.empty()) return std::nullopt;
  return field;
}

MeshField table_field(Table table, Elements on) {
  const bool named = !table.names.empty();
  for (Index c = 0; c < table.values.cols() && !named; ++c) {
    table.names.push_back(table.values.cols() == 1 ? "signal" : fmt::format("signal_{}", c));
  }
  return {std::move(table.values), std::move(table.names), on, false, named, true};
}

MeshField find_field(const Mesh& mesh, const Surface& surface, const Input& input, std::optional<Elements> on) {
  const std::string& name = input.name();
  if (std::optional<MeshField> field = stored_field(mesh.vertices, mesh.attributes, name, on)) return *std::move(field);
  if (name == "normals" && on == Elements::vertices) {
    return {unwelded(vertex_normals(surface.mesh), surface), {"nx", "ny", "nz"}, Elements::vertices, true};
  }
  if (name == "normals") return {face_normals(surface.mesh), {"nx", "ny", "nz"}, Elements::faces, true};
  if (name == "mean-curvature" && on != Elements::faces) {
    return {unwelded(mean_curvature(surface.mesh), surface), {"mean_curvature"}};
  }
  if (is_table(input)) return from_table(mesh, input, on);

  if (on && (name == "mean-curvature" || stored_field(mesh.vertices, mesh.attributes, name, std::nullopt))) {
    throw InputError(fmt::format("'{}' does not live on the {}", name, detail::name(*on)));
  }
  if (is_image_file(name))
    throw InputError(fmt::format("to filter {} as a texture, give it as IN, and the mesh as --mesh", name));
  throw InputError(fmt::format(
      "the mesh has no '{}': name {}normals, position, x, y, z, mean-curvature, or a .csv, .tsv, .txt or .npy file",
      name, mesh.attributes.empty() ? "" : list_attributes(mesh) + ", "));
}

void store_field(const MeshField& field, Points& points, std::vector<Attribute>& attributes) {
  std::set<std::string> taken;
  if (field.from_file) taken = {"x", "y", "z"};
  for (Index c = 0; c < field.values.cols(); ++c) {
    std::string name = field.names[c];
    while (!taken.insert(name).second) name += '_';
    const auto same = [&](const Attribute& a) { return a.name == name && a.on == field.on; };
    const auto attribute = std::find_if(attributes.begin(), attributes.end(), same);
    if (axis_named(name) && field.on == Elements::vertices) {
      points.col(*axis_named(name)) = field.values.col(c);
    } else if (attribute != attributes.end()) {
      attribute->values = field.values.col(c);
    } else {
      attributes.push_back({name, field.on, field.values.col(c)});
    }
  }
}

std::optional<std::string> only_attribute(const std::vector<Attribute>& attributes) {
  // Alone, even `u` is no texture coordinate, but the usual name of a solution.
  if (attributes.size() == 1) return attributes[0].name;
  const std::set<std::string> usual{"nx", "ny", "nz", "red", "green",     "blue",     "alpha",
                                    "s",  "t",  "u",  "v",   "texture_u", "texture_v"};
  const auto unusual = [&](const Attribute& attribute) { return !usual.contains(attribute.name); };
  if (std::count_if(attributes.begin(), attributes.end(), unusual) != 1) return std::nullopt;
  return std::find_if(attributes.begin(), attributes.end(), unusual)->name;
}

std::string list_attributes(const std::vector<Attribute>& attributes) {
  std::string list;
  for (const Attribute& attribute : attributes) list += (list.empty() ? "" : ", ") + attribute.name;
  return list;
}

}  // namespace selvage::detail
