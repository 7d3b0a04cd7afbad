#include "sted.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace selvage::detail {
namespace {

struct StretchedEdge {
  int far_end;
  double length, stretch;
};

/// The edges at each vertex, each once.
std::vector<std::vector<StretchedEdge>> stretched_stars(const Faces& faces, const Points& result,
                                                        const Points& reference) {
  std::vector<std::pair<int, int>> edges;
  edges.reserve(faces.corners().size());
  for (Index f = 0; f < faces.size(); ++f) {
    int previous = faces[f].back();
    for (const int v : faces[f]) {
      edges.emplace_back(std::min(previous, v), std::max(previous, v));
      previous = v;
    }
  }
  std::sort(edges.begin(), edges.end());
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());

  std::vector<std::vector<StretchedEdge>> stars(reference.rows());
  for (const auto& [a, b] : edges) {
    const double length = (reference.row(a) - reference.row(b)).norm();
    if (length == 0) continue;
    const double stretch = (result.row(a) - result.row(b)).norm() / length - 1;
    stars[a].push_back({b, length, stretch});
    stars[b].push_back({a, length, stretch});
  }
  return stars;
}

/// The length-weighted standard deviation, in two passes since the stretches may be large and nearly equal.
double stretch_deviation(const std::vector<StretchedEdge>& edges) {
  double weight = 0, sum = 0, squares = 0;
  for (const StretchedEdge& edge : edges) {
    weight += edge.length;
    sum += edge.length * edge.stretch;
  }
  for (const StretchedEdge& edge : edges) squares += edge.length * std::pow(edge.stretch - sum / weight, 2);
  return std::sqrt(squares / weight);
}

}  // namespace

double spatial_sted(const Faces& faces, const Points& result, const Points& reference) {
  const auto stars = stretched_stars(faces, result, reference);
  std::vector<int> counted_for(stars.size(), -1);  // The last vertex whose neighbourhood took in this one's star.
  std::vector<StretchedEdge> nearby;
  double total = 0, vertices = 0;
  for (int v = 0; v < std::ssize(stars); ++v) {
    if (stars[v].empty()) continue;
    nearby.clear();
    for (const StretchedEdge& spoke : stars[v]) {
      for (const StretchedEdge& edge : stars[spoke.far_end]) {
        if (counted_for[edge.far_end] != v) nearby.push_back(edge);
      }
      counted_for[spoke.far_end] = v;
    }
    total += stretch_deviation(nearby);
    ++vertices;
  }
  return vertices == 0 ? 0 : total / vertices;
}

}  // namespace selvage::detail
