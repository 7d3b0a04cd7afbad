#include "member_type.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>

#include <selvage/detail/option_text.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/detail/words.hpp>
#include <selvage/error.hpp>

namespace selvage {
namespace detail {
namespace {

using Entry = Record::Entry;

/// The rows of --method each list some of these.
constexpr std::string_view all_methods = "auto bilateral mean-shift blur median percentile closest-mode dominant-mode";

std::vector<std::string> numbered_words(const Option& option) {
  return split_at(option.name == "method" ? all_methods : option.accepted.words, ' ');
}

bool is_quantity(const Option& option) {
  const MemberType* type = option.members.empty() ? nullptr : option.members[0].type;
  return type == &member_type<std::optional<Quantity>>() || type == &member_type<Quantities>();
}

/// A list's form follows from the name of its value in the help, such as "WxH", "X,Y,Z" or "N,...".
struct ListForm {
  explicit ListForm(std::string_view value)
      : separator(value == "WxH" ? 'x' : ','),
        length(value.find_first_of(".[") == std::string_view::npos ? std::ranges::count(value, separator) + 1 : 0) {}

  char separator;
  /// Zero for any.
  std::size_t length;
};

/// Ends the sentence "… must be".
std::string expectation(const Option& option) {
  const auto& [words, least, most] = option.accepted;
  if (!words.empty()) return fmt::format("one of {}", fmt::join(split_at(words, ' '), ", "));
  if (is_quantity(option))
    return fmt::format("a number {}, such as 3, 2% or 1.5u", least > 0 ? "above zero" : "of zero or more");
  const std::string bounds = std::isfinite(most) ? fmt::format(" from {} to {}", least, most)
                             : least > 0         ? " above zero"
                             : least == 0        ? " of zero or more"
                                                 : "";
  if (option.kind() == Option::Kind::whole_number) return "a whole number" + bounds;
  if (option.kind() == Option::Kind::number) return bounds.empty() ? "a finite number" : "a number" + bounds;
  const bool whole = option.members[0].type == &member_type<std::vector<Index>>();
  const std::size_t length = ListForm(option.value).length;
  if (length == 1) return (whole ? "one whole number" : "one number") + bounds;
  return fmt::format("{}{}numbers{}, as in {}", length > 0 ? fmt::format("{} ", length) : "", whole ? "whole " : "",
                     bounds, option.value);
}

void require_accepted(bool holds, const Option& option, std::string_view text) {
  if (!holds) refuse_value(option.name, text, expectation(option));
}

bool in_bounds(const Option& option, double value) {
  return std::isfinite(value) && value >= option.accepted.least && value <= option.accepted.most;
}

template <class T>
T parse_as(const Option& option, std::string_view text) {
  if constexpr (std::same_as<T, Quantity>) {
    using enum Quantity::Unit;
    const Quantity::Unit unit = text.ends_with('%') ? percent : text.ends_with('u') ? absolute : plain;
    const double value = parse_number(text.substr(0, text.size() - (unit == plain ? 0 : 1))).value_or(NAN);
    require_accepted(in_bounds(option, value), option, text);
    return {value, unit};
  } else if constexpr (std::integral<T>) {
    const std::optional<std::int64_t> value = parse_integer(text);
    require_accepted(value && in_bounds(option, double(*value)), option, text);
    return static_cast<T>(value.value_or(0));
  } else if constexpr (std::floating_point<T>) {
    const double value = parse_number(text).value_or(NAN);
    require_accepted(in_bounds(option, value), option, text);
    return value;
  } else {
    if constexpr (std::same_as<T, std::filesystem::path>) {
      if (text.empty()) refuse_value(option.name, text, "a file's name");
    }
    return std::string(text);
  }
}

template <class T>
void parse_into(const Option& option, std::string_view text, T& member) {
  if constexpr (std::same_as<T, bool>) {
    member = true;
  } else if constexpr (requires { member.emplace(parse_as<typename T::value_type>(option, text)); }) {
    member = parse_as<typename T::value_type>(option, text);
  } else if constexpr (requires { member.clear(); }) {
    member.clear();
    for (const std::string& word : split_at(text, ListForm(option.value).separator))
      member.push_back(parse_as<typename T::value_type>(option, word));
  } else {
    member = parse_as<T>(option, text);
  }
}

template <class T>
Entry entry_of(const T& value) {
  if constexpr (std::same_as<T, Quantity>) {
    return fmt::format("{}{}", value.value, std::array{"", "%", "u"}.at(int(value.unit)));
  } else if constexpr (std::same_as<T, Quantities>) {
    std::string text;
    for (const Quantity& each : value) text += (text.empty() ? "" : ",") + std::get<std::string>(entry_of(each));
    return value.empty() ? nullptr : Entry(text);
  } else if constexpr (std::same_as<T, Input>) {
    return value ? Entry(value.name()) : nullptr;
  } else if constexpr (std::same_as<T, std::filesystem::path>) {
    return value.string();
  } else if constexpr (std::same_as<T, std::vector<double>>) {
    return value.empty() ? nullptr : Entry(value);
  } else if constexpr (std::same_as<T, std::vector<Index>>) {
    return value.empty() ? nullptr : Entry(std::vector<std::int64_t>(value.begin(), value.end()));
  } else if constexpr (requires { value.has_value(); }) {
    return value ? entry_of(*value) : nullptr;
  } else if constexpr (std::same_as<T, int>) {
    return std::int64_t{value};
  } else {
    return value;
  }
}

template <class T>
constexpr Option::Kind kind_of() {
  using std::optional;
  if (std::same_as<T, bool>) return Option::Kind::on_or_off;
  if (OneOf<T, optional<int>, optional<std::int64_t>>) return Option::Kind::whole_number;
  return OneOf<T, double, optional<double>, optional<Quantity>, Quantities> ? Option::Kind::number : Option::Kind::text;
}

}  // namespace

template <class T>
const MemberType& member_type() {
  static const MemberType type{
      kind_of<T>(),
      [](const Option& option, std::string_view text, void* to) { parse_into(option, text, *static_cast<T*>(to)); },
      [](const Option&, const void* member) { return entry_of(*static_cast<const T*>(member)); },
      [](const void* from, void* to) { *static_cast<T*>(to) = *static_cast<const T*>(from); }};
  return type;
}

template const MemberType& member_type<bool>();
template const MemberType& member_type<double>();
template const MemberType& member_type<Input>();
template const MemberType& member_type<Quantities>();
template const MemberType& member_type<std::optional<int>>();
template const MemberType& member_type<std::optional<std::int64_t>>();
template const MemberType& member_type<std::optional<double>>();
template const MemberType& member_type<std::optional<Quantity>>();
template const MemberType& member_type<std::optional<std::string>>();
template const MemberType& member_type<std::optional<std::filesystem::path>>();
template const MemberType& member_type<std::vector<double>>();
template const MemberType& member_type<std::vector<Index>>();

int parse_word(const Option& option, std::string_view text) {
  check_value(option, std::string(text));
  const std::vector<std::string> words = numbered_words(option);
  return int(std::ranges::find(words, text) - words.begin());
}

std::string word_for(const Option& option, int value) {
  const std::vector<std::string> words = numbered_words(option);
  return value >= 0 && value < std::ssize(words) ? words[value] : std::to_string(value);
}

void check_value(const Option& option, const Entry& value) {
  const auto check = [&]<class T>(const T& held) {
    if constexpr (OneOf<T, std::int64_t, double>) {
      require_accepted(in_bounds(option, double(held)), option, fmt::to_string(held));
    } else if constexpr (OneOf<T, std::vector<std::int64_t>, std::vector<double>>) {
      const ListForm form(option.value);
      const bool fits = std::ranges::all_of(held, [&](double each) { return in_bounds(option, each); });
      require_accepted(fits && (form.length == 0 || held.size() == form.length), option,
                       fmt::to_string(fmt::join(held, std::string(1, form.separator))));
    } else if constexpr (std::same_as<T, std::string>) {
      if (!option.accepted.words.empty())
        require_accepted(std::ranges::count(split_at(option.accepted.words, ' '), held) > 0, option, held);
      if (!is_quantity(option)) return;
      for (const std::string& word : split_at(held, ',')) parse_as<Quantity>(option, word);
    }
  };
  std::visit(check, value);
}

std::optional<std::string> option_text(const Operation& operation, AnyOptions options, const Option& option) {
  AnyOptions unset = operation.options;
  for (const Member& member : option.members) {
    const void* address = member.in(options);
    if (address == nullptr) continue;
    const Entry value = member.type->value(option, address);
    if (value == member.type->value(option, member.in(unset))) return {};
    if (option.takes_data() && static_cast<const Input*>(address)->in_memory())
      throw InputError(fmt::format("--{} must be a name here, and not data in memory", option.name));
    check_value(option, value);
    const auto text = [&]<class T>(const T& held) -> std::string {
      if constexpr (OneOf<T, std::nullptr_t, bool>) {
        return "";
      } else if constexpr (OneOf<T, std::int64_t, double, std::string>) {
        return fmt::to_string(held);
      } else {
        return fmt::to_string(fmt::join(held, std::string(1, ListForm(option.value).separator)));
      }
    };
    return std::visit(text, value);
  }
  return {};
}

void refuse_value(std::string_view name, std::string_view value, std::string_view expected) {
  throw InputError(fmt::format("--{} is {}, but must be {}", name, excerpt(value), expected));
}

}  // namespace detail

Option::Kind Option::kind() const {
  return members.empty() ? value.empty() ? Kind::on_or_off : Kind::text : members[0].type->kind;
}

bool Option::takes_data() const { return !members.empty() && members[0].type == &detail::member_type<Input>(); }

bool Option::names_output() const {
  return !members.empty() && members[0].type == &detail::member_type<std::optional<std::filesystem::path>>();
}

std::string Option::accepted_values() const {
  const bool is_free_text = members.empty() || takes_data() || names_output() ||
                            members[0].type == &detail::member_type<std::optional<std::string>>();
  return kind() == Kind::on_or_off || (is_free_text && accepted.words.empty()) ? "" : detail::expectation(*this);
}

template <class T>
static void assign_member(AnyOptions& options, const Option& option, const T& value) {
  for (const detail::Member& member : option.members) {
    void* const address = member.in(options);
    if (address != nullptr && member.type == &detail::member_type<T>()) return member.type->copy(&value, address);
  }
  throw InputError(fmt::format("--{} takes another kind of value", option.name));
}

void set_input(AnyOptions& options, const Option& option, const Input& input) { assign_member(options, option, input); }

void keep_output(AnyOptions& options, const Option& option) {
  assign_member(options, option, std::optional(std::filesystem::path()));
}

void set_option(AnyOptions& options, const Option& option, std::string_view text) {
  // An operation that takes the option and has no member for it still refuses a wrong value.
  for (const detail::Member& member : option.members) {
    if (void* address = member.in(options)) return member.type->parse(option, text, address);
  }
  if (option.kind() == Option::Kind::whole_number) detail::parse_as<std::int64_t>(option, text);
}

}  // namespace selvage
