#include "triangle_tree.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace selvage::detail {

TriangleTree::TriangleTree(Mesh triangles) : triangles_(std::move(triangles)) {
  std::vector<int> numbers(triangles_.faces.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  std::vector<Eigen::AlignedBox3d> bounds(numbers.size());
  for (const int f : numbers) {
    for (const int v : triangles_.faces[f]) bounds[f].extend(triangles_.vertices.row(v).transpose());
  }
  boxes_.init(numbers.begin(), numbers.end(), bounds.begin(), bounds.end());
}

TriangleTree::Foot TriangleTree::foot_on(int triangle, const Eigen::Vector3d& point) const {
  const auto corner = [&](int k) -> Eigen::Vector3d {
    return triangles_.vertices.row(triangles_.faces[triangle][k % 3]);
  };
  const Eigen::Vector3d normal = (corner(1) - corner(0)).cross(corner(2) - corner(0)).normalized();
  const double height = normal.dot(point - corner(0));
  bool above = true;
  double to_rim = HUGE_VAL;
  for (int k = 0; k < 3; ++k) {
    const Eigen::Vector3d side = corner(k + 1) - corner(k), step = point - corner(k);
    above = above && side.cross(step).dot(normal) > 0;
    to_rim = std::min(to_rim, (step - std::clamp(step.dot(side) / side.squaredNorm(), 0.0, 1.0) * side).squaredNorm());
  }
  return {above ? std::abs(height) : std::sqrt(to_rim), height, normal};
}

TriangleTree::Foot TriangleTree::nearest(const Eigen::Vector3d& point) const {
  constexpr double tie = 1 + 1e-9;
  Foot best;
  // The tree is balanced, and each level leaves one box open. Eigen's own search does not take the nearer box first.
  std::array<std::pair<double, int>, 64> open{{{0, boxes_.getRootIndex()}}};
  for (int count = 1; count > 0;) {
    const auto [gap, box] = open[--count];
    if (gap > tie * best.distance) continue;
    const int *inner = nullptr, *inner_end = nullptr, *triangle = nullptr, *triangle_end = nullptr;
    boxes_.getChildren(box, inner, inner_end, triangle, triangle_end);
    for (; triangle != triangle_end; ++triangle) {
      const Foot foot = foot_on(*triangle, point);
      const bool squarer = foot.distance <= tie * best.distance && std::abs(foot.height) > std::abs(best.height);
      if (squarer || tie * foot.distance < best.distance) best = foot;
    }
    const bool two = inner_end - inner == 2;
    for (; inner != inner_end; ++inner) open[count++] = {boxes_.getVolume(*inner).exteriorDistance(point), *inner};
    if (two && open[count - 2] < open[count - 1]) std::swap(open[count - 2], open[count - 1]);
  }
  return best;
}

}  // namespace selvage::detail
