#include "ply_header.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <array>

namespace selvage::detail {
namespace {

/// Both names of each type, in the order of NumberType. The 64-bit integers are a common extension.
constexpr std::array<std::array<std::string_view, 2>, 10> ply_type_names{{{"char", "int8"},
                                                                          {"uchar", "uint8"},
                                                                          {"short", "int16"},
                                                                          {"ushort", "uint16"},
                                                                          {"int", "int32"},
                                                                          {"uint", "uint32"},
                                                                          {"int64", "int64"},
                                                                          {"uint64", "uint64"},
                                                                          {"float", "float32"},
                                                                          {"double", "float64"}}};

/// Far above what real files declare; it bounds the work that a header alone can cause.
constexpr std::size_t most_ply_declarations = 4096;

NumberType parse_ply_type(const TextScanner& text, std::string_view word) {
  for (std::size_t type = 0; type < ply_type_names.size(); ++type) {
    const auto& names = ply_type_names[type];
    if (is_keyword(word, names[0]) || is_keyword(word, names[1])) return static_cast<NumberType>(type);
  }
  text.refuse_word(word, "a type such as 'float' or 'uchar'");
}

std::optional<std::endian> parse_ply_format(TextScanner& text) {
  const std::string_view word = text.word();
  if (is_keyword(word, "binary_little_endian")) return std::endian::little;
  if (is_keyword(word, "binary_big_endian")) return std::endian::big;
  if (!is_keyword(word, "ascii")) text.refuse_word(word, "'ascii', 'binary_little_endian' or 'binary_big_endian'");
  return std::nullopt;
}

PlyElement parse_ply_element(TextScanner& text) {
  PlyElement element{.name = text.word()};
  const std::string_view count = text.word();
  element.count = text.integer(count, "the element's count");
  if (element.count < 0) text.refuse_word(count, "the element's count");
  return element;
}

PlyProperty parse_ply_property(TextScanner& text) {
  PlyProperty property;
  std::string_view word = text.word();
  if (is_keyword(word, "list")) {
    property.length_type = parse_ply_type(text, text.word());
    word = text.word();
  }
  property.type = parse_ply_type(text, word);
  property.type_offset = text.offset(word);
  property.name = text.word();
  if (property.name.empty()) text.refuse_word(property.name, "the property's name");
  return property;
}

void check_ply_counts(const TextScanner& text, const PlyHeader& header, std::size_t file_size) {
  for (const PlyElement& element : header.elements) {
    std::size_t least_size = 0;
    for (const PlyProperty& property : element.properties) {
      least_size += header.binary ? size_of(property.length_type.value_or(property.type)) : 1;
    }
    const std::size_t room = file_size - header.data_offset;
    if (least_size == 0 || static_cast<std::size_t>(element.count) <= room / least_size) continue;
    text.refuse(element.name, fmt::format("the file is cut off or miscounted: {} bytes of data cannot hold {} of {}",
                                          room, element.count, excerpt(element.name)));
  }
}

}  // namespace

PlyHeader parse_ply_header(TextScanner text, std::size_t file_size) {
  const std::string_view magic = text.word_across_lines();
  if (!is_keyword(magic, "ply")) text.refuse_word(magic, "'ply'");
  const std::string_view after_magic = text.rest_of_line();
  const std::size_t line_end_size = text.position() - text.offset(after_magic) - after_magic.size();

  PlyHeader header;
  bool has_format = false;
  std::size_t declarations = 0;
  std::string_view word = text.word_across_lines();
  for (; !is_keyword(word, "end_header"); word = text.word_across_lines()) {
    if (word.empty()) text.refuse_word(word, "'end_header'");
    const bool is_element = is_keyword(word, "element");
    const bool is_property = is_keyword(word, "property");
    if (is_element) {
      header.elements.push_back(parse_ply_element(text));
    } else if (is_property) {
      if (header.elements.empty()) text.refuse(word, "a property comes before any element");
      header.elements.back().properties.push_back(parse_ply_property(text));
    } else if (is_keyword(word, "format")) {
      header.binary = parse_ply_format(text);
      has_format = true;
    } else if (is_keyword(text.word(), "texturefile")) {
      std::string& name = header.texture_files.emplace_back();
      for (auto part = text.word(); !part.empty(); part = text.word()) (name += name.empty() ? "" : " ") += part;
    } else if (word.find("property") != std::string_view::npos) {
      // Skipping a damaged property would shift every number after it.
      text.refuse_word(word, "'property', then a space");
    }
    // Any other line is a comment, whether it says so or not.
    text.rest_of_line();
    if (!is_element && !is_property) continue;
    header.elements.back().declaration_end = text.position();
    if (++declarations > most_ply_declarations) {
      text.refuse(word, fmt::format("the header has over {} elements and properties", most_ply_declarations));
    }
  }
  if (!has_format) text.refuse(word, "the header has no 'format' line");

  const std::string_view last = text.rest_of_line();
  header.data_offset = text.position();
  // Where lines end in a lone CR, binary data that begins with LF must not be taken for half of a CRLF.
  if (line_end_size == 1 && after_magic.data()[after_magic.size()] == '\r') {
    header.data_offset = std::min(header.data_offset, text.offset(last) + last.size() + 1);
  }
  check_ply_counts(text, header, file_size);
  return header;
}

std::string_view ply_type_name(NumberType type) { return ply_type_names[static_cast<std::size_t>(type)][0]; }

std::string ply_property_name(const Attribute& attribute) {
  std::string name = attribute.name.empty() ? "value" : attribute.name;
  for (char& c : name) c = static_cast<unsigned char>(c) <= ' ' ? '_' : c;
  return name;
}

std::string declare_ply_property(const Attribute& attribute, NumberType type) {
  return fmt::format("property {} {}", ply_type_name(type), ply_property_name(attribute));
}

}  // namespace selvage::detail
