#include <selvage/detail/attribute_names.hpp>

#include <selvage/detail/text.hpp>

namespace selvage::detail {
namespace {

std::string without_spelling(std::string_view name) {
  std::string plain = lower_case(name);
  if (plain.starts_with("scalar_")) plain.erase(0, 7);
  std::erase_if(plain, [](char c) { return c == ' ' || c == '_'; });
  return plain;
}

}  // namespace

const Attribute* attribute_called(const std::vector<Attribute>& attributes, std::string_view name,
                                  std::optional<Elements> on) {
  std::vector<const Attribute*> similar;
  for (const Attribute& attribute : attributes) {
    if (on && attribute.on != *on) continue;
    if (attribute.name == name) return &attribute;
    if (without_spelling(attribute.name) == without_spelling(name)) similar.push_back(&attribute);
  }
  return similar.size() == 1 ? similar.front() : nullptr;
}

}  // namespace selvage::detail
