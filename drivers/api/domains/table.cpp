#include <selvage/detail/collectives.hpp>
#include <selvage/detail/edge_table.hpp>
#include <selvage/detail/graph_files.hpp>
#include <selvage/detail/table_formats.hpp>

#include "cloud/denoise.hpp"
#include "facts.hpp"
#include "graph.hpp"
#include "graph_tools.hpp"
#include "pictures/shown_shape.hpp"
#include "value_tools.hpp"

namespace selvage::detail {
namespace {

/// The columns whose headings say that they hold an edge's ends. Empty if there are none.
ColumnList end_columns(const NodeTable& table) {
  for (const char* heading : {"source,target", "from,to", "src,dst", "node1,node2"}) {
    if (const std::optional<ColumnList> found = table.find(heading)) return *found;
  }
  return {};
}

/// A table's numbers, without any column that names its rows.
struct ValueTable {
  /// `chosen` lists the columns to take.
  explicit ValueTable(const Dataset& data, const std::optional<std::string>& chosen = {}) {
    if (data.holds<Table>() || is_array_file(data.file())) {
      if (chosen) refuse(name_of(data), "columns can be chosen only in a table of text");
      plain = data.holds<Table>() ? data.as<Table>() : read_signal(data.file());
      return;
    }
    cells = std::make_shared<NodeTable>(data.file());
    ends = end_columns(*cells);
    if (cells->has_names() || !ends.empty()) columns = cells->numeric();
    std::erase_if(columns, [&](int c) { return std::ranges::count(ends, c) > 0; });
    if (chosen) columns = cells->require(*chosen);
    plain = columns.empty() ? read_signal(data.file()) : Table{cells->numbers(columns)};
  }

  std::shared_ptr<const NodeTable> cells;
  /// Empty if all are values.
  ColumnList columns;
  /// Those that name an edge's ends, even if by numbers.
  ColumnList ends;
  Table plain;
};

void check_table_output(const std::string& file, const std::filesystem::path& like) {
  if (!is_signal_output(file, like)) output_format(file, "table", "a table");
}

/// Throws InputError for an edge list, unless its headings tell the ends from the values, or columns are chosen.
ValueTable values_unless_edges(const Dataset& data, const std::optional<std::string>& chosen, std::string_view remedy) {
  if (chosen || edge_evidence(data) != EdgeEvidence::strong) return ValueTable(data, chosen);
  LineReader lines(data.file());
  if (!networkx_separator(lines) && !end_columns(NodeTable(data.file())).empty()) return ValueTable(data);
  refuse_edge_list(data, remedy);
}

void add_noise_to_table(const Dataset& data, Call& call, NoiseOptions options) {
  const Input& signal = call.options.signal;
  if (!data.holds<Table>() && signal && is_table(signal)) return add_noise_on_graph(data, call, options);
  const std::optional<std::string> chosen = signal ? call.use(signal).name() : call.use(call.options.columns);
  call.refuse_unused("a table");
  if (!call.out.empty()) check_table_output(call.out, data.file());
  const auto table = std::make_shared<ValueTable>(
      values_unless_edges(data, chosen, "give the nodes' values with --signal FILE, or name its own in --columns"));
  table->plain.values = with_noise(table->plain.values, options, call);

  const auto write = [table, like = data.file()](const std::string& file) {
    check_table_output(file, like);
    if (table->columns.empty() || is_array_file(file)) return write_signal_like(file, table->plain, like);
    table->cells->write(file, table->columns, table->plain.values);
    return Losses();
  };
  call.give(result_data(std::shared_ptr<Table>(table, &table->plain), {}, write));
  summarise_value_noise(call, "rows", options);
}

void compare_tables(const Dataset& first, const Dataset& second, Call& call) {
  const Input& signal = call.take(call.options.signal);
  call.find_word(call.options.on, {"vertices", "faces", "cells"});
  call.refuse_unused("tables");
  constexpr std::string_view remedy = "compare the tables of the nodes' values, or name a column with --signal";
  const auto chosen = signal && !is_table(signal) ? std::optional(signal.name()) : std::nullopt;
  if (signal && !chosen) throw InputError(fmt::format("--signal is a table: {}", remedy));
  const ValueTable result = values_unless_edges(first, chosen, remedy);
  const ValueTable reference = values_unless_edges(second, chosen, remedy);

  tell_value_errors(result.plain.values, reference.plain.values, call);
  const auto is_named = [](const ValueTable& table) {
    return table.cells && (table.cells->has_names() || !table.ends.empty()) && !table.columns.empty();
  };
  const bool named = is_named(result) && is_named(reference);
  for (Index r = 0; named && r < result.plain.values.rows(); ++r) {
    if (result.cells->key_of(r) == reference.cells->key_of(r)) continue;
    throw InputError(fmt::format("{} and {}: they must list their rows in one order, but row {} has different names",
                                 call.inputs[0], call.inputs[1], r + 1));
  }
}

void denoise_table(const Dataset& data, Call& call) {
  on_root(call.world, [&] {
    if (has_table_codec(data.file())) refuse_domain(data, call);
    if (edge_evidence(data) == EdgeEvidence::none) return;
    refuse_edge_list(data, "give the nodes' values with --signal FILE. If it is a cloud, name its columns x, y and z");
  });
  denoise_cloud(data, call);
}

/// By its rows, or by an option that only a graph takes.
void require_edge_list(const Dataset& data, const Call& call) {
  const FilterOptions& options = call.options;
  const bool asked = options.weights || options.positions || (options.signal && is_table(options.signal));
  if (data.holds<Table>() || (!asked && edge_evidence(data) == EdgeEvidence::none)) refuse_domain(data, call);
}

ShownShape shown_table(const Dataset& data, Call& call) {
  require_edge_list(data, call);
  return shown_graph(data, call);
}

void describe_table(const Dataset& data, Call& call) {
  require_edge_list(data, call);
  describe_graph(data, call);
}

}  // namespace

DomainEntry table_domain() {
  return {.name = "table",
          .noun = "a table",
          .type = typeid(Table),
          .read = read_value<Table>,
          .write = write_value<Table>,
          .is_read_later = always,
          .values =
              [](const Dataset& data) {
                return data.holds<Table>() ? data.as<Table>().values : ValueTable(data).plain.values;
              },
          .select = select_on_graph,
          .denoise = denoise_table,
          .add_noise = add_noise_to_table,
          .compare = compare_tables,
          .shown_shape = shown_table,
          .describe = describe_table};
}

}  // namespace selvage::detail
