#include "csv.hpp"

namespace selvage::detail::experiments {
namespace {

std::string csv_cell(const Json& value) {
  if (value.is_null()) return "";
  if (value.is_number() || value.is_boolean()) return value.dump();
  const std::string text = value.is_string() ? valid_utf8(value.get<std::string>()) : json_text(value);
  const std::size_t first = text.find_first_not_of(' ');
  const bool is_formula =
      first != std::string::npos && std::string_view("=+-@\t\r\n").find(text[first]) != std::string_view::npos;
  std::string cell = is_formula ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

}  // namespace

std::string csv_text(const std::vector<CsvRow>& rows) {
  CsvRow columns(rows.at(0).size());
  for (const CsvRow& row : rows) {
    for (std::size_t group = 0; group < row.size(); ++group) {
      for (const auto& cell : row[group].items()) columns[group][cell.key()] = true;
    }
  }
  std::string text;
  const auto write = [&](const CsvRow& row, bool header) {
    for (std::size_t group = 0; group < row.size(); ++group) {
      for (const auto& column : columns[group].items()) {
        text += header ? column.key() : row[group].contains(column.key()) ? csv_cell(row[group][column.key()]) : "";
        text += ',';
      }
    }
    text.back() = '\n';
  };
  write(columns, true);
  for (const CsvRow& row : rows) write(row, false);
  return text;
}

}  // namespace selvage::detail::experiments
