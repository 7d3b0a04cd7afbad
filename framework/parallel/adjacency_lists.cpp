#include <selvage/detail/adjacency_lists.hpp>

#include <numeric>

#include <selvage/detail/redistribution.hpp>
#include <selvage/detail/threads.hpp>

namespace selvage::detail {
namespace {

/// Sends each edge to the owners of its ends.
void send_to_owners(const AdjacencyLists& lists, EdgeBatches& edges, MPI_Comm comm) {
  edges.resize(std::size_t(reduced(double(edges.size()), MPI_MAX, comm)));
  std::vector<ListedEdge> sent;
  std::vector<int> destinations;
  for (std::vector<ListedEdge>& batch : edges) {
    sent.clear();
    destinations.clear();
    for (const ListedEdge& edge : batch) {
      const int first = lists.owner(edge.a), second = lists.owner(edge.b);
      sent.push_back(edge);
      destinations.push_back(first);
      if (second == first) continue;
      sent.push_back(edge);
      destinations.push_back(second);
    }
    batch = Redistribution(destinations, comm).forward(sent);
  }
}

}  // namespace

AdjacencyLists::AdjacencyLists(EdgeBatches edges, Index count, const Ranks& ranks)
    : nodes(count), parts(ranks.size()), own(count, ranks.rank(), parts), starts(own.size() + 2) {
  if (parts > 1) send_to_owners(*this, edges, ranks.all());
  // Each thread reads all the edges, and writes only its own rows.
  const int threads = own.size() < 10'000 ? 1 : ranks.threads();
  const auto for_each_end = [&](const auto& use) {
    on_threads(threads, [&](int thread) {
      const BlockRange rows(own.size(), thread, threads);
      const auto is_own = [&](Index row) { return std::size_t(row - rows.begin) < std::size_t(rows.size()); };
      for (const std::vector<ListedEdge>& batch : edges) {
        for (const auto& [a, b, weight] : batch) {
          if (a == b || !(weight > 0)) continue;
          if (is_own(a - own.begin)) use(a - own.begin, b, weight);
          if (is_own(b - own.begin)) use(b - own.begin, a, -weight);
        }
      }
    });
  };
  for_each_end([&](Index row, int /*other*/, double /*weight*/) { ++starts[row + 2]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  neighbours.resize(starts.back());
  weights.resize(starts.back());
  for_each_end([&](Index row, int other, double weight) {
    const Index k = starts[row + 1]++;
    neighbours[k] = other;
    weights[k] = weight;
  });
  starts.pop_back();
  edges = EdgeBatches();

  parallel_for(own.size(), threads, [&](Index begin, Index end) {
    std::vector<std::pair<int, double>> list;
    for (Index row = begin; row < end; ++row) {
      list.clear();
      for (Index k = starts[row]; k < starts[row + 1]; ++k) list.emplace_back(neighbours[k], weights[k]);
      std::sort(list.begin(), list.end());
      for (Index k = starts[row]; k < starts[row + 1]; ++k) std::tie(neighbours[k], weights[k]) = list[k - starts[row]];
    }
  });
}

}  // namespace selvage::detail
