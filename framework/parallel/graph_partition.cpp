#include "graph_partition.hpp"

#include <dlfcn.h>
#include <petscmat.h>
#include <algorithm>
#include <numeric>

#include "solvers/matrices.hpp"

namespace selvage::detail {
namespace {

/// Partitioning the elements themselves would take longer than the filter, so the graph is first coarsened into
/// clusters. This many to a part are enough to balance the load.
constexpr Index clusters_per_part = 512;

struct Clusters {
  /// Greedy aggregation: each cluster grows breadth-first, from a seed on the border of the earlier ones, until it has
  /// `size` elements. One that stays under a quarter of that joins its lightest neighbour.
  Clusters(const Neighbours& graph, Index size) : of(graph.size(), -1) {
    std::vector<int> seeds, members;
    std::size_t next_seed = 0;
    for (int start = 0; start < graph.size(); ++start) {
      if (of[start] < 0) seeds.push_back(start);
      for (; next_seed < seeds.size(); ++next_seed) {
        if (of[seeds[next_seed]] >= 0) continue;
        members.assign(1, seeds[next_seed]);
        grow(graph, size, members, seeds);
      }
    }
  }

  void grow(const Neighbours& graph, Index size, std::vector<int>& members, std::vector<int>& seeds) {
    const auto own = static_cast<int>(work.size());
    int neighbour = -1;
    double own_work = 0;
    of[members[0]] = own;
    for (std::size_t m = 0; m < members.size(); ++m) {
      own_work += double(3 + graph.start[members[m] + 1] - graph.start[members[m]]);
      for (Index k = graph.start[members[m]]; k < graph.start[members[m] + 1]; ++k) {
        const int other = graph.column[k];
        if (of[other] >= 0) {
          if (of[other] != own && (neighbour < 0 || work[of[other]] < work[neighbour])) neighbour = of[other];
        } else if (std::ssize(members) < size) {
          of[other] = own;
          members.push_back(other);
        } else {
          seeds.push_back(other);
        }
      }
    }
    // Without the limit, all the leaves of a hub would join its cluster.
    const double full = own_work * double(size) / double(members.size());
    if (neighbour < 0 || std::ssize(members) * 4 > size || work[neighbour] > 2 * full) return work.push_back(own_work);
    for (const int member : members) of[member] = neighbour;
    work[neighbour] += own_work;
  }

  /// The cluster of each element.
  std::vector<int> of;
  /// The cost of sweeping each cluster: three for a row, and one for an entry.
  std::vector<double> work;
};

/// An array that PETSc will free.
PetscInt* petsc_copy(const std::vector<PetscInt>& values) {
  PetscInt* copy = nullptr;
  check(PetscMalloc1(values.size() + 1, &copy));
  std::copy(values.begin(), values.end(), copy);
  return copy;
}

/// The quotient graph. An edge's weight is the number of edges between its two clusters.
Matrix cluster_graph(const Laplacian& laplacian, const Clusters& clusters) {
  std::vector<std::vector<int>> touching(clusters.work.size());
  for (const Edge& edge : laplacian.edges) {
    const int a = clusters.of[edge.a], b = clusters.of[edge.b];
    if (a == b) continue;
    touching[a].push_back(b);
    touching[b].push_back(a);
  }
  std::vector<PetscInt> starts{0}, others, links;
  for (std::vector<int>& list : touching) {
    std::sort(list.begin(), list.end());
    for (std::size_t k = 0; k < list.size(); ++k) {
      if (k > 0 && list[k] == list[k - 1]) {
        ++links.back();
      } else {
        others.push_back(list[k]);
        links.push_back(1);
      }
    }
    check_petsc_count(std::ssize(others), "edges between clusters");
    starts.push_back(PetscInt(others.size()));
  }
  Matrix graph;
  const auto count = PetscInt(touching.size());
  check(MatCreateMPIAdj(PETSC_COMM_SELF, count, count, petsc_copy(starts), petsc_copy(others), petsc_copy(links),
                        graph.out()));
  return graph;
}

/// Null if there is none that works. Debian 12's PETSc with 64-bit indices is linked to a Scotch with 32-bit ones, and
/// hangs in it.
MatPartitioningType best_partitioner() {
#if defined(PETSC_HAVE_PTSCOTCH)
  void* index_size = dlsym(RTLD_DEFAULT, "SCOTCH_numSizeof");
  if (index_size == nullptr || reinterpret_cast<int (*)()>(index_size)() == sizeof(PetscInt))
    return MATPARTITIONINGPTSCOTCH;
#endif
#if defined(PETSC_HAVE_PARMETIS)
  return MATPARTITIONINGPARMETIS;
#else
  return nullptr;
#endif
}

}  // namespace

std::vector<int> partition_graph(const Laplacian& laplacian, int parts, std::span<const double> work) {
  const PetscScope petsc;
  const LogEvent event("SelvageCut");
  const Index size = laplacian.masses.size();
  std::vector<int> part_of(size, 0);
  if (size <= parts) {
    for (int x = 0; x < size; ++x) part_of[x] = x;
    return part_of;
  }
  std::vector<Index> no_ghosts;
  Clusters clusters(list_neighbours(laplacian, 0, no_ghosts), std::max<Index>(1, size / (parts * clusters_per_part)));
  if (!work.empty()) std::ranges::fill(clusters.work, 0);
  for (std::size_t x = 0; x < work.size(); ++x) clusters.work[clusters.of[x]] += work[x];

  const double total = std::accumulate(clusters.work.begin(), clusters.work.end(), 0.0);
  if (best_partitioner() == nullptr) {
    // The clusters grew outward from one place, so consecutive ones form bands.
    std::vector<double> before(clusters.work.size());
    std::exclusive_scan(clusters.work.begin(), clusters.work.end(), before.begin(), 0.0);
    for (Index x = 0; x < size; ++x)
      part_of[x] = std::min(static_cast<int>(before[clusters.of[x]] / total * parts), parts - 1);
    return part_of;
  }

  std::vector<PetscInt> weights;
  weights.reserve(clusters.work.size());
  for (const double load : clusters.work)
    weights.push_back(PetscInt(std::ceil(std::max(load, 1.0) * std::min(1.0, 1e8 / total))));

  const Matrix graph = cluster_graph(laplacian, clusters);
  Handle<MatPartitioning, MatPartitioningDestroy> partitioner;
  check(MatPartitioningCreate(PETSC_COMM_SELF, partitioner.out()));
  check(
      PetscObjectSetOptionsPrefix(partitioner.object(), options_prefix().empty() ? nullptr : options_prefix().c_str()));
  check(MatPartitioningSetAdjacency(partitioner, graph));
  check(MatPartitioningSetNParts(partitioner, parts));
  check(MatPartitioningSetVertexWeights(partitioner, petsc_copy(weights)));
  check(MatPartitioningSetUseEdgeWeights(partitioner, PETSC_TRUE));
  check(MatPartitioningSetType(partitioner, best_partitioner()));
  check(MatPartitioningSetFromOptions(partitioner));
  Handle<IS, ISDestroy> result;
  check(MatPartitioningApply(partitioner, result.out()));

  const PetscInt* part_of_cluster = nullptr;
  check(ISGetIndices(result, &part_of_cluster));
  for (Index x = 0; x < size; ++x) part_of[x] = static_cast<int>(part_of_cluster[clusters.of[x]]);
  check(ISRestoreIndices(result, &part_of_cluster));
  return part_of;
}

}  // namespace selvage::detail
