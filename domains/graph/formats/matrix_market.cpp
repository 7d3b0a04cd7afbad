#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/graph_files.hpp>

#include "edge_collector.hpp"

namespace selvage::detail {

MatrixMarket::MatrixMarket(const std::filesystem::path& file) : lines_(file) {
  if (!lines_.next()) refuse(file, "the file is empty");
  split_cells(lines_.line(), ' ', words_);
  if (words_.size() < 5 || !lower_case(words_[0].text).ends_with("%matrixmarket"))
    lines_.refuse("expected a line such as '%%MatrixMarket matrix coordinate real symmetric'");
  const auto require = [&](std::size_t word, std::initializer_list<std::string_view> kinds) {
    if (std::find(kinds.begin(), kinds.end(), lower_case(words_[word].text)) != kinds.end()) return;
    lines_.refuse(fmt::format("the matrix is {}, but a graph's must be {}", excerpt(words_[word].text),
                              fmt::join(kinds, " or ")));
  };
  require(2, {"coordinate"});
  require(3, {"real", "double", "integer", "pattern"});
  require(4, {"symmetric", "general"});
  pattern_ = is_keyword(words_[3].text, "pattern");

  if (!next_words() || words_.size() != 3) lines_.refuse("expected the numbers of rows, columns and entries");
  size_ = integer(0, "the number of rows");
  entries_ = integer(2, "the number of entries");
  if (integer(1, "the number of columns") != size_)
    lines_.refuse(fmt::format("the matrix is {} by {}, but a graph's must be square", size_, words_[1].text));
}

bool MatrixMarket::next_words() {
  while (lines_.next()) {
    split_cells(lines_.line(), ' ', words_);
    if (!words_[0].text.starts_with('%') && !words_[0].text.starts_with('#')) return true;
  }
  return false;
}

Index MatrixMarket::integer(std::size_t word, std::string_view what) const {
  const std::int64_t value = parse_integer(words_[word].text).value_or(-1);
  if (value < 0) lines_.refuse(fmt::format("expected {}, found {}", what, excerpt(words_[word].text)));
  return value;
}

std::vector<Edge> MatrixMarket::edges(const NodeNames& nodes, bool weighted) {
  const auto node = [&](std::size_t word) {
    const Index number = integer(word, "a node's number");
    if (number < 1 || number > size_)
      lines_.refuse(fmt::format("there is no node {}: they go from 1 to {}", number, size_));
    return std::to_string(number);
  };
  return EdgeCollector::run(
      nodes, lines_, std::min<std::size_t>(entries_, lines_.size() / 4), [&](EdgeCollector& found) {
        DecimalMarks marks;
        while (next_words()) {
          if (Index(found.size()) == entries_)
            lines_.refuse(fmt::format("there are more than the {} entries declared", entries_));
          if (words_.size() != (pattern_ ? 2 : 3))
            lines_.refuse(pattern_ ? "expected a row and a column" : "expected a row, a column and a weight");
          const std::string_view word = pattern_ || !weighted ? "1" : words_[2].text;
          const std::optional<double> weight = parse_number(word);
          const std::string row = node(0), column = node(1);
          found.add({row}, {column}, weight.value_or(1));
          if (const auto fault = weight_fault(word, weight)) lines_.refuse(*fault);
          marks.add(word, lines_.number());
        }
        if (Index(found.size()) < entries_)
          lines_.refuse(fmt::format("the file is cut off: it has {} entries of {}", found.size(), entries_));
        if (const auto doubt = marks.doubt(' ')) refuse_line(lines_.file(), marks.place(), *doubt);
      });
}

}  // namespace selvage::detail
