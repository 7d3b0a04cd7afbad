#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <climits>

#include <selvage/detail/table_writer.hpp>

#include "edge_collector.hpp"
#include "graph_codec.hpp"

namespace selvage::detail {
namespace {

NamedGraph read_matrix_market(const std::filesystem::path& file, const WeightsName& weights) {
  return MatrixMarket(file).graph(weights);
}

void write_matrix_market(const std::filesystem::path& file, const NamedGraph& graph) {
  TableWriter out(file);
  const bool general = lists_both_ways(graph.edges);
  out.verbatim(fmt::format("%%MatrixMarket matrix coordinate real {2}\n{0} {0} {1}", graph.edges.nodes,
                           graph.edges.edges.size(), general ? "general" : "symmetric"));
  out.end_row();
  for (const auto& [a, b, weight] : graph.edges.edges) {
    // The format stores the lower triangle of a symmetric matrix.
    const bool as_listed = general || a > b;
    for (const Index node : {as_listed ? a : b, as_listed ? b : a}) out.verbatim(fmt::format_int(node + 1).c_str());
    out.number(weight);
    out.end_row();
  }
  out.finish();
}

Phrases lost_in_matrix_market(const std::filesystem::path& /*file*/, const NamedGraph& graph) {
  return lost_in_matrix(graph, 1);
}

}  // namespace

MatrixMarket::MatrixMarket(const std::filesystem::path& file) : AdjacencyMatrix(file, 1), lines_(file) {
  if (!lines_.next_filled()) refuse(file, "the file is empty");
  split_cells(lines_.line(), ' ', words_);
  if (words_.size() < 5 || !lower_case(words_[0].text).ends_with("%matrixmarket"))
    lines_.refuse("expected a line such as '%%MatrixMarket matrix coordinate real symmetric'");
  const auto require = [&](std::size_t word, std::initializer_list<std::string_view> kinds) {
    if (std::find(kinds.begin(), kinds.end(), lower_case(words_[word].text)) != kinds.end()) return;
    lines_.refuse(fmt::format("the matrix is {}, but a graph's must be {}", excerpt(words_[word].text),
                              fmt::join(kinds, " or ")));
  };
  require(2, {"coordinate", "array"});
  dense_ = is_keyword(words_[2].text, "array");
  require(3, {"real", "double", "integer", "unsigned-integer", "complex", "pattern"});
  require(4, {"symmetric", "general", "hermitian", "skew-symmetric"});
  parts_ = is_keyword(words_[3].text, "pattern") ? 0 : is_keyword(words_[3].text, "complex") ? 2 : 1;
  general_ = is_keyword(words_[4].text, "general");
  skew_ = is_keyword(words_[4].text, "skew-symmetric");
  if (dense_ && parts_ == 0) lines_.refuse("a pattern must be in coordinate form");

  if (!next_words() || words_.size() != (dense_ ? 2 : 3))
    lines_.refuse(dense_ ? "expected the numbers of rows and columns"
                         : "expected the numbers of rows, columns and entries");
  size_ = integer(0, "the number of rows");
  if (integer(1, "the number of columns") != size_)
    lines_.refuse(fmt::format("the matrix is {} by {}, but a graph's must be square", size_, words_[1].text));
  if (dense_ && size_ > INT_MAX) lines_.refuse(fmt::format("the matrix has over {} rows", INT_MAX));
  entries_ = !dense_    ? integer(2, "the number of entries")
             : general_ ? size_ * size_
                        : size_ * (size_ + (skew_ ? -1 : 1)) / 2;
}

bool MatrixMarket::next_words() {
  while (lines_.next_filled()) {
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

Index MatrixMarket::node_number(std::size_t word) const {
  const Index number = integer(word, "a node's number");
  if (number < 1 || number > size_)
    lines_.refuse(fmt::format("there is no node {}: they go from 1 to {}", number, size_));
  return number;
}

std::vector<Edge> MatrixMarket::edges(const NodeNames& nodes, bool weighted) {
  if (weighted && (parts_ == 2 || skew_)) {
    refuse(file_, fmt::format("the matrix is {}, so its entries are no weights; --weights none takes its pattern",
                              skew_ ? "skew-symmetric" : "complex"));
  }
  const std::size_t indices = dense_ ? 0 : 2;
  const auto is_zero = [&](const Cell& cell) {
    const std::optional<double> value = parse_number(cell.text);
    if (!value) lines_.refuse(expected_number(cell.text));
    return *value == 0;
  };
  const auto read_entries = [&](EdgeCollector& found) {
    DecimalMarks marks;
    Index count = 0;
    for (Index row = first_row(1) - 1, column = 1; next_words(); ++count) {
      if (count == entries_) lines_.refuse(fmt::format("there are more than the {} entries declared", entries_));
      if (words_.size() != indices + parts_) {
        constexpr std::array values{"", "a weight", "a real and an imaginary part"};
        lines_.refuse(parts_ == 0 ? "expected a row and a column"
                                  : fmt::format("expected {}{}", dense_ ? "" : "a row, a column and ", values[parts_]));
      }
      if (!dense_) {
        row = node_number(0);
        column = node_number(1);
      } else if (++row > size_) {
        row = first_row(++column);
      }
      if (dense_ && std::ranges::all_of(words_, is_zero)) continue;
      const std::string_view word = parts_ == 0 || !weighted ? "1" : words_[indices].text;
      const std::optional<double> weight = parse_number(word);
      found.add({std::to_string(row)}, {std::to_string(column)}, weight.value_or(1));
      if (const auto fault = weight_fault(word, weight)) lines_.refuse(*fault);
      marks.add(word, lines_.number());
    }
    if (count < entries_) lines_.refuse(fmt::format("the file is cut off: it has {} entries of {}", count, entries_));
    marks.require_no_doubt(lines_.file(), ' ');
  };
  return EdgeCollector::run(nodes, lines_, dense_ ? 0 : std::min<std::size_t>(entries_, lines_.size() / 4),
                            read_entries);
}

Format matrix_market_format() {
  return graph_format(
      {.name = "Matrix Market", .extensions = {".mtx"}, .write = write_matrix_market, .lost = lost_in_matrix_market},
      read_matrix_market);
}

}  // namespace selvage::detail
