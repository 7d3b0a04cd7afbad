#include <selvage/detail/edge_table.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <array>

#include <selvage/detail/graph_files.hpp>
#include <selvage/detail/table_formats.hpp>
#include <selvage/error.hpp>

#include "contents.hpp"

namespace selvage::detail {
namespace {

bool has_heading(const std::vector<std::string>& names, std::initializer_list<std::string_view> keywords) {
  return std::ranges::any_of(names, [&](const std::string& name) {
    return std::ranges::any_of(keywords, [&](std::string_view keyword) { return is_keyword(name, keyword); });
  });
}

bool names_ends(const std::vector<std::string>& names) {
  return has_heading(names, {"source", "from", "src", "node1"}) && has_heading(names, {"target", "to", "dst", "node2"});
}

/// A header has the usual names, or lacks the numbers that the rows have.
bool is_row_below_heading(const RowCandidate& line) {
  const auto has_number = [](Cells cells) {
    return std::ranges::any_of(cells, [](const Cell& cell) { return is_numeral(cell.text); });
  };
  if (!line.fits || has_number(line.cells)) return line.fits;
  std::vector<std::string> names;
  for (const Cell& cell : line.cells) names.push_back(cell.name());
  return !has_number(line.typical) && !names_ends(names);
}

/// The rows of a table, taken for edges.
class EdgeTally {
 public:
  /// False if the row cannot be an edge: an end must be a name or a whole number, and neither it nor a weight negative.
  bool add(Cells cells) {
    std::array<Index, 2> ends{};
    for (const int side : {0, 1}) {
      const std::string_view name = cells[side].text;
      if (const std::optional<double> number = cells[side].value()) {
        if (!(*number >= 0) || *number != std::floor(*number)) return false;
        ends_.extend(*number);
      }
      if (nodes_.add(name)) uses_.emplace_back();
      ends[side] = nodes_.find(name);
      ++uses_[ends[side]][side];
    }
    pairs_.push_back(ends);
    if (cells.size() == 2) return true;
    const double weight = parse_number(cells[2].text).value_or(-1);
    weights_.extend(weight);
    whole_weights_ = whole_weights_ && weight == std::floor(weight);
    return weight >= 0;
  }

  EdgeEvidence evidence() {
    const auto rows = double(pairs_.size()), nodes = double(nodes_.size());
    const auto loops = double(std::ranges::count_if(pairs_, [](const auto& ends) { return ends[0] == ends[1]; }));
    // Coordinates agree now and then by chance, and ends hardly ever do.
    double by_chance = 0, sources = 0, on_both_sides = 0;
    for (const auto& [as_source, as_target] : uses_) {
      by_chance += as_source * as_target / rows;
      sources += as_source > 0 ? 1 : 0;
      on_both_sides += as_source * as_target > 0 ? 1 : 0;
    }
    std::ranges::sort(pairs_);
    const auto distinct = double(std::unique(pairs_.begin(), pairs_.end()) - pairs_.begin());
    const bool star = sources == 1 && nodes == rows + 1;
    if (rows < 2 || nodes > 1.1 * rows + 1 || distinct < 0.9 * rows || (on_both_sides == 0 && !star))
      return EdgeEvidence::none;

    const bool numbered = ends_.least <= 1 && nodes >= 0.98 * (ends_.span() + 1);
    const bool third_coordinate = whole_weights_ && weights_.span() > ends_.span() / 10 && ends_.span() > 0;
    if (!(numbered && loops == 0) && (third_coordinate || loops > by_chance / 4)) return EdgeEvidence::none;
    return sources < rows ? EdgeEvidence::strong : EdgeEvidence::plausible;
  }

 private:
  struct Bounds {
    void extend(double value) {
      least = std::min(least, value);
      greatest = std::max(greatest, value);
    }
    double span() const { return std::max(greatest - least, 0.0); }

    double least = INFINITY, greatest = -least;
  };

  NodeNames nodes_;
  /// How often each node is a source, and a target.
  std::vector<std::array<double, 2>> uses_;
  std::vector<std::array<Index, 2>> pairs_;
  Bounds ends_, weights_;
  bool whole_weights_ = true;
};

}  // namespace

EdgeEvidence edge_evidence(const Dataset& data) try {
  const std::filesystem::path& file = data.file();
  std::error_code ignored;
  if (contents_of(data).type != nullptr || !is_signal_file(file) || is_array_file(file) ||
      !std::filesystem::is_regular_file(file, ignored))
    return EdgeEvidence::none;
  LineReader lines(file);
  if (networkx_separator(lines)) return EdgeEvidence::strong;
  TableReader reader(std::move(lines), rules_for_nodes(is_row_below_heading));
  const TableLayout& layout = reader.layout;
  if (names_ends(layout.names)) return EdgeEvidence::strong;
  if (layout.columns < 2 || layout.columns > 3 || has_heading(layout.names, {"x", "node", "id", "vertex", "node_id"}))
    return EdgeEvidence::none;
  EdgeTally tally;
  while (reader.next_row()) {
    if (!tally.add(reader.cells().first(layout.columns))) return EdgeEvidence::none;
  }
  return tally.evidence();
} catch (const InputError&) {
  // Whatever reads the file next reports the fault.
  return EdgeEvidence::none;
}

void refuse_edge_list(const Dataset& data, std::string_view remedy) {
  refuse(name_of(data), fmt::format("it is an edge list: {}", remedy));
}

}  // namespace selvage::detail
