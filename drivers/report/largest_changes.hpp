#pragma once

#include <algorithm>
#include <vector>

#include "value_blocks.hpp"

namespace selvage::detail {

struct ElementChange {
  /// The larger change comes first, and of equal ones the earlier.
  bool operator<(const ElementChange& other) const {
    return std::tie(other.size, frame, element) < std::tie(size, other.frame, other.element);
  }

  double size;
  Index element, channel, frame = 0;
  double before = 0, after = 0;
};

/// Keeps the largest of the changes that it is offered.
class LargestChanges {
 public:
  void offer(const ElementChange& change) {
    if (change.size == 0 || (heap_.size() == capacity && !(change < heap_.front()))) return;
    heap_.push_back(change);
    std::push_heap(heap_.begin(), heap_.end());
    if (heap_.size() <= capacity) return;
    std::pop_heap(heap_.begin(), heap_.end());
    heap_.pop_back();
  }

  const std::vector<ElementChange>& all() const { return heap_; }

  /// The largest first, without any that is near a larger one, so that one spot does not fill the table.
  template <class Near>
  std::vector<ElementChange> apart(const Near& are_near) const {
    std::vector<ElementChange> sorted = heap_, chosen;
    std::sort(sorted.begin(), sorted.end());
    for (const ElementChange& next : sorted) {
      const auto is_near = [&](const ElementChange& larger) { return are_near(larger, next); };
      if (chosen.size() < most_places && std::ranges::none_of(chosen, is_near)) chosen.push_back(next);
    }
    return chosen;
  }

 private:
  static constexpr std::size_t capacity = 1000;
  std::vector<ElementChange> heap_;
};

}  // namespace selvage::detail
