#include <selvage/detail/record_reader.hpp>

#include <fmt/format.h>
#include <algorithm>

namespace selvage::detail {
namespace {

constexpr std::size_t sampled_lines = 200;

/// A mark with a letter straight after it begins a name, as in a hashtag.
bool is_remark(std::string_view line) {
  line = trim_blanks(line);
  return (line[0] == '#' || line[0] == '%') &&
         (line.size() == 1 || line[1] == ' ' || line[1] == '\t' || line[1] == line[0]);
}

bool gives_units(std::span<const Cell> cells) {
  return std::all_of(cells.begin(), cells.end(),
                     [](const Cell& cell) {
                       return cell.text.empty() || cell.text.starts_with('(') || cell.text.starts_with('[');
                     }) ||
         (is_vacant(cells[0]) &&
          std::none_of(cells.begin(), cells.end(), [](const Cell& cell) { return parse_number(cell.text); }));
}

/// The earliest of the commonest.
std::size_t commonest(const std::vector<std::size_t>& counts) {
  return *std::max_element(counts.begin(), counts.end(), [&](std::size_t a, std::size_t b) {
    return std::count(counts.begin(), counts.end(), a) < std::count(counts.begin(), counts.end(), b);
  });
}

}  // namespace

RecordReader::RecordReader(const std::filesystem::path& file, const IsRow& is_row, bool whole) : lines_(file, whole) {
  std::vector<std::string> sample;
  std::vector<std::size_t> numbers;
  std::size_t bytes = 0;
  while (sample.size() < sampled_lines && next_line()) {
    bytes += sample.emplace_back(lines_.line()).size() + 1;
    numbers.push_back(lines_.number());
  }
  if (sample.empty()) return;
  expected_rows_ = lines_.size() * sample.size() / bytes;
  read_heading(sample, numbers, is_row);
  lines_.rewind();
}

bool RecordReader::next_line() {
  while (lines_.next()) {
    const std::string_view line = lines_.line();
    if (!is_remark(line) && line.find_first_not_of(",; \t\"") != std::string_view::npos) return true;
  }
  return false;
}

std::size_t RecordReader::split(std::string_view line) {
  split_cells(line, separator_, cells_);
  return cells_.rend() - std::find_if_not(cells_.rbegin(), cells_.rend(), is_vacant);
}

void RecordReader::read_heading(std::span<const std::string> sample, std::span<const std::size_t> numbers,
                                const IsRow& is_row) {
  // Titles come first, so the later lines speak for the table.
  const auto later = sample.subspan(sample.size() > 2 ? (sample.size() - 1) / 2 : 0);
  separator_ = detect_separator_among_names(later);
  std::vector<std::size_t> widths, filled_widths;
  for (const std::string& line : later) {
    filled_widths.push_back(split(line));
    widths.push_back(cells_.size());
  }
  const std::size_t width = commonest(widths), filled_width = commonest(filled_widths);
  columns_ = width;
  const std::vector<Cell> typical = cells_;

  // The header is the first of the last run of lines that could be one; the rest of that run are rows at fault.
  std::optional<std::size_t> header;
  std::size_t first = 0;
  for (bool in_run = false; first < sample.size(); ++first) {
    const std::size_t filled = split(sample[first]);
    const bool fits = cells_.size() == width || filled == filled_width;
    if (is_row(cells_, fits, typical)) break;
    const bool could_be = fits && (filled > 1 || width == 1);
    if (could_be && !(in_run && numbers[first] == numbers[first - 1] + 1)) header = first;
    // A row with gaps above one without gives the headings of merged cells, and not the names.
    in_run = could_be && std::none_of(cells_.begin() + 1, cells_.begin() + filled, is_vacant);
  }
  if (!header && first > 0 && separator_ != ' ' && split(sample[first - 1]) > 1) header = first - 1;
  // R leaves the column of row names out of the header, and quotes the other names.
  if (!header && first > 0 && split(sample[first - 1]) + 1 == width && cells_[0].quoted) header = first - 1;

  if (header) {
    const std::size_t filled = split(sample[*header]);
    if (cells_.size() + 1 == filled_width && cells_[0].quoted) names_.emplace_back();
    for (std::size_t c = 0; c < filled; ++c) names_.push_back(as_utf8(cells_[c].name()));
    columns_ = names_.size();
    const bool more = *header + 1 < first && split(sample[*header + 1]) > 0;
    first = *header + (more && gives_units(cells_) ? 2 : 1);
  } else {
    // With no header to be the title of, a name and empty cells are a row whose values are missing.
    while (first > 0 && split(sample[first - 1]) == 1 && cells_.size() == width) --first;
  }
  first_line_ = first < sample.size() ? numbers[first] : numbers.back() + 1;
}

bool RecordReader::next() {
  do {
    if (!next_line()) return false;
  } while (lines_.number() < first_line_);
  const std::size_t filled = split(lines_.line());
  if (filled > columns_ || cells_.size() < columns_) {
    lines_.refuse(fmt::format("the table has {} columns, but this row has {}", columns_, cells_.size()));
  }
  cells_.resize(columns_);
  return true;
}

}  // namespace selvage::detail
