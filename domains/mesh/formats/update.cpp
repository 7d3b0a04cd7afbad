#include "update.hpp"

#include <algorithm>

#include "colours.hpp"
#include "mesh_codec.hpp"
#include "patch.hpp"
#include "ply_header.hpp"

namespace selvage::detail {
namespace {

bool caller_changed(const Mesh& mesh, const StoredField& field) {
  return std::any_of(mesh.attributes.begin(), mesh.attributes.end(), [&](const Attribute& attribute) {
    if (field.name.empty() || attribute.name != field.name || attribute.on != field.on) return false;
    const Eigen::ArrayXd stored = mesh.source->values(field);
    return !(attribute.values == stored || (attribute.values.isNaN() && stored.isNaN())).all();
  });
}

void update_normals(TextPatch& patch, const Mesh& mesh, const StoredNormals& stored) {
  const auto& axes = stored.axes;
  if (std::any_of(axes.begin(), axes.end(), [&](const StoredField& axis) { return caller_changed(mesh, axis); }))
    return;
  const Points normals = refreshed_normals(mesh, stored, mesh.source->values(stored.axes));
  for (int axis = 0; axis < 3; ++axis) {
    const bool as_stored = mesh.source->binary || is_integer(axes[axis].type);
    patch.rewrite(axes[axis], normals.col(axis), as_stored ? NumberFormat{.type = axes[axis].type} : unit_format);
  }
}

void add_ply_property(TextPatch& patch, const MeshSource& source, const Attribute& attribute) {
  const InsertionPoints& insertion = source.insertion_points(attribute.on);
  const std::string_view above = std::string_view(source.bytes).substr(0, insertion.declaration);
  const std::string_view line_end = above.substr(above.find_last_not_of("\r\n") + 1);
  const NumberType type = exact_float_type(attribute.values);
  patch.edit_header(insertion.declaration, 0, declare_ply_property(attribute, type).append(line_end));
  patch.extend(insertion, attribute.values, {.type = type});
}

/// Appends colours to the vertex lines, as a new file has them: from 0 to 255 with alpha in OFF, and from 0 to 1 in
/// OBJ.
void add_vertex_colours(TextPatch& patch, const MeshSource& source, const VertexColours& colours) {
  const InsertionPoints& insertion = source.insertion_points(Elements::vertices);
  if (colours.channels() == 0 || insertion.record_ends.empty()) return;
  if (source.codec == &off_codec) {
    patch.edit_header(insertion.declaration, 0, "C");
    for (int c = 0; c < 4; ++c) patch.extend(insertion, 255 * colours.fractions(c), {.decimals = 0});
  } else {
    for (int c = 0; c < 3; ++c) patch.extend(insertion, colours.fractions(c), unit_format);
  }
}

const StoredField* stored_field(const MeshSource& source, const Attribute& attribute) {
  return source.find_attribute(ply_property_name(attribute), attribute.on);
}

}  // namespace

bool can_update_source(const Mesh& mesh, const MeshCodec& codec) {
  return mesh.source && mesh.source->codec == &codec && mesh.source->vertices.rows() == mesh.vertices.rows() &&
         mesh.source->faces_fingerprint == fingerprint(mesh.faces);
}

bool source_can_hold(const Mesh& mesh, const Attribute& attribute) {
  const MeshSource& source = *mesh.source;
  if (source.document) return source.document->can_hold(mesh, attribute);
  if (const StoredField* field = stored_field(source, attribute)) {
    for (Index row = 0; row < attribute.values.size(); ++row) {
      if (field->offsets[row] == StoredField::absent && !std::isnan(attribute.values[row])) return false;
    }
    return true;
  }
  if (source.insertion_points(attribute.on).record_ends.empty()) return false;
  if (source.codec != &ply_codec) return source.codec->holds(VertexColours(mesh), attribute);
  return std::none_of(source.reserved.begin(), source.reserved.end(), [&](const StoredField& taken) {
    return taken.name == ply_property_name(attribute) && taken.on == attribute.on;
  });
}

void update_positions(TextPatch& patch, const Mesh& mesh) {
  const MeshSource& source = *mesh.source;
  const Precision precision(mesh);
  const bool widen = std::any_of(source.position.begin(), source.position.end(), [&](const StoredField& axis) {
    return axis.type_offset != StoredField::absent && !precision.fits(axis.type, mesh.vertices);
  });
  for (int axis = 0; axis < 3; ++axis) {
    const StoredField& field = source.position[axis];
    if (widen && field.type != NumberType::float64) {
      TextScanner header = source.scanner();
      header.seek(field.type_offset);
      patch.edit_header(field.type_offset, header.word().size(), std::string(ply_type_name(NumberType::float64)));
    }
    NumberFormat number_format{.type = widen ? NumberType::float64 : field.type};
    if (!source.binary && !is_integer(number_format.type)) number_format = precision.number_format();
    if (source.codec == &stl_codec) {
      patch.rewrite(field, mesh.vertices(mesh.faces.corners(), axis), number_format);
    } else {
      patch.rewrite(field, mesh.vertices.col(axis), number_format);
    }
  }
}

void update_attributes(TextPatch& patch, const Mesh& mesh) {
  const MeshSource& source = *mesh.source;
  for (const Attribute& attribute : mesh.attributes) {
    if (const StoredField* field = stored_field(source, attribute)) {
      patch.rewrite(*field, attribute.values, {.type = field->type});
    } else if (source.codec == &ply_codec && source_can_hold(mesh, attribute)) {
      add_ply_property(patch, source, attribute);
    }
  }
  if (source.codec != &ply_codec) add_vertex_colours(patch, source, VertexColours(mesh));
}

std::string update_source(const Mesh& mesh) {
  const MeshSource& source = *mesh.source;
  if (source.document) return source.document->update(mesh);
  TextPatch patch(source);
  if (mesh.vertices != source.vertices) {
    update_positions(patch, mesh);
    for (const StoredNormals& stored : source.normals) update_normals(patch, mesh, stored);
  }
  update_attributes(patch, mesh);
  return patch.apply();
}

}  // namespace selvage::detail
