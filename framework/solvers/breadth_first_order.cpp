#include "breadth_first_order.hpp"

#include <algorithm>
#include <cstdint>

#include <selvage/detail/threads.hpp>

namespace selvage::detail {

BreadthFirstOrder::BreadthFirstOrder(const Neighbours& graph, bool from_ghosts) {
  const Index size = graph.size();
  order.reserve(size);
  std::vector<std::uint8_t> seen(size, 0);
  const auto visit = [&](int row) {
    if (row >= size || seen[row] != 0) return;
    seen[row] = 1;
    order.push_back(row);
  };
  const auto search_from = [&](Index next, bool keep_blocks) {
    while (next < std::ssize(order)) {
      const Index level_end = std::ssize(order);
      if (keep_blocks) widest = std::max(widest, level_end - next);
      if (keep_blocks && level_end - blocks.back() >= run_length) blocks.push_back(level_end);
      for (; next < level_end; ++next) {
        graph.prefetch(order, next, false);
        for (Index k = graph.start[order[next]]; k < graph.start[order[next] + 1]; ++k) visit(graph.column[k]);
      }
    }
  };

  if (from_ghosts) {
    for (int row = 0; row < size; ++row) {
      const auto first = graph.column.begin();
      if (std::any_of(first + graph.start[row], first + graph.start[row + 1], [&](int c) { return c >= size; }))
        visit(row);
    }
    blocks.push_back(std::ssize(order));
    search_from(0, true);
  }
  for (int row = 0; row < size; ++row) {
    if (seen[row] != 0) continue;
    const Index first = components.emplace_back(std::ssize(order));
    visit(row);
    search_from(first, false);
    const int far_end = order.back();
    for (; std::ssize(order) > first; order.pop_back()) seen[order.back()] = 0;
    visit(far_end);
    search_from(first, true);
  }
  components.push_back(size);
  if (blocks.back() < size) blocks.push_back(size);
}

}  // namespace selvage::detail
