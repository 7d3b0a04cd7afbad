#include <selvage/detail/table_writer.hpp>

#include <fmt/compile.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace selvage::detail {
namespace {

/// Text goes to its file in pieces of about this size, so that a large table is never held whole.
constexpr std::size_t table_piece_size = std::size_t{1} << 18;

/// Gives a decimal comma to the number that fills `text` from `start` on. A fourth decimal shows that the comma does
/// not group thousands.
void use_decimal_comma(std::string& text, std::size_t start) {
  const std::size_t point = text.find('.', start);
  if (point == std::string::npos) return;
  text[point] = ',';
  if (text.size() - point == 4 && text.find_first_of("eE", point) == std::string::npos) text += '0';
}

}  // namespace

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

std::string& TableEditor::at(const char* place) { return copy_.append(std::exchange(copied_, place), place); }

void TableEditor::append_number(double value, const NumberFormat& format, bool within_quotes) {
  const bool quote = decimal_mark_ == separator_ && !within_quotes;
  if (quote) copy_ += '"';
  const std::size_t start = copy_.size();
  // An integer type would make zero of a missing value.
  (std::isnan(value) ? NumberFormat() : format).append(copy_, value);
  if (decimal_mark_ != '.') use_decimal_comma(copy_, start);
  if (quote) copy_ += '"';
}

void TableEditor::replace(const Cell& cell, double value, const NumberFormat& format) {
  at(cell.text.data());
  append_number(value, format, cell.quoted);
  copied_ += cell.text.size();
}

void TableEditor::append(const char* place, double value, const NumberFormat& format) {
  at(place) += separator_;
  append_number(value, format, false);
}

void TableEditor::flush_piece(TemporaryFile& out) {
  if (copy_.size() > table_piece_size) out.append(encode_text(std::exchange(copy_, {}), original_.encoding));
}

void TableEditor::finish(TemporaryFile& out) {
  at(original_.text.data() + original_.text.size());
  out.append(encode_text(std::move(copy_), original_.encoding));
}

}  // namespace selvage::detail
