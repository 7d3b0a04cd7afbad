#include "intrinsic_triangulation.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <selvage/detail/sides.hpp>

namespace selvage::detail {
namespace {

/// Fans of triangles, less those that name a vertex twice.
Faces fan_triangles(const Faces& faces) {
  Faces triangles;
  for (Index f = 0; f < faces.size(); ++f) {
    for (std::size_t k = 2; k < faces[f].size(); ++k) {
      const int a = faces[f][0], b = faces[f][k - 1], c = faces[f][k];
      if (a != b && b != c && c != a) triangles.push_back({a, b, c});
    }
  }
  return triangles;
}

}  // namespace

IntrinsicTriangulation::IntrinsicTriangulation(const Mesh& mesh) {
  const Mesh triangles{mesh.vertices, fan_triangles(mesh.faces)};
  const Sides sides(triangles);
  const std::span<const int> corners = triangles.faces.corners();
  const Index count = sides.size();
  tail_.resize(2 * count);
  twin_.resize(2 * count);
  length_.resize(2 * count);

  // Side s is also half-edge s of the front. On the back it runs the other way.
  const auto back = [&](Index s) { return count + s - s % 3 + 2 - s % 3; };
  const auto upward = [&](Index s) { return corners[s] < sides.head[s] ? s : back(s); };
  const auto downward = [&](Index s) { return corners[s] < sides.head[s] ? back(s) : s; };
  for (Index s = 0; s < count; ++s) {
    tail_[s] = corners[s];
    tail_[back(s)] = sides.head[s];
    length_[s] = length_[back(s)] = (mesh.vertices.row(corners[s]) - mesh.vertices.row(sides.head[s])).norm();
    twin_[upward(s)] = downward(sides.around[s]);
    twin_[downward(sides.around[s])] = upward(s);
  }

  // Intrinsic mollification: adding one small length to all edges gives every triangle some area.
  const double margin = std::max(1e-5 * triangles.mean_edge_length(), 1e-60);
  double shortfall = 0;
  for (Index h = 0; h < count; ++h) {
    shortfall = std::max(shortfall, margin + length_[h] - length_[next(h)] - length_[next(next(h))]);
  }
  for (double& length : length_) length += shortfall;
}

// Heron's formula, in the order that Kahan found to be safe for needles.
double IntrinsicTriangulation::area(Index h) const {
  std::array sides{length_[h], length_[next(h)], length_[next(next(h))]};
  std::sort(sides.begin(), sides.end());
  const auto [c, b, a] = sides;
  return std::sqrt(std::max((a + (b + c)) * (c - (a - b)) * (c + (a - b)) * (a + (b - c)), 1e-300)) / 4;
}

double IntrinsicTriangulation::cotangent(Index h) const {
  const double opposite = length_[h], a = length_[next(h)], b = length_[next(next(h))];
  return (a * a + b * b - opposite * opposite) / (4 * area(h));
}

// The triangles (a, b, c) and (b, a, d) become (d, c, a) and (c, d, b).
void IntrinsicTriangulation::flip(Index h) {
  const Index t = twin_[h];
  const std::array<Index, 4> from{next(h), next(next(h)), next(t), next(next(t))};  // bc, ca, ad, db
  const std::array<Index, 4> to{from[3], from[0], from[1], from[2]};

  // Lay both out in the plane, with a at the origin and b on the x axis.
  const double base = length_[h];
  const auto along = [&](double from_a, double from_b) {
    return (base * base + from_a * from_a - from_b * from_b) / (2 * base);
  };
  const double diagonal =
      std::hypot(along(length_[from[1]], length_[from[0]]) - along(length_[from[2]], length_[from[3]]),
                 2 * (area(h) + area(t)) / base);

  std::array<int, 4> tails{};
  std::array<Index, 4> twins{};
  std::array<double, 4> lengths{};
  for (int k = 0; k < 4; ++k) {
    tails[k] = tail_[from[k]];
    lengths[k] = length_[from[k]];
    // The two triangles may share more edges than this one, and then the twin moves too.
    const auto moved = std::find(from.begin(), from.end(), twin_[from[k]]) - from.begin();
    twins[k] = moved < 4 ? to[moved] : twin_[from[k]];
  }
  for (int k = 0; k < 4; ++k) {
    tail_[to[k]] = tails[k];
    length_[to[k]] = lengths[k];
    twin_[to[k]] = twins[k];
    twin_[twins[k]] = to[k];
  }
  tail_[h] = tails[3];
  tail_[t] = tails[1];
  length_[h] = length_[t] = diagonal;
}

void IntrinsicTriangulation::make_delaunay() {
  // The flips always end in exact arithmetic. The limit is there for rounding.
  Index flips_left = 1000 + 100 * half_edges();
  std::vector<Index> suspects;
  for (Index first = 0; first < half_edges(); ++first) {
    if (first < twin_[first]) suspects.push_back(first);
    while (!suspects.empty()) {
      const Index h = suspects.back(), t = twin_[h];
      suspects.pop_back();
      if (weight(h) >= -1e-9 || h / 3 == t / 3 || flips_left-- <= 0) continue;
      flip(h);
      suspects.insert(suspects.end(), {next(h), next(next(h)), next(t), next(next(t))});
    }
  }
}

}  // namespace selvage::detail
