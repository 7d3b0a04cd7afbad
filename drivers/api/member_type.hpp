#pragma once

#include <selvage/option_table.hpp>

/// What the table of options does with a member of each C++ type.
namespace selvage::detail {

struct MemberType {
  Option::Kind kind;
  /// Throws InputError if the text is not of the type.
  void (*parse)(const Option& option, std::string_view text, void* member);
  /// Null if it is not set. A Quantity and an enumeration are text, as on the command line.
  Record::Entry (*value)(const Option& option, const void* member);
  void (*copy)(const void* from, void* to);
};

/// It is defined for the types that member_type.cpp lists.
template <class T>
const MemberType& member_type();

int parse_word(const Option& option, std::string_view text);
std::string word_for(const Option& option, int value);

template <class T>
const MemberType& type_of(const T* /*member*/) {
  return member_type<T>();
}

template <class Enum>
requires std::is_enum_v<Enum>
const MemberType& type_of(const std::optional<Enum>* /*member*/) {
  using Held = std::optional<Enum>;
  static const MemberType type{
      Option::Kind::text,
      [](const Option& option, std::string_view text, void* to) {
        *static_cast<Held*>(to) = static_cast<Enum>(parse_word(option, text));
      },
      [](const Option& option, const void* member) {
        const Held& held = *static_cast<const Held*>(member);
        return held ? Record::Entry(word_for(option, static_cast<int>(*held))) : nullptr;
      },
      [](const void* from, void* to) { *static_cast<Held*>(to) = *static_cast<const Held*>(from); }};
  return type;
}

template <class Options, class T>
Member::Member(T Options::*member)
    : in([member](AnyOptions& options) -> void* {
        Options* own = std::get_if<Options>(&options);
        return own != nullptr ? &(own->*member) : nullptr;
      }),
      type(&type_of(static_cast<const T*>(nullptr))) {}

/// Throws InputError unless the option accepts the value.
void check_value(const Option& option, const Record::Entry& value);

/// Throws InputError: "--name is 'value', but must be `expected`".
[[noreturn]] void refuse_value(std::string_view name, std::string_view value, std::string_view expected);

}  // namespace selvage::detail
