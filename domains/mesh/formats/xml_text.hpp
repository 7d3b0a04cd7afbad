#pragma once

#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

#include <selvage/detail/text.hpp>

namespace selvage::detail {

/// Parsed XML whose values keep their offsets, so that they can be replaced in the text.
class XmlText {
 public:
  /// The memory that parsing takes, at most, for text that is dense with elements.
  static constexpr double bytes_per_character = 8;

  /// Throws InputError, with the line, if the text is malformed.
  XmlText(std::filesystem::path file, std::string text);

  const std::filesystem::path& file() const { return file_; }
  const std::string& text() const { return text_; }
  pugi::xml_node root() const { return document_.document_element(); }
  /// Of a name or value that is not empty.
  std::size_t offset(const char* value) const { return value - parsed_.data(); }

  /// These throw InputError, with the node's line, for what is missing or no number.
  double number(pugi::xml_node node, const char* attribute) const;
  std::vector<double> numbers(pugi::xml_node node, std::string_view words) const;

  [[noreturn]] void refuse(pugi::xml_node node, std::string_view cause) const;

 private:
  [[noreturn]] void refuse_at(std::size_t place, std::string_view cause) const;

  std::filesystem::path file_;
  std::string text_, parsed_;
  pugi::xml_document document_;
};

}  // namespace selvage::detail
