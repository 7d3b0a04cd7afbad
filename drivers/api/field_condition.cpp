#include <selvage/detail/field_condition.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <filesystem>

#include <selvage/detail/table_cells.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/detail/words.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {

bool FieldCondition::holds_for(double value) const {
  if (std::isnan(value)) return false;
  // A file may hold 0.1 in single precision.
  const auto is_same = [&](double number) {
    return value == number || (number != std::round(number) && value == float(number));
  };
  return std::ranges::any_of(numbers, is_same) ? equal : value < numbers[0] ? less : greater;
}

std::optional<FieldCondition> parse_field_condition(const std::string& text) {
  const std::size_t last = text.find_last_of("=<>");
  if (std::error_code ignored; last == std::string::npos || last == 0 || std::filesystem::exists(text, ignored))
    return std::nullopt;
  const std::size_t first = text[last] == '=' ? last - 1 : last;
  const std::string sign = text.substr(first, last + 1 - first);
  FieldCondition parsed{.field = std::string(trim_blanks(std::string_view(text).substr(0, first))),
                        .less = sign[0] == '<' || sign == "!=",
                        .equal = sign == "==" || sign == "<=" || sign == ">=",
                        .greater = sign[0] == '>' || sign == "!="};
  if (parsed.field.empty() || !(parsed.less || parsed.equal || parsed.greater)) return std::nullopt;
  for (const std::string& word : split_at(text.substr(last + 1), ',')) {
    const std::optional<double> number = parse_number(trim_blanks(word));
    if (!number || std::isnan(*number)) return std::nullopt;
    parsed.numbers.push_back(*number);
  }
  if (parsed.numbers.empty()) return std::nullopt;
  if (parsed.numbers.size() > 1 && parsed.less != parsed.greater)
    throw InputError(fmt::format("{} compares with a list, which only == and != can", excerpt(text)));
  return parsed;
}

}  // namespace selvage::detail
