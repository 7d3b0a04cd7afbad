#include <selvage/detail/graph_part.hpp>
#include <selvage/detail/scrambled.hpp>

#include <bit>
#include <numeric>
#include <utility>

#include <selvage/detail/threads.hpp>

#include "node_partition.hpp"
#include "solvers/breadth_first_order.hpp"
#include "solvers/halo.hpp"

namespace selvage::detail {
namespace {

/// Replaces each of `nodes` by its place in `numbers`, which gains those that it lacks. An open-addressing hash table
/// holds the places.
void number_locally(std::vector<int>& nodes, std::vector<int>& numbers) {
  std::vector<int> table;
  const auto slot = [&](int node) -> int& {
    std::size_t at = scrambled(node) & (table.size() - 1);
    while (table[at] >= 0 && numbers[table[at]] != node) at = (at + 1) & (table.size() - 1);
    return table[at];
  };
  for (int& node : nodes) {
    if (2 * numbers.size() >= table.size()) {
      table.assign(std::bit_ceil(3 * numbers.size() + 1), -1);
      for (int place = 0; place < std::ssize(numbers); ++place) slot(numbers[place]) = place;
    }
    int& place = slot(node);
    if (place < 0) {
      place = static_cast<int>(numbers.size());
      numbers.push_back(node);
    }
    node = place;
  }
}

}  // namespace

GraphPart::GraphPart(AdjacencyLists& lists, const Ranks& ranks)
    : comm(ranks.all()), nodes(lists.nodes), numbers(lists.own.size()) {
  std::iota(numbers.begin(), numbers.end(), static_cast<int>(lists.own.begin));
  if (ranks.size() > 1) migrate(lists, ranks);
  const std::vector<int> places = reorder(lists, ranks.threads());
  if (ranks.size() > 1) connect_ghosts(lists, places);
}

void GraphPart::migrate(AdjacencyLists& lists, const Ranks& ranks) {
  std::optional<std::vector<int>> parts = partition_nodes(lists, ranks);
  moves_ = Redistribution(parts.value_or(std::vector<int>(numbers.size(), ranks.rank())), comm);
  if (parts) {
    std::vector<Index> degrees(numbers.size());
    std::vector<int> destinations(lists.neighbours.size());
    for (std::size_t row = 0; row < numbers.size(); ++row) {
      degrees[row] = lists.starts[row + 1] - lists.starts[row];
      std::fill_n(destinations.begin() + lists.starts[row], degrees[row], (*parts)[row]);
    }
    const Redistribution entries(std::exchange(destinations, {}), comm);
    lists.neighbours = entries.forward(lists.neighbours);
    lists.weights = entries.forward(lists.weights);
    numbers = moves_.forward(numbers);
    degrees = moves_.forward(degrees);
    lists.starts.resize(degrees.size() + 1);
    std::partial_sum(degrees.begin(), degrees.end(), lists.starts.begin() + 1);
  }
  number_locally(lists.neighbours, numbers);
}

std::vector<int> GraphPart::reorder(AdjacencyLists& lists, int threads) {
  const Neighbours old{std::move(lists.starts), std::move(lists.neighbours), std::move(lists.weights)};
  order_ = BreadthFirstOrder(old, false).order;
  const std::vector<int> arrived = numbers;
  std::vector<int> places(numbers.size());
  std::iota(places.begin(), places.end(), 0);
  starts.resize(old.size() + 1);
  for_each_index(old.size(), threads, [&](Index row) {
    places[order_[row]] = static_cast<int>(row);
    numbers[row] = arrived[order_[row]];
    starts[row + 1] = old.start[order_[row] + 1] - old.start[order_[row]];
  });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  neighbours.resize(starts.back());
  lists.weights = std::vector<double>(starts.back());
  for_each_index(size(), threads, [&](Index row) {
    old.prefetch(order_, row, true);
    for (Index k = starts[row], from = old.start[order_[row]]; k < starts[row + 1]; ++k, ++from) {
      neighbours[k] = places[old.column[from]];
      lists.weights[k] = old.weight[from];
    }
  });
  return places;
}

// The rank whose block has a node learns where it went, and answers those that have it as a ghost.
void GraphPart::connect_ghosts(const AdjacencyLists& lists, const std::vector<int>& places) {
  struct Owner {
    int rank, row;
  };
  std::vector<Owner> own(size());
  for (Index k = 0; k < size(); ++k) own[k] = {rank_in(comm), places[k]};
  const std::vector<Index> wanted(numbers.begin() + size(), numbers.end());
  const std::vector<Owner> ghost_owners =
      RowLookup(wanted, offsets(lists.own.size(), comm), comm)(moves_.backward(own));

  std::vector<int> owners, rows;
  for (const Owner& owner : ghost_owners) {
    owners.push_back(owner.rank);
    rows.push_back(owner.row);
  }
  const Redistribution requests(owners, comm);
  border_ = requests.forward(rows);
  std::vector<int> slots(border_.size());
  std::iota(slots.begin(), slots.end(), 0);
  slots = requests.backward(slots);
  std::vector<PetscSFNode> sources(owners.size());
  for (std::size_t k = 0; k < owners.size(); ++k) sources[k] = {owners[k], slots[k]};
  halo_ = std::make_shared<Halo>(comm, std::ssize(border_), sources);
}

void GraphPart::exchange(void* buffer, std::size_t row_bytes) const {
  if (halo_ && row_bytes > 0) halo_->update(static_cast<int*>(buffer), static_cast<int>(row_bytes / sizeof(int)));
}

}  // namespace selvage::detail
