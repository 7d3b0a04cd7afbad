#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace selvage::detail {

/// The connected components of a graph on 0 … count − 1, by union–find with path halving.
class Components {
 public:
  explicit Components(std::size_t count) : parents_(count) { std::iota(parents_.begin(), parents_.end(), 0); }

  void join(int a, int b) {
    a = first(a);
    b = first(b);
    parents_[std::max(a, b)] = std::min(a, b);
  }

  /// The lowest element of x's component.
  int first(int x) {
    while (parents_[x] != x) x = parents_[x] = parents_[parents_[x]];
    return x;
  }

 private:
  std::vector<int> parents_;
};

}  // namespace selvage::detail
