#include <fmt/format.h>

#include "legacy_vtk.hpp"
#include "vtk_cells.hpp"

namespace selvage::detail {
namespace {

std::string percent_encoded(std::string_view name) {
  std::string word;
  for (const unsigned char c : name)
    word += c <= ' ' || c > '~' || c == '%' || c == '"' ? fmt::format("%{:02X}", c) : std::string(1, char(c));
  return word;
}

/// Readers of version 4.2 do not agree on a name for 64-bit integers.
NumberType portable_type(NumberType type) { return size_of(type) == 8 ? NumberType::float64 : type; }

/// The arrays on `location` as a FIELD, which takes any width, and which VTK reads whole. It reads only the first
/// SCALARS.
std::string legacy_field(std::span<const FileArray> arrays, TetElements location, bool opens_section, BinaryOrder order,
                         std::string_view newline) {
  std::string body;
  Index count = 0, rows = 0;
  for (const FileArray& array : arrays) {
    if (array.on != location) continue;
    ++count;
    rows = array.rows();
    const NumberType type = portable_type(array.type);
    body += fmt::format("{1} {2} {3} {4}{0}{5}{0}", newline, percent_encoded(array.name), array.columns, rows,
                        legacy_vtk_types[int(type)], number_rows(array.values, array.columns, type, order, newline));
  }
  if (count == 0) return "";
  const std::string section =
      fmt::format("{}_DATA {}{}", location == TetElements::vertices ? "POINT" : "CELL", rows, newline);
  return fmt::format("{}FIELD FieldData {}{}{}", opens_section ? section : "", count, newline, body);
}

}  // namespace

/// Version 4.2, which old readers know too, and binary, since VTK cannot read a NaN from text. A surface too is an
/// unstructured grid, since meshio reads no POLYDATA.
std::string new_legacy_vtk(const std::vector<FileArray>& arrays, const VtkCells& lists) {
  constexpr std::endian order = std::endian::big;
  const FileArray& points = arrays[0];
  const NumberType type = portable_type(points.type);
  const std::size_t cells = lists.types.size();
  std::string bytes = fmt::format(
      "# vtk DataFile Version 4.2\nWritten by Selvage\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS {} {}\n{}\nCELLS {} "
      "{}\n",
      points.rows(), legacy_vtk_types[int(type)], number_rows(points.values, 3, type, order), cells,
      cells + lists.connectivity.size());
  for (std::size_t c = 0, k = 0; c < cells; ++c) {
    append_number(bytes, lists.ends[c] - double(k), NumberType::int32, order);
    while (double(k) < lists.ends[c]) append_number(bytes, lists.connectivity[k++], NumberType::int32, order);
  }
  bytes += fmt::format("\nCELL_TYPES {}\n", cells);
  bytes += number_rows(lists.types, 1, NumberType::int32, order);
  bytes += '\n';
  for (const TetElements location : {TetElements::vertices, TetElements::cells})
    bytes += legacy_field(std::span(arrays).subspan(1), location, true, order, "\n");
  return bytes;
}

std::vector<ByteSplice> LegacyVtkSource::splices(const TetChanges& changes) const {
  std::vector<ByteSplice> result;
  NumberCursor cursor(file, bytes, order);
  for (const auto& [k, array] : changes.replaced) result.push_back(cursor.rewrite(starts[k], array.values, array.type));

  // Arrays for existing sections come first: if one of those ends the file, a new section must go after them.
  for (const bool opens : {false, true}) {
    for (const TetElements location : {TetElements::vertices, TetElements::cells}) {
      if (section_ends.contains(location) == opens) continue;
      const std::size_t end = opens ? bytes.size() : section_ends.at(location);
      const std::string field = legacy_field(changes.added, location, opens, order, newline());
      if (!field.empty()) result.push_back({end, end, std::string(newline()) + field});
    }
  }
  return result;
}

Format legacy_vtk_format() { return tet_format<LegacyVtkSource, new_vtk_volume<new_legacy_vtk>>("legacy VTK", ".vtk"); }

}  // namespace selvage::detail
