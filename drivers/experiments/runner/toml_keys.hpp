#pragma once

#include <toml++/toml.h>

#include "experiment.hpp"

namespace selvage::detail::experiments {

/// Reads TOML tables whose keys are options. Each refusal is an InputError with the file and the line.
class TomlKeys {
 public:
  explicit TomlKeys(std::string file) : file_(std::move(file)) {}

  [[noreturn]] void refuse(const toml::source_region& place, std::string_view cause) const;
  [[noreturn]] void refuse(const toml::node& node, std::string_view cause) const { refuse(node.source(), cause); }

  /// `where` ends the sentence "… is not a key of".
  void allow_only(const toml::table& table, const std::vector<std::string>& keys, std::string_view where) const;

  std::string text(const toml::node& node, std::string_view key) const;
  /// Empty if it is not there.
  std::string text_in(const toml::table& table, std::string_view key) const;
  const toml::table& table(const toml::node& node, std::string_view key) const;
  /// A list's entries, or else the one value. A list must not be empty.
  std::vector<const toml::node*> entries(const toml::node& node, std::string_view key) const;

  /// Every combination of the lists among the table's values, and of the tables under `each`. `check` sees each value.
  using Check = std::function<void(const toml::node&, const std::string& key, const std::string& value)>;
  std::vector<Variant> variants(const toml::table& from, const std::vector<Key>& known, std::string_view where,
                                const Check& check) const;

 private:
  /// Nothing for a switch that is off.
  std::optional<std::string> value_of(const toml::node& node, const Key& key) const;

  std::string file_;
};

/// The most cases in a study.
inline constexpr std::size_t most_cases = 100'000;

}  // namespace selvage::detail::experiments
