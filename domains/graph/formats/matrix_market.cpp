#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>

#include <selvage/detail/table_writer.hpp>

#include "edge_collector.hpp"
#include "graph_codec.hpp"

namespace selvage::detail {
namespace {

NamedGraph read_matrix_market(const std::filesystem::path& file, const WeightsName& weights) {
  if (weights && weights != "none") refuse(file, "the weights of a matrix are its entries, or none");
  MatrixMarket matrix(file);
  if (matrix.size() == 0) refuse(file, "the graph has no nodes");
  // Nothing in the file bounds the number of nodes, and each has a name and a place in the table of names.
  constexpr double bytes_per_node = 128;
  require_room_for(file, bytes_per_node * double(matrix.size()));
  NodeNames nodes;
  for (Index number = 1; number <= matrix.size(); ++number) nodes.add(std::to_string(number));
  return named_graph(nodes, matrix.edges(nodes, !weights));
}

void write_matrix_market(const std::filesystem::path& file, const NamedGraph& graph) {
  TableWriter out(file);
  out.verbatim(fmt::format("%%MatrixMarket matrix coordinate real symmetric\n{0} {0} {1}", graph.edges.nodes,
                           graph.edges.edges.size()));
  out.end_row();
  for (const auto& [a, b, weight] : graph.edges.edges) {
    // The format stores the lower triangle of a symmetric matrix.
    for (const Index node : {std::max(a, b), std::min(a, b)}) out.verbatim(fmt::format_int(node + 1).c_str());
    out.number(weight);
    out.end_row();
  }
  out.finish();
}

Phrases lost_in_matrix_market(const std::filesystem::path& /*file*/, const NamedGraph& graph) {
  for (std::size_t node = 0; node < graph.names.size(); ++node) {
    if (graph.names[node] != std::to_string(node + 1)) return {"the names of the nodes"};
  }
  return {};
}

}  // namespace

MatrixMarket::MatrixMarket(const std::filesystem::path& file) : lines_(file) {
  if (!lines_.next_filled()) refuse(file, "the file is empty");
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
  general_ = is_keyword(words_[4].text, "general");

  if (!next_words() || words_.size() != 3) lines_.refuse("expected the numbers of rows, columns and entries");
  size_ = integer(0, "the number of rows");
  entries_ = integer(2, "the number of entries");
  if (integer(1, "the number of columns") != size_)
    lines_.refuse(fmt::format("the matrix is {} by {}, but a graph's must be square", size_, words_[1].text));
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
        marks.require_no_doubt(lines_.file(), ' ');
      });
}

Format matrix_market_format() {
  return graph_format(
      {.name = "Matrix Market", .extensions = {".mtx"}, .write = write_matrix_market, .lost = lost_in_matrix_market},
      read_matrix_market);
}

}  // namespace selvage::detail
