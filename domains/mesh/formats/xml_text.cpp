#include "xml_text.hpp"

#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/file.hpp>

namespace selvage::detail {

XmlText::XmlText(std::filesystem::path file, std::string text)
    : file_(std::move(file)), text_(std::move(text)), parsed_(text_) {
  const pugi::xml_parse_result result =
      document_.load_buffer_inplace(parsed_.data(), parsed_.size(), pugi::parse_default, pugi::encoding_utf8);
  if (result.status == pugi::status_out_of_memory) throw std::bad_alloc();
  if (!result) refuse_at(result.offset, "the XML is malformed or cut off: " + lower_case(result.description()));
}

double XmlText::number(pugi::xml_node node, const char* attribute) const {
  const std::string_view value = node.attribute(attribute).value();
  if (const std::optional<double> plain = parse_number(value)) return *plain;
  const std::vector<double> found = numbers(node, value);
  if (found.size() != 1) refuse(node, fmt::format("{} needs one number as its {}", excerpt(node.name()), attribute));
  return found[0];
}

std::vector<double> XmlText::numbers(pugi::xml_node node, std::string_view words) const {
  std::vector<double> found;
  TextScanner scanner({}, words);
  for (auto word = scanner.word_across_lines(); !word.empty(); word = scanner.word_across_lines()) {
    const std::optional<double> number = parse_number(word);
    if (!number) refuse(node, excerpt(word) + " is not a number");
    found.push_back(*number);
  }
  return found;
}

void XmlText::refuse(pugi::xml_node node, std::string_view cause) const {
  refuse_at(std::max<std::ptrdiff_t>(0, node.offset_debug()), cause);
}

void XmlText::refuse_at(std::size_t place, std::string_view cause) const {
  TextScanner(file_, text_).refuse(std::string_view(text_).substr(std::min(place, text_.size())), cause);
}

}  // namespace selvage::detail
