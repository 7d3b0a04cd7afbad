#include <selvage/detail/table_cells.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <limits>

#include <selvage/detail/line_reader.hpp>

namespace selvage::detail {

std::size_t closing_quote(std::string_view text) {
  std::size_t quote = text.find('"', 1);
  while (quote != std::string_view::npos && text.substr(quote).starts_with("\"\"")) quote = text.find('"', quote + 2);
  return quote;
}

std::optional<double> Cell::value() const {
  if (const auto number = parse_number(text)) return number;
  constexpr std::array<std::string_view, 6> words_for_missing{"", "na", "n/a", "#n/a", "null", "none"};
  for (const std::string_view missing : words_for_missing) {
    if (is_keyword(text, missing)) return std::numeric_limits<double>::quiet_NaN();
  }
  return std::nullopt;
}

std::string Cell::name() const {
  std::string plain;
  for (std::size_t k = 0; k < text.size(); k += quoted && text[k] == '"' ? 2 : 1) plain += text[k];
  return plain;
}

std::size_t filled_cells(Cells cells) {
  return cells.rend() - std::find_if_not(cells.rbegin(), cells.rend(), is_vacant);
}

const char* end_of_cell(const Cell& cell) {
  const char* end = cell.text.data() + cell.text.size();
  while (cell.quoted && *end++ != '"') continue;
  return end;
}

bool has_only_separators(std::string_view line) {
  return std::ranges::all_of(trim_blanks(line),
                             [](char c) { return c == ',' || c == ';' || c == ' ' || c == '\t' || c == '"'; });
}

bool has_grouped_digits(std::string_view word) {
  const auto digits = [](std::string_view text) { return std::min(text.find_first_not_of("0123456789"), text.size()); };
  const std::string_view number = word.substr(word.starts_with('-') || word.starts_with('+') ? 1 : 0);
  const std::size_t first = digits(number);
  if (first == 0 || first > 3 || first == number.size() || number[0] == '0') return false;
  // The last three are the no-break space, its narrow form, and the typeset apostrophe.
  for (const std::string_view mark : {",", ".", "'", " ", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x99"}) {
    std::string_view rest = number.substr(first);
    std::size_t groups = 0, last = 0;
    // In India, all groups but the last have two digits.
    while (rest.starts_with(mark)) {
      last = digits(rest.substr(mark.size()));
      if (last != 3 && (last != 2 || mark != ",")) return false;
      rest.remove_prefix(mark.size() + last);
      ++groups;
    }
    if (last != 3) continue;
    // 1,200 is a number as it stands, and 192.168.100.200 is an address.
    if (rest.empty()) return mark == "," ? groups > 1 : mark != "." || groups == 2;
    return rest.size() > 1 && (rest[0] == '.' || rest[0] == ',') && digits(rest.substr(1)) + 1 == rest.size();
  }
  return false;
}

std::string expected_number(std::string_view word) {
  return has_grouped_digits(word) ? fmt::format("{} has grouped digits; write numbers without grouping", excerpt(word))
                                  : fmt::format("expected a number, found {}", excerpt(word));
}

std::string_view trim_blanks(std::string_view text) {
  const auto is_visible_ascii = [](unsigned char c) { return c > ' ' && c < 0x80; };
  if (text.empty() || (is_visible_ascii(text.front()) && is_visible_ascii(text.back()))) return text;
  constexpr std::string_view no_break_space = "\xc2\xa0";
  const auto blank = [](unsigned char c) { return c <= ' '; };
  while (!text.empty() && (blank(text.front()) || text.starts_with(no_break_space))) {
    text.remove_prefix(blank(text.front()) ? 1 : no_break_space.size());
  }
  while (!text.empty() && (blank(text.back()) || text.ends_with(no_break_space))) {
    text.remove_suffix(blank(text.back()) ? 1 : no_break_space.size());
  }
  return text;
}

void split_cells(std::string_view line, char separator, std::vector<Cell>& cells) {
  cells.clear();
  const auto separates = [&](char c) { return c == separator || (separator == ' ' && c == '\t'); };
  while (true) {
    if (separator == ' ') line = trim_blanks(line);
    while (line.starts_with(' ')) line.remove_prefix(1);
    const std::size_t quote = line.starts_with('"') ? closing_quote(line) : std::string_view::npos;
    const std::size_t start = quote == std::string_view::npos ? 0 : quote;
    const std::size_t end = std::find_if(line.begin() + start, line.end(), separates) - line.begin();
    const std::string_view text = trim_blanks(line.substr(0, end));
    const bool quoted = start > 0 && text.size() == quote + 1;
    cells.push_back({quoted ? trim_blanks(text.substr(1, quote - 1)) : text, quoted});
    if (end == line.size()) return;
    line.remove_prefix(end + 1);
  }
}

void DecimalMarks::add(std::string_view number, std::size_t place) {
  if (point_.empty() && number.find('.') != std::string_view::npos) point_ = number;
  const std::size_t comma = number.find(',');
  if (comma == std::string_view::npos) return;
  if (comma_.empty()) {
    comma_ = number;
    place_ = place;
  }
  const std::size_t first = number.find_first_of("0123456789");
  may_group_ = may_group_ && number.size() - comma == 4 && comma - first <= 3 && number[first] != '0';
}

// Semicolons are what spreadsheets write where the comma is the decimal mark, so they settle the doubt.
std::optional<std::string> DecimalMarks::doubt(char separator) const {
  if (comma_.empty()) return std::nullopt;
  if (!point_.empty()) {
    return fmt::format("{} has a comma but {} a point; use one decimal mark and do not group digits", excerpt(comma_),
                       excerpt(point_));
  }
  if (!may_group_ || separator == ';') return std::nullopt;
  return fmt::format("the comma in {} may mark decimals or group thousands; use decimal points", excerpt(comma_));
}

void DecimalMarks::require_no_doubt(const std::filesystem::path& file, char separator) const {
  if (const auto cause = doubt(separator)) refuse_line(file, place_, *cause);
}

}  // namespace selvage::detail
