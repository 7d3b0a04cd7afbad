#include <selvage/detail/table_writer.hpp>

#include <fmt/compile.h>
#include <algorithm>
#include <array>
#include <cmath>

namespace selvage::detail {

void append_cell(std::string& table, std::string_view text, char separator, bool always_quoted) {
  const bool quoted = always_quoted || text.find_first_of(",;|\" \t\r\n#%") != std::string_view::npos ||
                      (text.empty() && separator == ' ');
  if (quoted) table += '"';
  for (const char c : text) table.append(c == '"' ? 2 : 1, c);
  if (quoted) table += '"';
}

std::string on_one_line(std::string name, char filler) {
  std::ranges::replace(name, '\n', filler);
  std::ranges::replace(name, '\r', filler);
  return name;
}

TableWriter::TableWriter(const std::filesystem::path& file) : out_(file) {
  const std::string extension = lower_extension(file);
  separator_ = extension == ".csv" ? ',' : extension == ".tsv" ? '\t' : ' ';
}

void TableWriter::number(double value) {
  if (std::isnan(value)) return verbatim("NaN");
  std::array<char, 32> digits{};
  verbatim({digits.data(), fmt::format_to(digits.data(), FMT_COMPILE("{}"), value)});
}

void TableWriter::end_row() {
  buffer_ += '\n';
  in_row_ = false;
  if (buffer_.size() < table_piece_size) return;
  out_.append(buffer_);
  buffer_.clear();
}

void TableWriter::finish() {
  out_.append(buffer_);
  out_.publish();
}

}  // namespace selvage::detail
