#include "node_partition.hpp"

#include <petscmat.h>

#include <selvage/detail/redistribution.hpp>
#include <selvage/detail/scrambled.hpp>

#include "graph_partition.hpp"
#include "solvers/petsc.hpp"

namespace selvage::detail {
namespace {

constexpr Index cells_per_part = 64, contacts_per_cell = 100;

/// As in partition_graph.
double work_of_row(const AdjacencyLists& lists, Index row) {
  return double(3 + lists.starts[row + 1] - lists.starts[row]);
}

bool blocks_are_good_parts(const AdjacencyLists& lists, MPI_Comm comm) {
  const auto is_remote = [&](int node) { return node < lists.own.begin || node >= lists.own.end; };
  const auto work = double(3 * lists.own.size() + lists.starts.back());
  const double total = reduced(work, MPI_SUM, comm), most = reduced(work, MPI_MAX, comm);
  const double cut = reduced(double(std::ranges::count_if(lists.neighbours, is_remote)), MPI_SUM, comm);
  return cut <= 0.02 * total && most * lists.parts <= 1.05 * total;
}

/// The Voronoi cells of random seeds, by one breadth-first search from all of them. Clustering within each rank would
/// fail where the numbers are in no order, since a rank then has hardly any two neighbours.
struct VoronoiCells {
  VoronoiCells(const AdjacencyLists& lists, MPI_Comm comm) : of(lists.own.size(), -1) {
    const Index seeds = std::min(cells_per_part * lists.parts, lists.nodes);
    count = seeds + lists.parts;
    std::vector<std::array<int, 2>> visits;
    for (int cell = 0; cell < seeds; ++cell) {
      const auto node = static_cast<int>(scrambled(cell + 1) % lists.nodes);
      if (lists.owner(node) == rank_in(comm)) visits.push_back({node, cell});
    }
    while (reduced(double(visits.size()), MPI_SUM, comm) > 0) visits = advance(lists, visits, comm);
    // Components without a seed.
    std::ranges::replace(of, -1, static_cast<int>(seeds) + rank_in(comm));
  }

  /// A visit is a node and a cell. Returns the next level's.
  std::vector<std::array<int, 2>> advance(const AdjacencyLists& lists, const std::vector<std::array<int, 2>>& visits,
                                          MPI_Comm comm) {
    std::vector<std::array<int, 2>> next;
    std::vector<int> owners;
    for (const auto& [node, cell] : visits) {
      const Index row = node - lists.own.begin;
      if (of[row] >= 0) {
        if (of[row] != cell) contacts.push_back({of[row], cell});
        continue;
      }
      of[row] = cell;
      for (Index k = lists.starts[row]; k < lists.starts[row + 1]; ++k) {
        next.push_back({lists.neighbours[k], cell});
        owners.push_back(lists.owner(lists.neighbours[k]));
      }
    }
    return Redistribution(owners, comm).forward(next);
  }

  /// On the root rank, the graph of the cells, from a sample of the contacts whose size does not grow with the nodes.
  Laplacian quotient(MPI_Comm comm) const {
    const Index step = Index(reduced(double(contacts.size()), MPI_SUM, comm)) / (contacts_per_cell * count) + 1;
    std::vector<Edge> sample;
    for (std::size_t k = 0; k < contacts.size(); k += step) sample.push_back({contacts[k][0], contacts[k][1], 1});
    return {Eigen::ArrayXd::Ones(count), Redistribution(std::vector<int>(sample.size()), comm).forward(sample)};
  }

  Index count;
  /// The cell of each row.
  std::vector<int> of;
  /// The two cells of each edge between cells.
  std::vector<std::array<int, 2>> contacts;
};

}  // namespace

std::optional<std::vector<int>> partition_nodes(const AdjacencyLists& lists, const Ranks& ranks) {
  if (lists.parts == 1 || blocks_are_good_parts(lists, ranks.all())) return std::nullopt;
  const VoronoiCells cells(lists, ranks.all());
  std::vector<double> work(cells.count), loads(lists.parts);
  for (Index row = 0; row < lists.own.size(); ++row) work[cells.of[row]] += work_of_row(lists, row);
  reduce(work, MPI_SUM, ranks.all());
  const Laplacian quotient = cells.quotient(ranks.all());
  {
    // Only the root rank partitions, but -log_view needs all ranks to register their events in the same order.
    const PetscScope petsc;
    check(MatInitializePackage());
    check(ISInitializePackage());
    const LogEvent registered("SelvageCut");
  }
  std::vector<int> part_of;
  on_root(ranks, [&] { part_of = partition_graph(quotient, lists.parts, work); });
  broadcast(part_of, 0, ranks.all());

  // The cell of a hub can outweigh a part. Such a graph has no small cut, so its nodes are dealt out at random.
  double total = 0;
  for (Index cell = 0; cell < cells.count; ++cell) {
    loads[part_of[cell]] += work[cell];
    total += work[cell];
  }
  const bool balanced = std::ranges::max(loads) * lists.parts <= 1.2 * total;
  std::vector<int> parts(lists.own.size());
  for (Index row = 0; row < lists.own.size(); ++row)
    parts[row] = balanced ? part_of[cells.of[row]] : static_cast<int>(scrambled(lists.own.begin + row) % lists.parts);
  return parts;
}

}  // namespace selvage::detail
