#include <selvage/detail/numbered_edges.hpp>

#include <charconv>

#include <selvage/detail/shared_file.hpp>
#include <selvage/detail/threads.hpp>

namespace selvage::detail {
namespace {

/// Negative unless the text is the name of a node, as 007 is not.
int numbered_node(std::string_view text, Index nodes) {
  unsigned node = 0;
  const auto [end, error] = std::from_chars(text.data(), end_of(text), node);
  const bool is_number = error == std::errc() && end == end_of(text) && (text[0] != '0' || text.size() == 1);
  return is_number && node < nodes ? int(node) : -1;
}

/// False unless every line is plain.
bool parse_plain_edges(std::string_view text, const EdgeRows& rows, Index nodes, std::vector<ListedEdge>& edges) {
  if (text.find('\0') != text.npos) return false;
  const bool has_returns = text.find('\r') != text.npos, has_quotes = text.find('"') != text.npos;
  edges.reserve(std::ranges::count(text, '\n') + 1);
  std::vector<Cell> cells;
  while (!text.empty()) {
    std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (has_returns && line.find('\r') != line.npos) return false;
    if (has_quotes && !line.starts_with("# ") && line.find('"') != line.npos) return false;
    if (is_comment(line, TableComments::mark_then_blank) || has_only_separators(line)) continue;
    split_cells(line, rows.separator, cells);
    if (cells.size() != rows.columns) return false;
    const std::string_view word = rows.weight ? cells[*rows.weight].text : "";
    const ListedEdge edge{numbered_node(cells[rows.source].text, nodes), numbered_node(cells[rows.target].text, nodes),
                          rows.weight ? parse_number(word).value_or(-1) : 1};
    if (edge.a < 0 || edge.b < 0 || !(edge.weight >= 0 && std::isfinite(edge.weight))) return false;
    if (std::ranges::count(word, ',') > 0) return false;
    edges.push_back(edge);
  }
  return true;
}

/// The lines that begin within the range of bytes, where one begins at `first`. Nothing if the last is very long.
std::optional<std::string_view> lines_within(const InputFile& input, std::size_t first, IndexRange range,
                                             std::string& buffer) {
  constexpr std::size_t longest_row = 1 << 16;
  if (range.size() == 0) return "";
  const std::size_t before = std::size_t(range.begin) > first ? 1 : 0, from = range.begin - before;
  buffer.resize(std::min(range.end + longest_row, input.size()) - from);
  input.read(from, buffer);
  if (from + buffer.size() == input.size()) buffer += '\n';
  const std::size_t last = buffer.find('\n', range.end - from - 1), begin = before > 0 ? buffer.find('\n') + 1 : 0;
  if (last == buffer.npos) return std::nullopt;
  return std::string_view(buffer).substr(begin, last + 1 - begin);
}

}  // namespace

std::optional<EdgeBatches> read_numbered_edges(const std::filesystem::path& file, Index nodes,
                                               const WeightsName& weights, std::vector<std::string>& warnings,
                                               const Ranks& ranks, int threads) {
  constexpr Index batch_bytes = 1 << 21;
  if (nodes > std::numeric_limits<int>::max() || !all_ranks_can_read(file, ranks)) return std::nullopt;
  std::optional<EdgeRows> rows;
  std::vector<std::string> found;
  on_root(ranks, [&] { rows = find_edge_rows(file, weights, found); });
  broadcast_value(rows, ranks.all());
  if (!rows) return std::nullopt;

  EdgeBatches edges;
  std::atomic<bool> plain = true;
  ranks.together([&] {
    const InputFile input(file);
    const BlockRange own(Index(input.size() - rows->offset), ranks.rank(), ranks.size());
    const Index first = Index(rows->offset) + own.begin;
    edges.resize((own.size() + batch_bytes - 1) / batch_bytes);
    std::atomic<Index> next = 0;
    on_threads(edges.size() > 1 ? threads : 1, [&](int /*thread*/) {
      std::string buffer;
      for (Index k = next++; k < std::ssize(edges) && plain; k = next++) {
        check_stop();
        const IndexRange range{first + k * batch_bytes, first + std::min((k + 1) * batch_bytes, own.size())};
        const auto text = lines_within(input, rows->offset, range, buffer);
        if (!text || !parse_plain_edges(*text, *rows, nodes, edges[k])) plain = false;
      }
    });
  });
  if (!on_all_ranks(plain, ranks.all())) return std::nullopt;
  warnings.insert(warnings.end(), found.begin(), found.end());
  return edges;
}

EdgeDirections merge_edges(AdjacencyLists& lists, MPI_Comm comm) {
  EdgeDirections ends;
  lists.merge_repeats([&](std::span<const double> weights) { return ends.add(-weights.front(), weights.back()); });
  for (Index* count : {&ends.one_way, &ends.both_ways, &ends.unequal})
    *count = Index(reduced(double(*count), MPI_SUM, comm)) / 2;
  return ends;
}

}  // namespace selvage::detail
