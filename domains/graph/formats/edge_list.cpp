#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/numbered_edges.hpp>
#include <selvage/detail/table_writer.hpp>

#include "edge_collector.hpp"
#include "graph_codec.hpp"

namespace selvage::detail {
namespace {

using Keywords = std::initializer_list<std::string_view>;

const Keywords source_names{"source", "from", "src", "node1", "u"}, target_names{"target", "to", "dst", "node2", "v"};

std::optional<std::size_t> column_named(const std::vector<std::string>& names, Keywords keywords) {
  for (const std::string_view keyword : keywords) {
    const auto found =
        std::find_if(names.begin(), names.end(), [&](const auto& name) { return is_keyword(name, keyword); });
    if (found != names.end()) return found - names.begin();
  }
  return std::nullopt;
}

/// Whether a name differs from the first node's only in its number, as n99 does from n1.
bool is_like_a_node(std::string_view name, const NodeNames& nodes) {
  const auto stem = [](std::string_view text) { return text.substr(0, text.find_first_of("0123456789")); };
  return stem(name) != name && stem(nodes[0]) != nodes[0] && stem(name) == stem(nodes[0]);
}

/// A name may be any text, so a header is told from an edge by whether its cells name known nodes.
bool is_row_of_edges(const RowCandidate& line, const NodeNames& nodes) {
  const Cells cells = line.cells;
  if (cells.size() > 1 && is_keyword(cells[0].text, "source") && is_keyword(cells[1].text, "target")) return false;
  const bool named_weights = line.fits && cells.size() == 3 && is_keyword(cells[2].text, "weight");
  if (nodes.find(cells[0]) >= 0) return !named_weights;
  if (!line.fits || cells.size() < 2 || named_weights) return false;
  return nodes.find(cells[1]) >= 0 || is_like_a_node(cells[0].text, nodes) ||
         std::any_of(cells.begin(), cells.end(), [](const Cell& cell) { return is_numeral(cell.text); });
}

/// With no list of nodes to go by, a line is a header if it has the usual names, or if it lacks the numbers that a
/// `typical` row has. Nodes may well be named u and v, so those names alone do not make a header.
bool is_row_of_unknown_edges(const RowCandidate& line) {
  const Cells cells = line.cells;
  const auto has_number = [](Cells row) {
    return std::ranges::any_of(row, [](const Cell& cell) { return is_numeral(cell.text); });
  };
  const auto has_one_of = [&](Keywords keywords) {
    return std::ranges::any_of(cells, [&](const Cell& cell) {
      return cell.text.size() > 1 && column_named({std::string(cell.text)}, keywords);
    });
  };
  if (!line.fits || cells.size() < 2 || std::ranges::count_if(cells, is_vacant) + 1 >= std::ssize(cells)) return false;
  return has_number(cells) || !(has_number(line.typical) || (has_one_of(source_names) && has_one_of(target_names)));
}

struct EdgeColumns {
  std::size_t source = 0, target = 1;
  std::optional<std::size_t> weight;
};

EdgeColumns find_edge_columns(const TableReader& reader, const WeightsName& weights,
                              std::vector<std::string>& warnings) {
  const std::vector<std::string>& names = reader.layout.names;
  const std::string file = reader.lines.file().string();
  // pandas and R put row numbers first, under no name.
  const std::size_t first = names.size() > 2 && names[0].empty() ? 1 : 0;
  EdgeColumns columns{first, first + 1, column_named(names, {"weight"})};
  const auto source = column_named(names, source_names);
  const auto target = column_named(names, target_names);
  if (source && target) {
    std::tie(columns.source, columns.target) = std::pair(*source, *target);
  } else if (names.size() == 2) {
    warnings.push_back(fmt::format("{}: {} and {} are not nodes, and were taken for a header", file, excerpt(names[0]),
                                   excerpt(names[1])));
  }

  if (weights == "none") {
    columns.weight.reset();
  } else if (weights) {
    const std::int64_t number = parse_integer(*weights).value_or(0);
    columns.weight = column_named(names, {lower_case(*weights)});
    if (!columns.weight && number >= 1 && std::size_t(number) <= reader.layout.columns) columns.weight = number - 1;
    if (!columns.weight) refuse(file, fmt::format("the edges have no column {}", excerpt(*weights)));
  } else if (!columns.weight && reader.layout.columns > first + 2) {
    if (names.empty() || (names.size() == first + 3 && std::max(columns.source, columns.target) < first + 2)) {
      columns.weight = first + 2;
      if (!names.empty() && column_named({names[first + 2]}, {"length", "distance", "cost"})) {
        warnings.push_back(fmt::format("{}: {} was taken for the weight, of which more is a closer tie; see --weights",
                                       file, excerpt(names[first + 2])));
      }
    } else {
      warnings.push_back(fmt::format("{}: no column is named weight, so all edges count alike", file));
    }
  }
  return columns;
}

/// A comma between cells is preferred to blanks, so `a b 1,200.5` would be an edge from 'a b 1' to '200.5'.
void refuse_grouped_weight(const TableReader& reader) {
  std::vector<Cell> words;
  split_cells(reader.lines.line(), ' ', words);
  if (words.size() != 3 || !has_grouped_digits(words[2].text)) return;
  if (reader.layout.separator == ',' && end_of(reader.cells()[0].text) > words[2].text.data())
    reader.refuse_number(words[2]);
}

std::vector<Edge> read_table_of_edges(TableReader& reader, const NodeNames& nodes, NodeNames* new_nodes,
                                      const WeightsName& weights, std::vector<std::string>& warnings) {
  const std::filesystem::path& file = reader.lines.file();
  if (reader.layout.columns == 0) refuse(file, "the file is empty");
  if (reader.layout.columns == 1) refuse(file, "the table has one column, but an edge is source,target[,weight]");
  const EdgeColumns columns = find_edge_columns(reader, weights, warnings);
  const LineReader& lines = reader.lines;

  const auto read_rows = [&](EdgeCollector& edges) {
    DecimalMarks marks;
    bool weighted = columns.weight.has_value();
    while (reader.next_row()) {
      const Cell &source = reader.cells()[columns.source], &target = reader.cells()[columns.target];
      const std::string_view word = columns.weight ? reader.cells()[*columns.weight].text : "";
      if (edges.size() == 0 && reader.layout.names.empty()) {
        // A spreadsheet fills a title's row with empty cells, and a separator at each line's end makes an empty column.
        if (is_vacant(target) && nodes.find(source) < 0) continue;
        refuse_grouped_weight(reader);
        weighted = !word.empty();
      }
      if (!weighted && !word.empty()) lines.refuse("this edge has a weight, but the first has none");
      const std::optional<double> weight = weighted ? parse_number(word) : 1;
      edges.add(source, target, weight.value_or(1));
      if (const auto fault = weight_fault(word, weight)) lines.refuse(*fault);
      marks.add(word, lines.number());
    }
    marks.require_no_doubt(file, reader.layout.separator);
  };
  return EdgeCollector::run(nodes, lines, reader.layout.expected_rows * 9 / 8, read_rows, new_nodes);
}

/// `new_nodes` is as for EdgeCollector.
std::vector<Edge> read_edges(const std::filesystem::path& file, const NodeNames& nodes, NodeNames* new_nodes,
                             const WeightsName& weights, std::vector<std::string>& warnings) {
  LineReader lines(file);
  if (const std::optional<char> separator = networkx_separator(lines))
    return read_networkx_edges(lines, *separator, nodes, new_nodes, weights, warnings);
  const auto is_row = [&](const RowCandidate& line) {
    return new_nodes != nullptr ? is_row_of_unknown_edges(line) : is_row_of_edges(line, nodes);
  };
  TableReader reader(std::move(lines), rules_for_nodes(is_row));
  return read_table_of_edges(reader, nodes, new_nodes, weights, warnings);
}

NamedGraph read_edge_list_graph(const std::filesystem::path& file, const WeightsName& weights) {
  NodeNames nodes;
  std::vector<std::string> warnings;
  std::vector<Edge> edges = read_edges(file, nodes, &nodes, weights, warnings);
  if (edges.empty()) refuse(file, "the file lists no edges");
  return named_graph(nodes, std::move(edges));
}

void write_edge_list(const std::filesystem::path& file, const NamedGraph& graph) {
  if (graph.edges.edges.empty()) refuse(file, "the graph has no edges to list; write GraphML or Matrix Market");
  TableWriter out(file);
  // Programs that read edges between spaces expect no header.
  if (out.separator() != ' ') {
    for (const char* name : {"source", "target", "weight"}) out.text(name);
    out.end_row();
  }
  for (const auto& [a, b, weight] : graph.edges.edges) {
    for (const Index node : {a, b}) out.text(name_of_node(graph, node));
    out.number(weight);
    out.end_row();
  }
  out.finish();
}

Phrases lost_in_edge_list(const std::filesystem::path& /*file*/, const NamedGraph& graph) {
  std::vector<bool> listed(graph.edges.nodes);
  Index count = 0;
  Phrases lost;
  for (const Edge& edge : graph.edges.edges) {
    for (const Index node : {edge.a, edge.b}) {
      if (listed[node]) continue;
      listed[node] = true;
      if (node != count++) add_phrase(lost, "the order of the nodes");
    }
  }
  if (count < graph.edges.nodes) lost.emplace_back("nodes that have no edge");
  return lost;
}

}  // namespace

std::optional<std::string> weight_fault(std::string_view word, std::optional<double> value) {
  if (!value && has_grouped_digits(word)) return expected_number(word);
  if (!value || !std::isfinite(*value))
    return fmt::format("expected a weight, found {}", word.empty() ? "none" : excerpt(word));
  if (*value < 0) return fmt::format("the weight {} is negative", excerpt(word));
  return std::nullopt;
}

std::vector<Edge> read_edge_list(const std::filesystem::path& file, const NodeNames& nodes, const WeightsName& weights,
                                 std::vector<std::string>& warnings) {
  return read_edges(file, nodes, nullptr, weights, warnings);
}

std::optional<EdgeRows> find_edge_rows(const std::filesystem::path& file, const WeightsName& weights,
                                       std::vector<std::string>& warnings) {
  const std::string start = InputFile(file).start(1 << 20);
  if (start.find('\0') != start.npos) return std::nullopt;
  LineReader lines(file);
  if (networkx_separator(lines)) return std::nullopt;
  // One node stands for them all. That suffices unless a title or the header has a number among its first two cells.
  NodeNames nodes;
  nodes.add("0");
  bool in_doubt = false;
  TableReader reader(std::move(lines), rules_for_nodes([&](const RowCandidate& line) {
                       if (is_row_of_edges(line, nodes)) return true;
                       for (const Cell& cell : line.cells.first(std::min<std::size_t>(line.cells.size(), 2)))
                         in_doubt = in_doubt || is_numeral(cell.text);
                       return false;
                     }));
  if (in_doubt || reader.layout.columns < 2) return std::nullopt;
  const EdgeColumns columns = find_edge_columns(reader, weights, warnings);
  while (reader.lines.next() && reader.lines.number() < reader.layout.first_line) continue;
  const std::string_view text = reader.lines.text();
  if (reader.lines.number() != reader.layout.first_line || !text.starts_with(start)) return std::nullopt;
  return EdgeRows{std::size_t(reader.lines.line().data() - text.data()),
                  reader.layout.separator,
                  reader.layout.columns,
                  columns.source,
                  columns.target,
                  columns.weight};
}

Format edge_list_format() {
  return graph_format({.name = "edge list",
                       .extensions = {".edges", ".edgelist", ".csv", ".tsv", ".txt"},
                       .write = write_edge_list,
                       .lost = lost_in_edge_list},
                      read_edge_list_graph);
}

}  // namespace selvage::detail
