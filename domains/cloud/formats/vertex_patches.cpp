#include "vertex_patches.hpp"

#include <algorithm>

#include <selvage/detail/cloud_shares.hpp>
#include <selvage/detail/collectives.hpp>
#include <selvage/detail/table_cells.hpp>

#include "mesh_codec.hpp"
#include "ply_header.hpp"
#include "ply_vertex_records.hpp"

namespace selvage::detail {

bool holds_already(const MeshSource& source, const std::array<StoredField, 3>& axes, const Points& values,
                   MPI_Comm comm) {
  bool same = true;
  for (int axis = 0; axis < 3 && same; ++axis) {
    const Eigen::ArrayXd stored = source.values(axes[axis]);
    same = std::equal(stored.begin(), stored.end(), values.col(axis).begin(), same_number);
  }
  return on_all_ranks(same, comm);
}

void replace_binary_positions(TextPatch& patch, const MeshSource& source, const Points& points, MPI_Comm comm) {
  const Precision precision(diagonal_of_shares(points, comm), offsets(points.rows(), comm).back());
  const auto fits = [&](const StoredField& axis) {
    return (&axis != source.position.data() && axis.type == source.position[0].type) ||
           precision.fits(axis.type, points);
  };
  const bool widen = !on_all_ranks(std::ranges::all_of(source.position, fits), comm);
  for (int axis = 0; axis < 3; ++axis) {
    const StoredField& field = source.position[axis];
    const NumberType type = widen ? NumberType::float64 : field.type;
    TextScanner header = source.scanner();
    header.seek(field.type_offset);
    if (type != field.type)
      patch.edit_header(field.type_offset, header.word().size(), std::string(ply_type_name(type)));
    patch.rewrite(field, points.col(axis), {.type = type});
  }
}

Attribute normal_attribute(const Cloud& cloud, int axis) {
  return {.name = std::string(normal_names[axis]), .values = cloud.normals.col(axis).cast<float>().cast<double>()};
}

void replace_normals(TextPatch& patch, const MeshSource& source, const StoredNormals& stored, const Points& normals,
                     MPI_Comm comm) {
  if (holds_already(source, stored.axes, normals, comm)) return;
  // An integer type stores a normal times some factor, such as 127. The stored lengths give it.
  const bool scale_up = is_integer(stored.axes[0].type) && on_all_ranks(!(normals.array().abs() > 2).any(), comm);
  const double length =
      scale_up ? reduced(std::max(127.0, source.values(stored.axes).rowwise().norm().maxCoeff()), MPI_MAX, comm) : 1;
  for (int axis = 0; axis < 3; ++axis) {
    const StoredField& field = stored.axes[axis];
    const bool as_stored = source.binary || is_integer(field.type);
    patch.rewrite(field, length * normals.col(axis), as_stored ? NumberFormat{.type = field.type} : unit_format);
  }
}

InsertionPoints ends_of_coordinates(const MeshSource& source) {
  InsertionPoints insertion;
  TextScanner text = source.scanner();
  for (std::size_t row = 0; row < source.position[2].offsets.size(); ++row) {
    text.seek(source.position[2].offsets[row]);
    const std::string_view word = text.word();
    insertion.record_ends.push_back(text.offset(word) + word.size());
  }
  return insertion;
}

void declare_off_normals(TextPatch& patch, const MeshSource& source) {
  TextScanner text = source.scanner();
  const std::string_view word = text.word_across_lines();
  const bool named = is_off_keyword(word);
  patch.edit_header(text.offset(word) + (named ? lower_case(word).find("off") : 0), 0, named ? "N" : "NOFF\n");
}

std::string obj_normal_lines(const MeshSource& source, const Points& normals) {
  const std::string_view above = without_final_zero(source.bytes), line_end = line_end_of(above);
  std::string text(above.ends_with(line_end.back()) ? "" : line_end);
  // A backslash at the end would join the first normal to the last line.
  if (above[above.find_last_not_of(" \t\r\n")] == '\\') text += line_end;
  for (const auto normal : normals.rowwise()) {
    text += "vn";
    for (const double value : normal) unit_format.append(text += ' ', value);
    text += line_end;
  }
  return text;
}

}  // namespace selvage::detail
