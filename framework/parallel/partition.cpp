#include <selvage/partition.hpp>

#include <fmt/format.h>
#include <petscmat.h>
#include <numeric>
#include <utility>

#include <selvage/detail/distributed_partition.hpp>
#include <selvage/detail/scatter_gather.hpp>
#include <selvage/error.hpp>

#include "graph_partition.hpp"
#include "solvers/rows.hpp"

namespace selvage {
namespace {

/// A whole domain, partitioned and renumbered so that each part's elements are consecutive.
struct PartitionedDomain {
  PartitionedDomain() = default;
  PartitionedDomain(const Laplacian& whole, int parts) : starts(parts + 1, 0), edges(parts) {
    const Index size = whole.masses.size();
    const std::vector<int> part_of = detail::partition_graph(whole, parts);
    for (const int part : part_of) ++starts[part + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());

    std::vector<Index> next = starts;
    std::vector<int> number(size);
    order.resize(size);
    for (int x = 0; x < size; ++x) order[number[x] = static_cast<int>(next[part_of[x]]++)] = x;
    for (std::vector<Edge>& list : edges) list.reserve(whole.edges.size() / parts * 11 / 10);
    for (const auto& [a, b, weight] : whole.edges) {
      edges[part_of[a]].push_back({number[a], number[b], weight});
      if (part_of[b] != part_of[a]) edges[part_of[b]].push_back({number[a], number[b], weight});
    }
  }

  std::vector<Index> starts;
  std::vector<int> order;
  std::vector<std::vector<Edge>> edges;
};

}  // namespace

LaplaceOperator detail::in_solver_order(const Laplacian& own, const Ranks& ranks, std::vector<int>& order) {
  const auto rows = std::make_shared<Rows>(own, ranks);
  order = rows->element;
  std::iota(rows->element.begin(), rows->element.end(), 0);
  return operator_with(rows);
}

Partition::Partition(Laplacian whole, const Ranks& ranks) : laplacian_(scatter_laplacian(std::move(whole), ranks)) {}

LaplaceOperator Partition::scatter_laplacian(Laplacian whole, const Ranks& ranks) {
  if (ranks.parts() > 1) {
    const detail::PetscScope petsc;
    // Only the root rank partitions, but -log_view needs all ranks to register their events in the same order.
    detail::check(MatInitializePackage());
    detail::check(ISInitializePackage());
    const detail::LogEvent registered("SelvageCut");
  }
  PartitionedDomain sorted;
  ranks.together([&] {
    if (ranks.rank() != 0) return;
    detail::check_part_size(whole.masses.size());
    detail::check_laplacian(whole, 0, whole.masses.size());
    if (ranks.parts() > 1) {
      sorted = PartitionedDomain(whole, ranks.parts());
      whole.edges = std::vector<Edge>();
    } else {
      sorted.starts = {0, whole.masses.size()};
      sorted.order.resize(whole.masses.size());
      std::iota(sorted.order.begin(), sorted.order.end(), 0);
    }
  });

  const auto scatter_column = [&](const Eigen::ArrayXd& column) -> Eigen::ArrayXd {
    const std::vector<double> own = detail::scatter_from_root(ranks, [&](int part) {
      std::vector<double> values(column.size() == 0 ? 0 : sorted.starts[part + 1] - sorted.starts[part]);
      for (std::size_t i = 0; i < values.size(); ++i) values[i] = column[sorted.order[sorted.starts[part] + i]];
      return values;
    });
    return Eigen::ArrayXd::Map(own.data(), std::ssize(own));
  };
  const auto edges_of = [&](int part) { return std::move(ranks.parts() > 1 ? sorted.edges[part] : whole.edges); };
  if (ranks.size() > 1) {
    whole = {scatter_column(whole.masses), detail::scatter_from_root(ranks, edges_of),
             scatter_column(whole.absorption)};
  }
  std::vector<int> own_order;
  LaplaceOperator own = detail::in_solver_order(whole, ranks, own_order);

  // Signals are scattered in the order of each part's rows.
  order_.reserve(sorted.order.size());
  detail::gather_to_root<int>(ranks, own_order, [&](int part, std::span<const int> elements) {
    for (const int x : elements) order_.push_back(sorted.order[sorted.starts[part] + x]);
  });
  return own;
}

std::span<const int> Partition::elements(int part) const {
  const std::vector<Index>& starts = detail::rows_of(laplacian_)->part_starts;
  if (order_.size() != std::size_t(starts.back()) || part < 0 || part + 1 >= std::ssize(starts))
    throw InputError(fmt::format("this rank does not know the elements of part {}", part));
  return std::span(order_).subspan(starts[part], starts[part + 1] - starts[part]);
}

Signal Partition::scatter(const Signal& whole) const {
  const Ranks& ranks = laplacian_.ranks();
  ranks.together([&] {
    if (ranks.rank() != 0 || whole.rows() == std::ssize(order_)) return;
    throw InputError(
        fmt::format("the signal has {} rows, but the domain has {} elements", whole.rows(), order_.size()));
  });
  std::int64_t channels = whole.cols();
  detail::broadcast_value(channels, ranks.all());
  const std::vector<double> own = detail::scatter_from_root(ranks, [&](int part) {
    std::vector<double> values;
    values.reserve(elements(part).size() * channels);
    for (const int x : elements(part)) {
      for (Index c = 0; c < channels; ++c) values.push_back(whole(x, c));
    }
    return values;
  });
  return Signal::Map(own.data(), laplacian_.size(), channels);
}

Signal Partition::gather(const Signal& own) const {
  const Ranks& ranks = laplacian_.ranks();
  const double widest = detail::reduced(double(own.cols()), MPI_MAX, ranks.all());
  ranks.together([&] {
    if (double(own.cols()) != widest) throw InputError("the parts of the signal differ in their number of channels");
    if (own.rows() == laplacian_.size()) return;
    throw InputError(
        fmt::format("the signal has {} rows, but the part has {} elements", own.rows(), laplacian_.size()));
  });
  Signal whole(order_.size(), own.cols());
  detail::gather_to_root<double>(ranks, {own.data(), std::size_t(own.size())},
                                 [&](int part, std::span<const double> values) {
                                   const double* next = values.data();
                                   for (const int x : elements(part)) {
                                     for (Index c = 0; c < whole.cols(); ++c) whole(x, c) = *next++;
                                   }
                                 });
  return whole;
}

}  // namespace selvage
