#include <fmt/format.h>
#include <algorithm>
#include <climits>
#include <cmath>
#include <numeric>

#include <selvage/tet_mesh_file.hpp>

#include "gmsh.hpp"

namespace selvage::detail {
namespace {

std::string gmsh_row(std::int64_t tag, std::span<const double> values, BinaryOrder order, std::string_view newline) {
  const std::string numbers = number_rows(values, std::ssize(values), NumberType::float64, order);
  if (!order) return fmt::format("{} {}{}", tag, numbers, newline);
  std::string bytes;
  append_number(bytes, double(tag), NumberType::int32, *order);
  return bytes + numbers;
}

/// Every row is listed, even a missing one, since meshio reads nothing less.
std::string gmsh_section(const FileArray& array, std::span<const std::int64_t> tags, BinaryOrder order,
                         std::string_view newline) {
  const std::string_view kind = array.on == TetElements::vertices ? "NodeData" : "ElementData";
  std::string name = array.name;
  std::replace_if(
      name.begin(), name.end(), [](char c) { return c == '"' || c == '\n' || c == '\r'; }, '_');
  std::string bytes = fmt::format(R"(${1}{0}1{0}"{2}"{0}1{0}0{0}3{0}0{0}{3}{0}{4}{0})", newline, kind, name,
                                  array.columns, array.rows());
  for (Index r = 0; r < array.rows(); ++r) bytes += gmsh_row(tags[r], array.row(r), order, newline);
  return bytes += fmt::format("{}$End{}{}", order ? newline : "", kind, newline);
}

bool holds_groups(const FileArray& array) {
  return array.name == gmsh_physical && array.on == TetElements::cells && array.columns == 1 &&
         std::all_of(array.values.begin(), array.values.end(),
                     [](double group) { return group > 0 && group <= INT_MAX && group == std::floor(group); });
}

std::string new_gmsh(const std::vector<FileArray>& arrays, const TetMesh& mesh, Phrases& /*lost*/) {
  const Index points = arrays[0].rows(), cells = mesh.size(TetElements::cells);
  std::vector<std::int64_t> tags(std::max(points, cells));
  std::iota(tags.begin(), tags.end(), 1);
  std::string bytes = fmt::format("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", points);
  for (Index p = 0; p < points; ++p) bytes += gmsh_row(tags[p], arrays[0].row(p), {}, "\n");
  bytes += fmt::format("$EndNodes\n$Elements\n{}\n", cells);
  const auto groups = std::find_if(arrays.begin(), arrays.end(), holds_groups);
  for (Index t = 0; t < cells; ++t) {
    const int group = groups == arrays.end() ? 0 : int(groups->values[t]);
    const CellView cell = cell_at(mesh, t);
    bytes += fmt::format("{} {} 2 {} {}", tags[t], cell.kind.gmsh_type, group, std::max(group, 1));
    for (const int place : cell.kind.gmsh_order)
      fmt::format_to(std::back_inserter(bytes), " {}", cell.nodes[place] + 1);
    bytes += '\n';
  }
  bytes += "$EndElements\n";
  for (auto array = arrays.begin() + 1; array != arrays.end(); ++array) {
    if (array != groups) bytes += gmsh_section(*array, tags, {}, "\n");
  }
  return bytes;
}

}  // namespace

std::vector<ByteSplice> GmshSource::splices(const TetChanges& changes) const {
  std::vector<ByteSplice> result;
  std::string sections;
  NumberCursor cursor(file, bytes, order);
  for (const auto& [k, array] : changes.replaced) {
    const Place& place = places[k];
    if (place.rows.empty()) {
      sections += gmsh_section(array, tags.at(array.on), order, newline());
      continue;
    }
    std::string filled;
    Index count = place.count;
    for (Index r = 0; r < array.rows(); ++r) {
      const std::span<const double> row = array.row(r);
      if (std::equal(row.begin(), row.end(), arrays[k].row(r).begin(), same_number)) continue;
      if (place.rows[r] != 0) {
        result.push_back(cursor.rewrite(place.rows[r], row, NumberType::float64));
      } else {
        filled += gmsh_row(tags.at(array.on)[r], row, order, newline());
        ++count;
      }
    }
    if (count == place.count) continue;
    result.push_back({place.count_begin, place.count_end, std::to_string(count)});
    result.push_back({place.end, place.end, std::move(filled)});
  }
  for (const FileArray& array : changes.added) sections += gmsh_section(array, tags.at(array.on), order, newline());
  if (!sections.empty() && !bytes.ends_with('\n')) sections.insert(0, newline());
  result.push_back({bytes.size(), bytes.size(), std::move(sections)});
  return result;
}

/// Version 2.2 in text, which needs no geometric entities, and which most programs read.
Format gmsh_format() { return tet_format<GmshSource, new_gmsh>("Gmsh", ".msh"); }

}  // namespace selvage::detail
