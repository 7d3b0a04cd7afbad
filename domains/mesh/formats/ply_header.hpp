#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "source.hpp"

namespace selvage::detail {

struct PlyProperty {
  std::string_view name;
  NumberType type = NumberType::float32;
  std::size_t type_offset = 0;
  std::optional<NumberType> length_type = {};  ///< Set for a list.
};

struct PlyElement {
  std::string_view name;
  std::int64_t count = 0;
  std::vector<PlyProperty> properties = {};
  std::size_t declaration_end = 0;  ///< The start of the line after its last property.
};

/// Its views point into the text that was scanned.
struct PlyHeader {
  std::optional<std::endian> binary;
  std::vector<PlyElement> elements;
  std::vector<std::string> texture_files;
  std::size_t data_offset = 0;
};

/// Throws InputError if the header is malformed, or counts more than a file of `file_size` bytes could hold.
PlyHeader parse_ply_header(TextScanner text, std::size_t file_size);

std::string_view ply_type_name(NumberType type);

/// The header line, without its end, that declares `attribute`.
std::string declare_ply_property(const Attribute& attribute, NumberType type);

/// The attribute's name as one word.
std::string ply_property_name(const Attribute& attribute);

}  // namespace selvage::detail
