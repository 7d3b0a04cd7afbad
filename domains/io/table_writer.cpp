#include <fmt/compile.h>
#include <algorithm>
#include <array>
#include <cmath>

#include <selvage/detail/table_cells.hpp>

#include "text_table.hpp"

namespace selvage::detail {
namespace {

bool needs_quotes(const std::string& name) {
  return Cell{name}.value() || name.front() < 'A' || name.find_first_of(",;\" \t\r\n") != std::string::npos;
}

/// Quotes all names or none: a row that is wholly in quotes is read as names even if they are numbers.
void append_names(std::string& text, const std::vector<std::string>& names, char separator) {
  const std::string_view quote = std::any_of(names.begin(), names.end(), needs_quotes) ? "\"" : "";
  for (const std::string& name : names) {
    text += quote;
    for (const char c : name) text.append(c == '"' ? 2 : 1, c == '\n' || c == '\r' ? ' ' : c);
    text += quote;
    text += &name == &names.back() ? '\n' : separator;
  }
}

}  // namespace

std::string format_text_table(const Table& table, char separator) {
  std::string text;
  append_names(text, table.names, separator);
  // With no header, `1,5` could be one number; `1.0,5.0` cannot.
  const bool show_points = separator == ',' && table.values.cols() == 2 && table.names.empty();
  std::array<char, 32> digits{};
  for (Index row = 0; row < table.values.rows(); ++row) {
    for (Index column = 0; column < table.values.cols(); ++column) {
      const double value = table.values(row, column);
      const std::string_view number(digits.data(), fmt::format_to(digits.data(), FMT_COMPILE("{}"), value));
      text += std::isnan(value) ? "NaN" : number;
      if (show_points && number.find_first_not_of("-0123456789") == std::string_view::npos) text += ".0";
      text += column + 1 == table.values.cols() ? '\n' : separator;
    }
  }
  return text;
}

}  // namespace selvage::detail
