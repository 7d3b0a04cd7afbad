#pragma once

#include <algorithm>
#include <tuple>
#include <vector>

#include <selvage/laplacian.hpp>

namespace selvage::detail {

/// Each edge once, with the sum of its weights. All must have a < b.
inline std::vector<Edge> merged_edges(std::vector<Edge> shares) {
  std::sort(shares.begin(), shares.end(),
            [](const Edge& x, const Edge& y) { return std::tie(x.a, x.b) < std::tie(y.a, y.b); });
  std::vector<Edge> edges;
  for (const Edge& share : shares) {
    if (!edges.empty() && edges.back().a == share.a && edges.back().b == share.b) {
      edges.back().weight += share.weight;
    } else {
      edges.push_back(share);
    }
  }
  return edges;
}

}  // namespace selvage::detail
