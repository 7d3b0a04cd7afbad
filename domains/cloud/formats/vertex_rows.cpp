#include "vertex_rows.hpp"

#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/table_cells.hpp>

#include "mesh_codec.hpp"
#include "ply_header.hpp"

namespace selvage::detail {
namespace {

/// Faces, strips, edges and range grids list vertices by number. An element with a record for each vertex is in step
/// with them.
bool depends_on_vertices(const PlyElement& element, std::size_t vertices) {
  return (vertices > 1 && std::size_t(element.count) == vertices) ||
         std::ranges::any_of(element.properties, [](const PlyProperty& property) {
           return lower_case(property.name).starts_with("vertex");
         });
}

/// A record of zeros and empty lists.
std::string blank_ply_record(const PlyElement& element, bool binary) {
  std::string record;
  for (const PlyProperty& property : element.properties)
    record += binary ? std::string(size_of(property.length_type.value_or(property.type)), '\0') : "0 ";
  return record;
}

std::string ply_with_vertices(const MeshSource& source, RowOrigins origins) {
  const std::string_view bytes = source.bytes, line_end = line_end_of(bytes);
  const PlyHeader header = parse_ply_header(source.scanner(), bytes.size());
  const InsertionPoints& vertices = source.insertion_points(Elements::vertices);
  std::string head, data;
  const auto append = [&](std::string_view records) {
    source.binary ? data.append(records) : data.append(trim_blanks(records)).append(line_end);
  };
  TextScanner text = source.scanner();
  text.seek(0);
  for (std::size_t e = 0; e < header.elements.size(); ++e) {
    const PlyElement& element = header.elements[e];
    const std::size_t start = e == 0 ? header.data_offset : source.element_ends[e - 1];
    std::size_t count = element.count;
    if (element.declaration_end == vertices.declaration) {
      count = origins.size();
      const std::string blank = blank_ply_record(element, source.binary.has_value());
      for (const Index row : origins) {
        const std::size_t begin = row <= 0 ? start : vertices.record_ends[row - 1];
        append(row == new_row ? blank : bytes.substr(begin, vertices.record_ends[row] - begin));
      }
    } else if (depends_on_vertices(element, vertices.record_ends.size())) {
      count = 0;
    } else if (source.element_ends[e] > start) {
      append(bytes.substr(start, source.element_ends[e] - start));
    }
    const std::size_t copied = text.position();
    text.seek(text.offset(element.name) + element.name.size());
    head.append(bytes.substr(copied, text.offset(text.word()) - copied)).append(std::to_string(count));
  }
  return head.append(bytes.substr(text.position(), header.data_offset - text.position())).append(data);
}

/// Each line has `prefix`, and then all the numbers from the one that `first` marks.
void append_lines_of_rows(std::string& result, const MeshSource& source, std::string_view prefix,
                          const StoredField& first, RowOrigins origins) {
  TextScanner text = source.scanner();
  const std::string_view line_end = line_end_of(source.bytes);
  for (const Index row : origins) {
    result += prefix;
    text.seek(first.offsets[row == new_row ? 0 : row]);
    for (auto word = text.word(); !word.empty(); word = text.word()) result.append(row == new_row ? "0" : word) += ' ';
    result.replace(result.size() - 1, 1, line_end);
  }
}

std::string obj_or_off_with_vertices(const MeshSource& source, RowOrigins origins, Phrases& lost) {
  const bool is_off = source.codec == &off_codec;
  const std::string_view line_end = line_end_of(source.bytes);
  const std::size_t first_vertex = source.position[0].offsets[0];
  TextScanner text = source.scanner();
  std::string result = source.bytes.substr(0, text.position());  // The byte-order mark.
  const std::string_view word = source.scanner().word_across_lines();
  if (is_off && is_off_keyword(word)) result.append(word.substr(0, lower_case(word).find("off") + 3)).append(line_end);
  while (text.position() < first_vertex) {
    const std::string_view line = text.rest_of_line();
    if (trim_blanks(line).starts_with('#')) result.append(line).append(line_end);
  }
  if (source.bytes.find('#', first_vertex) != std::string::npos) add_phrase(lost, "comments among the points");

  if (is_off) result += fmt::format("{} 0 0{}", origins.size(), line_end);
  append_lines_of_rows(result, source, is_off ? "" : "v ", source.position[0], origins);
  const StoredNormals* normals = normals_per_vertex(source);
  if (!is_off && normals != nullptr) append_lines_of_rows(result, source, "vn ", normals->axes[0], origins);
  return result;
}

}  // namespace

const StoredNormals* normals_per_vertex(const MeshSource& source) {
  const auto found = std::find_if(source.normals.begin(), source.normals.end(), [](const StoredNormals& normals) {
    return normals.per == StoredNormals::Per::vertex;
  });
  return found == source.normals.end() ? nullptr : &*found;
}

std::string with_vertices(const MeshSource& source, RowOrigins origins, Phrases& lost) {
  return source.codec == &ply_codec ? ply_with_vertices(source, origins)
                                    : obj_or_off_with_vertices(source, origins, lost);
}

}  // namespace selvage::detail
