#include "header_fields.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>

#include <selvage/detail/text.hpp>

namespace selvage::detail {

std::size_t HeaderFields::read_lines(const InputFile& input, const std::function<bool(std::string_view)>& take) {
  constexpr std::size_t first_read = 1 << 14, longest_header = 1 << 24;
  std::string start = input.start(first_read);
  std::size_t begin = start.starts_with("\xef\xbb\xbf") ? 3 : 0;
  for (bool more = true; more && begin < input.size();) {
    const std::size_t end = std::min(start.find('\n', begin), start.size());
    if (end == start.size() && end < input.size()) {
      if (end >= longest_header) refuse(input.name(), "the header has no end in the first 16 MB");
      start = input.start(2 * end);
      continue;
    }
    std::string_view line(start.data() + begin, end - begin);
    if (line.find('\0') != std::string_view::npos) refuse_byte(input.name(), begin, "the header runs into binary data");
    if (line.ends_with('\r')) line.remove_suffix(1);
    more = take(line);
    begin = std::min(end + 1, input.size());
  }
  return begin;
}

void HeaderFields::set(std::string_view key, const std::string& value) {
  const Line line{std::string(key), value, fmt::format("{}{}{}", key, separator_, value)};
  const auto same_key = [&](const Line& each) { return each.key == key; };
  std::replace_if(lines_.begin(), lines_.end(), same_key, line);
  if (std::ranges::none_of(lines_, same_key)) add(line);
}

void HeaderFields::erase(std::initializer_list<std::string_view> keys) {
  std::erase_if(lines_, [&](const Line& line) { return std::ranges::count(keys, line.key) > 0; });
}

bool HeaderFields::has_other_than(std::initializer_list<std::string_view> keys) const {
  return std::ranges::any_of(
      lines_, [&](const Line& line) { return !line.key.empty() && !std::ranges::count(keys, line.key); });
}

std::string_view HeaderFields::value(std::string_view key) const {
  const auto found = std::ranges::find(lines_, key, &Line::key);
  return found == lines_.end() ? std::string_view() : found->value;
}

std::vector<std::string> HeaderFields::words(std::string_view key, std::size_t count) const {
  std::vector<std::string> words;
  bool between = true;
  char closing = 0;
  for (const char c : value(key)) {
    if (closing == 0 && (c == ' ' || c == '\t')) {
      between = true;
      continue;
    }
    if (between) words.emplace_back();
    words.back() += c;
    between = c == closing;
    if (between) {
      closing = 0;
    } else if (closing == 0 && (c == '(' || c == '"')) {
      closing = c == '(' ? ')' : c;
    }
  }
  if (!words.empty() && words.size() != count)
    refuse_field(key, fmt::format("{} value{}", count, count == 1 ? "" : "s"));
  return words;
}

std::vector<double> HeaderFields::numbers(std::string_view key, std::size_t count) const {
  std::vector<double> numbers;
  for (const std::string& word : words(key, count)) {
    const std::optional<double> number = parse_number(word);
    if (!number) refuse_field(key, "numbers");
    numbers.push_back(*number);
  }
  return numbers;
}

std::vector<Index> HeaderFields::integers(std::string_view key, std::size_t count, Index least) const {
  constexpr std::int64_t beyond_any_file = std::int64_t{1} << 53;
  if (!has(key)) refuse_field(key, {});
  std::vector<Index> integers;
  for (const std::string& word : words(key, count)) {
    const std::optional<std::int64_t> integer = parse_integer(word);
    if (!integer || *integer < least || *integer >= beyond_any_file)
      refuse_field(key, fmt::format("whole, from {} to 2^53", least));
    integers.push_back(*integer);
  }
  return integers;
}

Index HeaderFields::integer_or(std::string_view key, Index least, Index otherwise) const {
  return has(key) ? integers(key, 1, least).at(0) : otherwise;
}

std::string HeaderFields::text() const {
  std::string text;
  for (const Line& line : lines_) text += line.text + '\n';
  return text;
}

void HeaderFields::refuse_field(std::string_view key, std::string_view should_be) const {
  if (!has(key)) refuse(file_, fmt::format("the header has no '{}'", key));
  refuse(file_, fmt::format("'{}' is {}, but should be {}", key, excerpt(value(key)), should_be));
}

std::string joined_numbers(std::span<const double> numbers, std::string_view separator) {
  return fmt::to_string(fmt::join(numbers, separator));
}

}  // namespace selvage::detail
