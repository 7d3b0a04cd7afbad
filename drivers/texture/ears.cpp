#include <numeric>

#include "atlas.hpp"

namespace selvage::detail {

std::vector<std::array<int, 3>> clip_ears(std::span<const TexelPoint> polygon) {
  std::vector<int> left(polygon.size());
  std::iota(left.begin(), left.end(), 0);
  const auto turn = [&](int a, int b, int c) { return cross_2d(polygon[b] - polygon[a], polygon[c] - polygon[a]); };
  const auto ear_at = [&](std::size_t k) {
    return std::array{left[k % left.size()], left[(k + 1) % left.size()], left[(k + 2) % left.size()]};
  };
  double area = 0;
  for (int k = 2; k < std::ssize(polygon); ++k) area += turn(0, k - 1, k);
  // Only a corner that is not convex can lie in an ear.
  std::vector<int> dents;
  for (std::size_t k = 0; k < left.size(); ++k) {
    const auto [a, b, c] = ear_at(k);
    if (turn(a, b, c) * area <= 0) dents.push_back(b);
  }
  const auto is_ear = [&](int a, int b, int c) {
    return turn(a, b, c) * area > 0 && std::none_of(dents.begin(), dents.end(), [&](int d) {
             return polygon[d] != polygon[a] && polygon[d] != polygon[b] && polygon[d] != polygon[c] &&
                    turn(a, b, d) * area >= 0 && turn(b, c, d) * area >= 0 && turn(c, a, d) * area >= 0;
           });
  };

  std::vector<std::array<int, 3>> triangles;
  for (std::size_t k = 0, misses = 0; !dents.empty() && left.size() > 3 && misses < left.size(); ++k) {
    k %= left.size();
    const std::array<int, 3> ear = ear_at(k);
    misses = is_ear(ear[0], ear[1], ear[2]) ? 0 : misses + 1;
    if (misses > 0) continue;
    triangles.push_back(ear);
    left.erase(left.begin() + Index((k + 1) % left.size()));
  }
  // What remains is convex, or has no ear because it is flat or crosses itself.
  for (std::size_t k = 2; k < left.size(); ++k) triangles.push_back({left[0], left[k - 1], left[k]});
  return triangles;
}

}  // namespace selvage::detail
