#include <algorithm>
#include <deque>

#include <selvage/detail/table_reader.hpp>

#include "table_separator.hpp"

namespace selvage::detail {
namespace {

/// Of equally common counts, the earliest.
std::size_t commonest(const std::vector<std::size_t>& counts) {
  return *std::ranges::max_element(counts, {}, [&](std::size_t count) { return std::ranges::count(counts, count); });
}

bool gives_units(Cells cells) {
  const auto is_unit = [](const Cell& cell) { return cell.text.empty() || cell.text[0] == '(' || cell.text[0] == '['; };
  const auto is_number = [](const Cell& cell) { return parse_number(cell.text).has_value(); };
  return std::ranges::all_of(cells, is_unit) || (is_vacant(cells[0]) && std::ranges::none_of(cells, is_number));
}

/// Samples the first lines, takes the separator and the width from them, and then reads down to the first row, keeping
/// the best header so far.
class LayoutFinder {
 public:
  LayoutFinder(LineReader& lines, const TableRules& rules)
      : rules_(rules),
        numbers_(rules.content == TableContent::numbers),
        any_text_(rules.content == TableContent::any_text) {
    take_sample(lines);
    if (sample_.empty()) return;
    if (numbers_) layout.separator = separator_of_numbers(lines.file(), sample_, rules.comments);
    find_width();
    const std::size_t first_row = read_heading();
    layout.has_rows = first_row < sample_.size();
    if (rules.second_heading == SecondHeading::row) {
      find_faulty_rows();
      return;
    }
    // Empty cells below a header, or at the very top, are missing values. Below a title they are spacing.
    const bool has_names = layout.header.number != 0 && (split(layout.header.text) > 1 || width_ == 1 || !numbers_);
    if (!has_names && !layout.heading.empty() && layout.has_rows) {
      layout.first_line = sample_[first_row].number;
    } else {
      layout.first_line = 1 + std::max(layout.header.number, layout.heading.empty() ? 0 : layout.heading.back().number);
    }
  }

  TableLayout layout;

 private:
  /// Splits a line into cells_, and returns their count without the empty ones at the end.
  std::size_t split(std::string_view line) {
    split_cells(line, layout.separator, cells_);
    return filled_cells(cells_);
  }

  void take_sample(LineReader& lines) {
    std::size_t count = 0, bytes = 0, end = 0;
    if (numbers_) sample_.reserve(std::ranges::count(lines.text(), '\n') + 1);
    while ((numbers_ || count < sampled_lines) && lines.next_filled()) {
      const std::string_view line = lines.is_in_memory() ? lines.line() : copies_.emplace_back(lines.line());
      sample_.push_back({line, lines.number()});
      // Among numbers, a pair of quotes is a missing value.
      const bool empty = has_only_separators(line) && !(numbers_ && line.find('"') != line.npos);
      if (empty || is_comment(line, rules_.comments)) continue;
      // Where rows have several cells, a lone integer may count them, as in a PTS, and says nothing of their layout.
      if (rules_.resembles_row && parse_integer(trim_blanks(line))) continue;
      if (count++ < sampled_lines) content_.push_back(line);
      bytes += line.size() + 1;
      end = sample_.size();
    }
    lines.rewind();
    if (count == 0) return sample_.clear();
    layout.expected_rows = lines.size() * count / bytes;
    if (!numbers_) return;
    sample_.resize(end);
    layout.last_line = sample_.back().number;
  }

  /// The lines that some separator splits into a good row. There are none unless the last line is one, since a title
  /// with a date in it may look like a row too.
  std::vector<std::string_view> good_rows() {
    const auto is_good = [&](std::string_view line) {
      return std::ranges::any_of(table_separators, [&](char separator) {
        split_cells(line, separator, cells_);
        return rules_.resembles_row(cells_);
      });
    };
    std::vector<std::string_view> good;
    if (rules_.resembles_row && is_good(content_.back()))
      std::ranges::copy_if(content_, std::back_inserter(good), is_good);
    return good;
  }

  void find_width() {
    // The separator and the width are those of most lines in the later half of the sample, since titles come first.
    std::vector<std::string_view> good = good_rows();
    std::span voters(good.empty() ? content_ : good);
    voters = voters.subspan((voters.size() - (rules_.resembles_row ? 0 : 1)) / 2);
    if (!numbers_) layout.separator = separator_among_text(voters, rules_.resembles_row);
    std::vector<std::size_t> widths, filled_widths;
    for (const std::string_view line : voters) {
      filled_widths.push_back(split(line));
      widths.push_back(cells_.size());
    }
    typical_ = cells_;
    width_ = commonest(widths);
    filled_width_ = commonest(filled_widths);
    // Some rows may end in a stray separator.
    for (const std::string_view line : good) {
      if (split(line) == filled_width_) width_ = std::min(width_, cells_.size());
    }
    // In a table of numbers the first row is certain, so it sets the width instead.
    for (std::size_t k = 0; numbers_ && k < sample_.size(); ++k) {
      if (is_comment(sample_[k].text, rules_.comments)) continue;
      filled_width_ = split(sample_[k].text);
      width_ = cells_.size();
      if (is_row(k)) break;
    }
    layout.columns = layout.width = width_;
  }

  /// How many cells a header must have, not counting empty ones at its end. A header of nodes may stop where most rows
  /// do.
  std::size_t expected_filled() const { return rules_.second_heading == SecondHeading::row ? filled_width_ : width_; }

  /// Whether the line that has just been split has as many cells as the rows.
  bool fits() const {
    const std::size_t filled = filled_cells(cells_);
    if (numbers_ || cells_.size() == width_) return cells_.size() == width_;
    return any_text_ ? filled == expected_filled()
                     : filled == filled_width_ || (filled <= width_ && width_ < cells_.size());
  }

  /// For the line of the sample that has just been split.
  bool is_row(std::size_t k) const {
    const auto next = std::find_if(sample_.begin() + std::ptrdiff_t(k) + 1, sample_.end(),
                                   [&](const NumberedLine& line) { return !is_comment(line.text, rules_.comments); });
    return rules_.is_row(
        {cells_, width_, fits(), layout.header.number != 0, typical_, next == sample_.end() ? "" : next->text});
  }

  /// R leaves the column of row names out of the header, and quotes the other names.
  bool lacks_row_names() const { return any_text_ && cells_[0].quoted && cells_.size() + 1 == expected_filled(); }

  std::vector<std::string> names_in_cells() const {
    std::vector<std::string> names(lacks_row_names() ? 1 : 0);
    for (const Cell& cell : Cells(cells_).first(any_text_ ? filled_cells(cells_) : std::min(width_, cells_.size())))
      names.push_back(any_text_ ? as_utf8(cell.name()) : cell.name());
    if (!any_text_) names.resize(width_);
    return names;
  }

  HeaderVerdict judge() const {
    return rules_.judge_header ? rules_.judge_header(names_in_cells()) : HeaderVerdict::possible;
  }

  /// For the line that has just been split.
  void take_header(const NumberedLine& line, char separator) {
    layout.names = names_in_cells();
    layout.columns = layout.names.size();
    layout.header = {{line.text.data(), end_of_cell(cells_[filled_cells(cells_) - 1])}, line.number};
    layout.header_separator = separator;
  }

  /// Such as `# x y z`, or `//X,Y,Z` above rows with another separator.
  bool take_header_in_comment(const NumberedLine& line) {
    const std::string_view text = trim_blanks(line.text);
    for (const char separator : {layout.separator, layout.separator == ' ' ? ',' : ' '}) {
      split_cells(text.substr(std::min(text.find_first_not_of("#%/ "), text.size())), separator, cells_);
      if ((cells_.size() != width_ && names_in_cells().size() != width_) || judge() != HeaderVerdict::certain) continue;
      take_header(line, separator);
      return true;
    }
    return false;
  }

  /// How many names a line lacks, besides the first. Above numbers, only those after a single title count.
  std::ptrdiff_t count_gaps() const {
    const std::size_t filled = filled_cells(cells_), end = any_text_ ? filled : std::min(width_, cells_.size());
    return end == 0 || (numbers_ && filled > 1) ? 0
                                                : std::ranges::count_if(Cells(cells_).subspan(1, end - 1), is_vacant);
  }

  /// Whether a line that could be the header stays so, when the next line could be too. A line with gaps above one with
  /// fewer holds the titles of merged cells, and not the names.
  bool stays_header(std::ptrdiff_t gaps, std::ptrdiff_t next_gaps) const {
    if (rules_.second_heading == SecondHeading::row) return gaps == 0;
    return rules_.second_heading == SecondHeading::units && layout.separator != ' ' &&
           gaps <= (numbers_ ? 0 : next_gaps);
  }

  /// Finds the header, and returns the first row's place in the sample.
  std::size_t read_heading() {
    const SecondHeading second = rules_.second_heading;
    bool follows_candidate = false, certain = false;
    std::ptrdiff_t gaps_above = 0;
    for (std::size_t k = 0; k < sample_.size(); ++k) {
      const NumberedLine& line = sample_[k];
      const bool comment = is_comment(line.text, rules_.comments);
      if ((k > 0 && line.number != sample_[k - 1].number + 1) || (comment && second == SecondHeading::row))
        follows_candidate = false;
      if (comment && rules_.judge_header && take_header_in_comment(line)) certain = true;
      if (comment) continue;
      const std::size_t filled = split(line.text);
      const bool has_no_text = std::ranges::all_of(cells_, [](const Cell& cell) { return cell.text.empty(); });
      if ((has_no_text && second != SecondHeading::row) || (!numbers_ && has_only_separators(line.text))) {
        follows_candidate = false;
        continue;
      }
      if (is_row(k)) return k;
      layout.heading.push_back(line);

      const HeaderVerdict verdict = filled > 0 ? judge() : HeaderVerdict::no;
      const bool candidate = verdict == HeaderVerdict::possible && !certain &&
                             (filled > 1 || width_ == 1 || (numbers_ && filled_width_ == 1)) &&
                             (fits() || (lacks_row_names() && second != SecondHeading::row));
      const std::ptrdiff_t gaps = count_gaps();
      if (verdict == HeaderVerdict::certain || (candidate && !(follows_candidate && stays_header(gaps_above, gaps)))) {
        take_header(line, layout.separator);
        certain = verdict == HeaderVerdict::certain;
      } else if (numbers_ && !candidate && !(fits() && follows_candidate)) {
        // Nothing but units comes between the header of a table of numbers and its rows.
        layout.names.clear();
        layout.header = {};
      }
      follows_candidate = candidate;
      gaps_above = gaps;
    }
    return sample_.size();
  }

  /// Sets first_line for SecondHeading::row. The lines between the header and the first good row count as rows, so that
  /// they are refused and not skipped.
  void find_faulty_rows() {
    std::vector<NumberedLine>& heading = layout.heading;
    // A header that does not fit is still the header, so that the first row is refused and not misread.
    if (layout.header.number == 0 && !heading.empty()) {
      const std::size_t filled = split(heading.back().text);
      if ((filled > 1 && layout.separator != ' ') || (filled + 1 == width_ && cells_[0].quoted))
        take_header(heading.back(), layout.separator);
    }
    if (layout.header.number != 0) {
      auto below = std::ranges::find(heading, layout.header.number, &NumberedLine::number) + 1;
      if (below != heading.end() && split(below->text) > 0 && gives_units(cells_)) ++below;
      heading.erase(below, heading.end());
    }
    // With no header to be the title of, a name and empty cells are a row whose values are missing.
    while (layout.header.number == 0 && !heading.empty() && split(heading.back().text) == 1 && cells_.size() == width_)
      heading.pop_back();
    layout.first_line = heading.empty() ? 1 : heading.back().number + 1;
  }

  const TableRules& rules_;
  bool numbers_, any_text_;
  /// The first lines that are not blank; in a table of numbers, all of them.
  std::vector<NumberedLine> sample_;
  std::deque<std::string> copies_;
  /// The first lines that are neither comments nor empty rows.
  std::vector<std::string_view> content_;
  std::vector<Cell> cells_, typical_;
  /// How many cells most rows have, with and without the empty ones at their ends.
  std::size_t width_ = 0, filled_width_ = 0;
};

}  // namespace

TableLayout find_layout(LineReader& lines, const TableRules& rules) { return LayoutFinder(lines, rules).layout; }

}  // namespace selvage::detail
