#include "neighbours.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <limits>
#include <numeric>

#include <selvage/error.hpp>

namespace selvage::detail {

void check_part_size(Index rows) {
  if (rows <= std::numeric_limits<int>::max()) return;
  throw InputError(
      fmt::format("a part of the domain has {} elements with its ghosts, and the limit is {}: use more parts", rows,
                  std::numeric_limits<int>::max()));
}

void check_laplacian(const Laplacian& laplacian, Index first, Index total) {
  const Index size = laplacian.masses.size();
  for (Index i = 0; i < size; ++i) {
    const double mass = laplacian.masses[i];
    if (!(mass >= 0 && std::isfinite(mass))) throw InputError(fmt::format("element {} has mass {}", first + i, mass));
  }
  if ((laplacian.absorption.size() != 0 && laplacian.absorption.size() != size) || !laplacian.absorption.allFinite()) {
    throw InputError("the Laplacian's absorption must be empty, or finite and as long as its masses");
  }
  for (const auto& [a, b, weight] : laplacian.edges) {
    if (std::min(a, b) < 0 || std::max(a, b) >= total) {
      throw InputError(fmt::format("an edge joins elements {} and {}, but there are {}", a, b, total));
    }
    if (!std::isfinite(weight)) throw InputError(fmt::format("the edge from {} to {} has weight {}", a, b, weight));
  }
}

Neighbours list_neighbours(const Laplacian& laplacian, Index first, std::vector<Index>& ghosts) {
  const Index size = laplacian.masses.size();
  const auto is_own = [&](Index element) { return element >= first && element < first + size; };
  const auto for_each_entry = [&](const auto& use) {
    for (const Edge& edge : laplacian.edges) {
      if (edge.a == edge.b || edge.weight == 0) continue;
      if (is_own(edge.a)) use(edge.a - first, edge.b, edge.weight);
      if (is_own(edge.b)) use(edge.b - first, edge.a, edge.weight);
    }
  };

  Neighbours lists;
  lists.start.assign(size + 2, 0);
  for_each_entry([&](Index row, Index other, double /*weight*/) {
    ++lists.start[row + 2];
    if (!is_own(other)) ghosts.push_back(other);
  });
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  check_part_size(size + std::ssize(ghosts));

  std::partial_sum(lists.start.begin(), lists.start.end(), lists.start.begin());
  lists.column.resize(lists.start.back());
  lists.weight.resize(lists.start.back());
  for_each_entry([&](Index row, Index other, double weight) {
    const Index k = lists.start[row + 1]++;
    const Index column =
        is_own(other) ? other - first : size + (std::lower_bound(ghosts.begin(), ghosts.end(), other) - ghosts.begin());
    lists.column[k] = static_cast<int>(column);
    lists.weight[k] = weight;
  });
  lists.start.pop_back();
  return lists;
}

}  // namespace selvage::detail
