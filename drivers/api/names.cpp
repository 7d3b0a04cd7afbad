// Finds operations and options by name, and suggests the nearest name for one that is mistyped.

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <numeric>
#include <utility>

#include <selvage/detail/text.hpp>
#include <selvage/detail/words.hpp>
#include <selvage/error.hpp>
#include <selvage/option_table.hpp>

namespace selvage {
namespace {

/// Levenshtein's.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> costs(b.size() + 1);
  std::iota(costs.begin(), costs.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = costs[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = std::exchange(costs[j], std::min({replaced, costs[j] + 1, costs[j - 1] + 1}));
    }
  }
  return costs.back();
}

bool lists(std::string_view words, std::string_view word) {
  return std::ranges::count(detail::split_at(words, ' '), word) > 0;
}

}  // namespace

std::vector<std::string> detail::split_at(std::string_view text, char separator) {
  std::vector<std::string> words(1);
  for (const char c : text) c == separator ? void(words.emplace_back()) : words.back().push_back(c);
  return words;
}

std::string detail::suggestion(std::string_view word, const std::vector<std::string>& candidates) {
  std::string best;
  std::size_t least = std::max<std::size_t>(2, word.size() / 3) + 1;
  for (const std::string& candidate : candidates) {
    const std::size_t distance = word.size() > 3 && candidate.starts_with(word) ? 1 : edit_distance(word, candidate);
    if (distance < least) std::tie(least, best) = std::pair(distance, candidate);
  }
  return best.empty() ? "" : fmt::format(": did you mean {}?", best);
}

bool Option::applies_to(const Operation& operation) const {
  if (lists(operations, "signals") && std::holds_alternative<FilterOptions>(operation.options)) return true;
  return operations.empty() || lists(operations, operation.name);
}

const Operation& find_operation(std::string_view name) {
  std::vector<std::string> names;
  for (const Operation& operation : operations()) {
    if (operation.name == name) return operation;
    names.emplace_back(operation.name);
  }
  const std::string hint = detail::suggestion(name, names);
  throw InputError(fmt::format("{} is not a command{}", detail::excerpt(name),
                               hint.empty() ? fmt::format(": there are {}", fmt::join(names, ", ")) : hint));
}

const Option& find_option(const Operation& operation, std::string_view name) {
  std::vector<std::string> flags;
  bool known = false;
  for (const Option& option : option_table()) {
    known = known || option.name == name;
    if (!option.applies_to(operation)) continue;
    if (option.name == name) return option;
    flags.push_back(fmt::format("--{}", option.name));
  }
  const std::string flag = fmt::format("--{}", name);
  throw InputError(fmt::format("{} {} {}{}", flag, known ? "does not apply to" : "is not a flag of", operation.name,
                               detail::suggestion(flag, flags)));
}

}  // namespace selvage
