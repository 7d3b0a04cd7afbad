#pragma once

#include <optional>
#include <string>
#include <vector>

#include <selvage/detail/surface.hpp>
#include <selvage/option_types.hpp>

namespace selvage::detail {

/// A signal on a mesh or a cloud, as a user names it.
struct MeshField {
  Signal values;
  /// The attribute that holds each channel when the field is stored in a mesh.
  std::vector<std::string> names;
  Elements on = Elements::vertices;
  /// Whether the values are normals.
  bool directions = false;
  /// Whether `names` are the user's own, and belong in the header of a table.
  bool named = true;
  bool from_file = false;
};

/// The input is an attribute (or several, with commas between), `normals`, `position`, `x`, `y`, `z`, `color`,
/// `mean-curvature`, or a table. Normals follow the surface's winding, not the file's.
/// Throws InputError if there is no such field on the elements asked for.
MeshField find_field(const Mesh& mesh, const Surface& surface, const Input& input, std::optional<Elements> on);

/// The part of find_field that needs no faces: attributes, `color`, `position` and the coordinates.
std::optional<MeshField> stored_field(const Points& points, const std::vector<Attribute>& attributes,
                                      const std::string& list, std::optional<Elements> on);

/// Columns with no names are given some.
MeshField table_field(Table table, Elements on);

/// Puts the field into the attributes or positions, in place of any of the same names. A file's column never
/// replaces a coordinate or an earlier column: its name gains an underscore.
void store_field(const MeshField& field, Points& points, std::vector<Attribute>& attributes);
inline void store_field(const MeshField& field, Mesh& mesh) { store_field(field, mesh.vertices, mesh.attributes); }

/// The name of the one attribute that is not a normal, a colour or a texture coordinate, if there is just one.
std::optional<std::string> only_attribute(const std::vector<Attribute>& attributes);

/// The names of the attributes, with commas between.
std::string list_attributes(const std::vector<Attribute>& attributes);
inline std::string list_attributes(const Mesh& mesh) { return list_attributes(mesh.attributes); }

inline std::string_view name(Elements on) { return on == Elements::vertices ? "vertices" : "faces"; }

}  // namespace selvage::detail
