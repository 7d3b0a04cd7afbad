#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <utility>

#include "mesh_codec.hpp"
#include "ply_header.hpp"

namespace selvage::detail {
namespace {

/// Steps through the numbers after the header, as text or as bytes.
class PlyCursor {
 public:
  PlyCursor(const MeshSource& source, std::size_t offset) : source_(source), text_(source.scanner()) {
    text_.seek(offset);
  }

  std::size_t position() const { return text_.position(); }

  void start_record(const PlyElement& element, std::int64_t record) {
    element_ = &element;
    record_ = record;
    record_start_ = StoredField::absent;
  }

  /// Skips a number and returns where it lies.
  std::size_t skip(NumberType type) {
    if (!source_.binary) return text_.offset(word());
    const std::size_t offset = position();
    if (source_.bytes.size() - offset < size_of(type)) refuse_cut_off();
    text_.seek(offset + size_of(type));
    return offset;
  }

  std::int64_t integer(NumberType type, std::string_view what) {
    if (!source_.binary) return text_.integer(word(), what);
    const std::size_t offset = skip(type);
    const double value = load_number(&source_.bytes[offset], type, *source_.binary);
    if (std::abs(value) <= 0x1p53 && value == std::trunc(value)) return static_cast<std::int64_t>(value);
    source_.refuse(offset, fmt::format("expected {}, found {}", what, value));
  }

  /// A text record may run over several lines, but must end with one. That catches a number too few or too many.
  void end_record() {
    if (source_.binary || text_.word().empty()) return;
    source_.refuse(record_start_, fmt::format("the numbers of this {} do not match its properties in the header",
                                              excerpt(element_->name)));
  }

  void end_data() {
    if (source_.binary) return;
    const std::string_view surplus = text_.word_across_lines();
    if (parse_number(surplus)) text_.refuse(surplus, "there is more data than the header counts");
  }

 private:
  std::string_view word() {
    const std::string_view found = text_.word_across_lines();
    if (found.empty()) refuse_cut_off();
    record_start_ = std::min(record_start_, text_.offset(found));
    return found;
  }

  [[noreturn]] void refuse_cut_off() const {
    source_.refuse(source_.bytes.size(), fmt::format("the file is cut off after {} of its {} {} elements", record_,
                                                     element_->count, excerpt(element_->name)));
  }

  const MeshSource& source_;
  TextScanner text_;
  const PlyElement* element_ = nullptr;
  std::int64_t record_ = 0;
  std::size_t record_start_ = 0;
};

const PlyElement* find_ply_element(const PlyHeader& header, std::string_view name) {
  for (const PlyElement& element : header.elements) {
    if (is_keyword(element.name, name) && element.count > 0) return &element;
  }
  return nullptr;
}

class PlyMapper {
 public:
  PlyMapper(MeshSource& source, const PlyHeader& header)
      : source_(source),
        cursor_(source, header.data_offset),
        vertices_(find_ply_element(header, "vertex")),
        faces_(find_ply_element(header, "face")),
        strips_(faces_ == nullptr ? find_ply_element(header, "tristrips") : nullptr) {}

  void run(const PlyHeader& header) {
    if (vertices_ == nullptr) return;
    if (vertices_->properties.empty()) refuse_element(*vertices_, "properties");
    for (const PlyElement& element : header.elements) {
      const PlyProperty* corners = &element == faces_ || &element == strips_ ? &corner_list(element) : nullptr;
      if (&element == vertices_ || &element == faces_) {
        const Elements on = &element == faces_ ? Elements::faces : Elements::vertices;
        source_.insertion_points(on).declaration = element.declaration_end;
        adopt(element, corners, on, walk(element, corners, &source_.insertion_points(on).record_ends));
      } else if (!element.properties.empty() && element.count > 0) {
        walk(element, corners, nullptr);
        if (corners == nullptr) add_phrase(source_.extras, fmt::format("element {}", excerpt(element.name)));
      }
      source_.element_ends.push_back(cursor_.position());
    }
    cursor_.end_data();
    source_.texture_files = header.texture_files;
    if (!header.texture_files.empty()) add_phrase(source_.extras, "materials");
    find_normals(Elements::vertices, StoredNormals::Per::vertex);
    find_normals(Elements::faces, StoredNormals::Per::face);
  }

 private:
  [[noreturn]] void refuse_element(const PlyElement& element, std::string_view missing) const {
    source_.scanner().refuse(element.name, fmt::format("element {} has no {}", excerpt(element.name), missing));
  }

  const PlyProperty& corner_list(const PlyElement& element) const {
    for (const PlyProperty& property : element.properties) {
      const bool named = is_keyword(property.name, "vertex_indices") || is_keyword(property.name, "vertex_index");
      if (named && property.length_type) return property;
    }
    refuse_element(element, "list named 'vertex_indices'");
  }

  static const PlyProperty* texcoord_list(const PlyElement& element) {
    for (const PlyProperty& property : element.properties) {
      if (is_keyword(property.name, "texcoord") && property.length_type) return &property;
    }
    return nullptr;
  }

  void locate_texcoords(NumberType type, std::int64_t length) {
    source_.texcoords.type = type;
    for (std::int64_t k = 0; k < length; ++k) source_.texcoords.offsets.push_back(cursor_.skip(type));
    source_.texcoord_ends.push_back(source_.texcoords.offsets.size());
  }

  /// Returns where each scalar property lies, if the caller asks for the `record_ends`.
  std::vector<FileOffsets> walk(const PlyElement& element, const PlyProperty* corners, FileOffsets* record_ends) {
    std::vector<FileOffsets> offsets(element.properties.size());
    const PlyProperty* texcoords = &element == faces_ ? texcoord_list(element) : nullptr;
    for (std::int64_t record = 0; record < element.count; ++record) {
      cursor_.start_record(element, record);
      for (std::size_t p = 0; p < offsets.size(); ++p) {
        const PlyProperty& property = element.properties[p];
        if (!property.length_type) {
          const std::size_t offset = cursor_.skip(property.type);
          if (record_ends != nullptr) offsets[p].push_back(offset);
          continue;
        }
        const std::int64_t length = cursor_.integer(*property.length_type, "the length of a list");
        if (length < 0) source_.refuse(cursor_.position() - 1, fmt::format("a list has length {}", length));
        if (&property == corners) {
          read_corners(property.type, length, &element == strips_);
        } else if (&property == texcoords) {
          locate_texcoords(property.type, length);
        } else {
          for (std::int64_t k = 0; k < length; ++k) cursor_.skip(property.type);
        }
      }
      if (record_ends != nullptr) record_ends->push_back(cursor_.position());
      cursor_.end_record();
    }
    return offsets;
  }

  void read_corners(NumberType type, std::int64_t length, bool strips) {
    if (!strips && length < 3) {
      source_.refuse(cursor_.position() - 1, fmt::format("a face needs 3 corners, not {}", length));
    }
    corners_.clear();
    for (std::int64_t k = 0; k < length; ++k) {
      const std::int64_t vertex = cursor_.integer(type, "a vertex number");
      if (strips && vertex == -1) {
        corners_.clear();
        continue;
      }
      if (vertex < 0 || vertex >= vertices_->count) {
        source_.refuse(cursor_.position() - (source_.binary ? size_of(type) : 1),
                       fmt::format("the face names vertex {}, but the file has {}", vertex, vertices_->count));
      }
      corners_.push_back(static_cast<int>(vertex));
      if (strips && corners_.size() >= 3) add_strip_triangle();
    }
    if (!strips) source_.faces.push_back(corners_);
  }

  /// Every second triangle of a strip has reversed winding. One with a repeated vertex is degenerate, and is dropped.
  void add_strip_triangle() {
    const std::size_t n = corners_.size();
    const int a = corners_[n - 2 - n % 2];
    const int b = corners_[n - 3 + n % 2];
    const int c = corners_[n - 1];
    if (a != b && b != c && c != a) source_.faces.push_back({a, b, c});
  }

  void adopt(const PlyElement& element, const PlyProperty* corners, Elements on, std::vector<FileOffsets> offsets) {
    for (std::size_t p = 0; p < offsets.size(); ++p) {
      const PlyProperty& property = element.properties[p];
      StoredField field{std::string(property.name), on, property.type, std::move(offsets[p]), property.type_offset};
      const std::size_t axis = field.name.size() == 1 ? std::string_view("xyz").find(lower_case(field.name)) : 3;
      const bool is_coordinate = on == Elements::vertices && axis < 3;
      const bool repeated =
          is_coordinate ? !source_.position[axis].offsets.empty() : source_.find_attribute(field.name, on) != nullptr;
      if (property.length_type || repeated) {
        source_.reserved.push_back({.name = field.name, .on = on});
        if (&property == corners) continue;
        add_phrase(source_.extras,
                   field.name == "texcoord" ? "texture coordinates" : "property " + excerpt(field.name));
      } else if (is_coordinate) {
        source_.position[axis] = std::move(field);
      } else {
        source_.attributes.push_back(std::move(field));
      }
    }
    for (std::size_t axis = 0; axis < 3 && on == Elements::vertices; ++axis) {
      if (source_.position[axis].offsets.empty()) refuse_element(element, fmt::format("property '{}'", "xyz"[axis]));
    }
  }

  void find_normals(Elements on, StoredNormals::Per per) {
    for (const std::string prefix : {"n", "normal_"}) {
      const StoredField* x = source_.find_attribute(prefix + 'x', on);
      const StoredField* y = source_.find_attribute(prefix + 'y', on);
      const StoredField* z = source_.find_attribute(prefix + 'z', on);
      if (x != nullptr && y != nullptr && z != nullptr) source_.normals.push_back({.per = per, .axes = {*x, *y, *z}});
    }
  }

  MeshSource& source_;
  PlyCursor cursor_;
  const PlyElement* vertices_;
  const PlyElement* faces_;
  const PlyElement* strips_;
  std::vector<int> corners_;
};

}  // namespace

void map_ply(MeshSource& source) {
  const PlyHeader header = parse_ply_header(source.scanner(), source.bytes.size());
  if (header.binary && source.encoding != Encoding::narrow) source.refuse(0, "a binary PLY was saved as UTF-16 text");
  source.binary = header.binary;
  source.format_name = !header.binary                         ? "PLY (ASCII)"
                       : header.binary == std::endian::little ? "PLY (binary, little-endian)"
                                                              : "PLY (binary, big-endian)";
  PlyMapper(source, header).run(header);
}

}  // namespace selvage::detail
