#include "node_groups.hpp"

#include <unordered_map>

namespace selvage::detail::signal_denoising {
namespace {

/// Nodes by their places when the parts are laid end to end, the nearest first.
struct NearbyNodes {
  static constexpr int enough = 24, most = 32;

  void add(int node) {
    if (count < most && std::count(nodes.begin(), nodes.begin() + count, node) == 0) nodes[count++] = node;
  }

  int count = 0;
  std::array<int, most> nodes{};
};

/// In each round, a node that has too few takes over its neighbours' lists, and so reaches one hop further.
std::vector<NearbyNodes> nearby_nodes(const SignalGraph& graph, Index first) {
  std::vector<NearbyNodes> lists(graph.size() + graph.ghosts());
  for (Index i = 0; i < graph.size(); ++i) lists[i].add(int(first + i));
  for (std::atomic<bool> grew = true; total(grew.exchange(false) ? 1 : 0, graph.comm) > 0;) {
    graph.update_ghosts(lists.data());
    const std::vector<NearbyNodes> last = lists;
    for_each_index(graph.size(), graph.threads, [&](Index i) {
      if (last[i].count >= NearbyNodes::enough) return;
      // By turns, so that no neighbour fills the list alone.
      for (int k = 0; k < NearbyNodes::most && lists[i].count < NearbyNodes::most; ++k) {
        graph.for_neighbours(i, [&](int j, float /*weight*/) {
          if (k < last[j].count) lists[i].add(last[j].nodes[k]);
        });
      }
      if (lists[i].count > last[i].count && !grew) grew = true;
    });
  }
  return lists;
}

}  // namespace

std::vector<NodeGroup> NodeGroups::find_candidates() {
  const std::vector<Index> starts = offsets(graph_.size(), graph_.comm);
  const Index first = starts[rank_in(graph_.comm)];
  const std::vector<NearbyNodes> lists = nearby_nodes(graph_, first);
  std::vector<NodeGroup> candidates(graph_.size());
  std::unordered_map<int, int> column_of_guest;
  std::vector<int> owners, rows;
  const auto column_of = [&](int node) {
    if (node >= first && node < first + graph_.size()) return int(node - first);
    const auto [guest, is_new] = column_of_guest.try_emplace(node, int(graph_.size() + std::ssize(rows)));
    if (is_new) rows.push_back(int(node - starts[owners.emplace_back(owner_of(node, starts))]));
    return guest->second;
  };
  for (Index i = 0; i < graph_.size(); ++i) {
    for (const int node : std::span(lists[i].nodes).first(lists[i].count)) candidates[i].push_back(column_of(node));
  }
  requests_ = Redistribution(owners, graph_.comm);
  hosted_ = requests_.forward(rows);
  return candidates;
}

// The nodes take turns by lot, and each one that is not yet covered often enough begins a group.
NodeGroups::NodeGroups(const SignalGraph& graph, const Values& series, std::size_t size)
    : coverage(Values::Zero(1, graph.size())), graph_(graph) {
  constexpr std::uint64_t turns = 32;
  const std::vector<NodeGroup> candidates = find_candidates();
  const Values smooth = smoothed_in_time(series, 4);
  Values changes = smooth.bottomRows(series.rows() - 1) - smooth.topRows(series.rows() - 1);
  const auto dot = [&](Index a, Index b) { return float((changes.col(a) * changes.col(b)).cast<double>().sum()); };
  for (Index i = 0; i < graph.size(); ++i) changes.col(i) /= std::max(std::sqrt(dot(i, i)), 1e-30F);
  add_guests(changes);
  const float enough = graph.nodes * series.rows() < 1'000'000 ? 8 : 2;
  for (std::uint64_t turn = 0; turn < turns; ++turn) {
    Values joined = Values::Zero(1, changes.cols());
    for (int node = 0; node < graph.size(); ++node) {
      if (random_bits(graph.numbers[node], 0, 9) % turns != turn || coverage(node) >= enough) continue;
      std::vector<std::pair<float, int>> ranked;
      for (const int other : candidates[node])
        ranked.emplace_back(other == node ? -2 : -std::abs(dot(node, other)), other);
      std::ranges::stable_sort(ranked, {}, [](const auto& each) { return each.first; });
      NodeGroup& group = groups.emplace_back();
      for (std::size_t k = 0; k < std::min(size, ranked.size()); ++k) ++joined(group.emplace_back(ranked[k].second));
    }
    return_guests(joined);
    coverage += joined;
  }
}

void NodeGroups::add_guests(Values& series) const {
  const ValuesByRows guests = requests_.backward(ValuesByRows(series(Eigen::all, hosted_).transpose()));
  series.conservativeResize(Eigen::NoChange, graph_.size() + guests.rows());
  series.rightCols(guests.rows()) = guests.transpose();
}

void NodeGroups::return_guests(Values& sums) const {
  const ValuesByRows returned = requests_.forward(ValuesByRows(sums.rightCols(requests_.sent()).transpose()));
  sums.conservativeResize(Eigen::NoChange, graph_.size());
  for (Index k = 0; k < returned.rows(); ++k) sums.col(hosted_[k]) += returned.row(k).transpose();
}

}  // namespace selvage::detail::signal_denoising
