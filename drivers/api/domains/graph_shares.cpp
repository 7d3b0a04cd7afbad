#include "graph_shares.hpp"

#include <selvage/detail/numbered_edges.hpp>
#include <selvage/detail/signal_blocks.hpp>

#include "graph.hpp"
#include "report/change_record.hpp"

namespace selvage::detail {

std::optional<GraphShare> read_graph_share(const Dataset& data, Call& call) {
  const FilterOptions& options = call.options;
  const Ranks& world = call.world;
  std::string edge_file, value_file;
  on_root(world, [&] {
    const bool from_files = contents_of(data).type == nullptr && options.signal && !options.signal.in_memory();
    if (!from_files || options.mask || options.mesh || lower_extension(options.signal.name()) != ".npy") return;
    if (domain_of(data).select != select_on_graph || !is_checked_edge_list(data, call)) return;
    edge_file = data.file().string();
    value_file = options.signal.name();
  });
  for (std::string* name : {&edge_file, &value_file}) broadcast(*name, 0, world.all());
  if (edge_file.empty()) return std::nullopt;

  std::optional<Signal> values = read_signal_block(value_file, world);
  if (!values) return std::nullopt;
  const Index nodes = offsets(values->rows(), world.all()).back();
  const int threads = options.threads.value_or(0) > 0 ? *options.threads : world.threads();
  auto edges = read_numbered_edges(edge_file, nodes, options.weights, call.result.warnings, world, threads);
  if (!edges) return std::nullopt;
  call.use(options.weights);
  call.report(options.signal, value_file);
  call.use(options.mask);
  return GraphShare{nodes, std::move(*values), std::move(*edges)};
}

void record_graph_share(const GraphShare& share, Call& call) {
  std::vector<double> ends;
  for (const auto& batch : share.edges) {
    for (const ListedEdge& edge : batch) ends.insert(ends.end(), {double(edge.a), double(edge.b)});
  }
  const Signal all = rows_on_root(Signal::Map(ends.data(), std::ssize(ends) / 2, 2), call.world);
  on_root(call.world, [&] {
    std::vector<Edge> edges;
    for (const auto& edge : all.rowwise()) {
      if (edge[0] != edge[1]) edges.push_back({Index(edge[0]), Index(edge[1]), 1});
    }
    call.changes->scene.drawing = graph_drawing(share.nodes, edges);
  });
}

void record_graph_values(const Signal& before, const Signal& after, Call& call) {
  Signal all_before = rows_on_root(before, call.world);
  Signal all_after = rows_on_root(after, call.world);
  record_values(call, std::move(call.changes->scene.drawing), "nodes", std::move(all_before), std::move(all_after));
}

AdjacencyLists join_graph_shares(EdgeBatches edges, Index nodes, Call& call, const Ranks& ranks) {
  AdjacencyLists lists(std::move(edges), nodes, ranks);
  warn_of_edges(merge_edges(lists, ranks.all()), false, call);
  return lists;
}

}  // namespace selvage::detail
