#include "toml_keys.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <cmath>

#include <selvage/detail/text.hpp>
#include <selvage/error.hpp>

#include <selvage/detail/words.hpp>

namespace selvage::detail::experiments {
namespace {

/// Such as 3, 2% or 1.5u,0.3.
bool is_quantities(const std::string& text) {
  const std::vector<std::string> words = split_at(text, ',');
  return std::all_of(words.begin(), words.end(), [](const std::string& word) {
    return parse_number(word.substr(0, word.size() - (word.ends_with('%') || word.ends_with('u') ? 1 : 0))).has_value();
  });
}

/// Each of the first with each of the second.
std::vector<Variant> combined(const std::vector<Variant>& first, const std::vector<Variant>& second) {
  std::vector<Variant> all;
  all.reserve(first.size() * second.size());
  for (const Variant& a : first) {
    for (const Variant& b : second) {
      Variant& both = all.emplace_back(a);
      for (const auto& [key, value] : b.settings) both.settings[key] = value;
      both.swept.insert(both.swept.end(), b.swept.begin(), b.swept.end());
    }
  }
  return all;
}

}  // namespace

void TomlKeys::refuse(const toml::source_region& place, std::string_view cause) const {
  throw InputError(fmt::format("{}:{}: {}", file_, std::max<toml::source_index>(place.begin.line, 1), cause));
}

void TomlKeys::allow_only(const toml::table& table, const std::vector<std::string>& keys,
                          std::string_view where) const {
  for (const auto& [key, value] : table) {
    if (std::find(keys.begin(), keys.end(), key.str()) != keys.end()) continue;
    const std::string hint = suggestion(key.str(), keys);
    refuse(key.source(), fmt::format("{} is not a key of {}{}", excerpt(key.str()), where,
                                     hint.empty() ? fmt::format(": there are {}", fmt::join(keys, ", ")) : hint));
  }
}

std::string TomlKeys::text(const toml::node& node, std::string_view key) const {
  if (!node.is_string()) refuse(node, fmt::format("{} must be text in quotes", key));
  if (node.ref<std::string>().find('\0') != std::string::npos)
    refuse(node, fmt::format("{} has a null character", key));
  return node.ref<std::string>();
}

std::string TomlKeys::text_in(const toml::table& table, std::string_view key) const {
  const toml::node* node = table.get(key);
  return node != nullptr ? text(*node, key) : "";
}

const toml::table& TomlKeys::table(const toml::node& node, std::string_view key) const {
  if (!node.is_table()) refuse(node, fmt::format("{0} must be a table, as in {0} = {{ key = value }}", key));
  return *node.as_table();
}

std::vector<const toml::node*> TomlKeys::entries(const toml::node& node, std::string_view key) const {
  if (!node.is_array()) return {&node};
  const toml::array& list = *node.as_array();
  if (list.empty()) refuse(node, fmt::format("{} is an empty list", key));
  std::vector<const toml::node*> found(list.size());
  std::transform(list.begin(), list.end(), found.begin(), [](const toml::node& entry) { return &entry; });
  return found;
}

std::optional<std::string> TomlKeys::value_of(const toml::node& node, const Key& key) const {
  const auto require = [&](bool holds, std::string_view kind) {
    if (!holds) refuse(node, fmt::format("{} must be {}", key.name, kind));
  };
  using Kind = Option::Kind;
  if (key.kind == Kind::on_or_off) {
    require(node.is_boolean(), "true or false");
    return node.ref<bool>() ? std::optional("") : std::nullopt;
  }
  if (key.kind == Kind::whole_number) require(node.is_integer(), "a whole number, with no quotes");
  if (key.kind == Kind::number) {
    require(node.is_string() ? is_quantities(node.ref<std::string>())
                             : std::isfinite(node.value_or(HUGE_VAL)) && !node.is_boolean(),
            "a number, or one with its unit in quotes, such as \"2%\"");
    if (node.is_floating_point()) return fmt::to_string(node.ref<double>());
  }
  const bool counts = key.kind == Kind::whole_number || key.kind == Kind::number || key.name == "at" ||
                      key.name == "pin" || key.name == "on" || key.name == "columns";
  if (node.is_integer() && counts) return fmt::to_string(node.ref<std::int64_t>());
  require(node.is_string(), fmt::format("text in quotes: \"{}\"", key.value));
  std::string value = text(node, key.name);
  if (!key.choices.empty()) {
    const std::vector<std::string> choices = split_at(std::string(key.choices), ' ');
    require(std::find(choices.begin(), choices.end(), value) != choices.end(),
            fmt::format("one of {}{}", fmt::join(choices, ", "), suggestion(value, choices)));
  }
  return value;
}

std::vector<Variant> TomlKeys::variants(const toml::table& from, const std::vector<Key>& known, std::string_view where,
                                        const Check& check) const {
  std::vector<std::string> keys{"each"};
  keys.reserve(known.size() + 1);
  for (const Key& each : known) keys.emplace_back(each.name);
  allow_only(from, keys, where);

  // A table holds its keys in the order of the alphabet, and cases are to come in that of the file.
  std::vector<std::pair<std::string, const toml::node*>> listed;
  listed.reserve(from.size());
  for (const auto& [key, value] : from) listed.emplace_back(key.str(), &value);
  std::sort(listed.begin(), listed.end(),
            [](const auto& a, const auto& b) { return a.second->source().begin < b.second->source().begin; });

  std::vector<Variant> all(1);
  for (const auto& pair : listed) {
    const std::string& key = pair.first;
    const auto found = std::find_if(known.begin(), known.end(), [&](const Key& each) { return each.name == key; });
    std::vector<Variant> options;
    for (const toml::node* entry : entries(*pair.second, key)) {
      if (found == known.end()) {
        for (Variant& option : variants(table(*entry, key), known, where, check)) {
          option.swept.assign(option.settings.begin(), option.settings.end());
          for (auto& swept : option.swept) swept.second = swept.second.empty() ? "true" : swept.second;
          options.push_back(std::move(option));
        }
        continue;
      }
      const std::optional<std::string> value = value_of(*entry, *found);
      if (value) check(*entry, key, *value);
      options.push_back({value ? Settings{{key, *value}} : Settings()});
      if (pair.second->is_array()) options.back().swept = {{key, !value ? "false" : value->empty() ? "true" : *value}};
    }
    if (all.size() * options.size() > most_cases)
      refuse(*pair.second, fmt::format("the sweeps make over {} cases", most_cases));
    for (const Variant& option : options) {
      for (const auto& set : option.settings) {
        if (std::any_of(all.begin(), all.end(),
                        [&](const Variant& other) { return other.settings.contains(set.first); }))
          refuse(*pair.second, fmt::format("{} is set both under each and beside it", set.first));
      }
    }
    all = combined(all, options);
  }
  return all;
}

}  // namespace selvage::detail::experiments
