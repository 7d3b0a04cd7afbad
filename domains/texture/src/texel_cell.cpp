#include "texel_cell.hpp"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <utility>

namespace selvage::detail {
namespace {

// Limits on the work for one cell. They are reached only where neighbouring texels differ in size some tens of times.
constexpr int most_doublings = 4;
constexpr std::size_t most_unfolded = 4096;
constexpr double deepest_search = 64;

double distance_to_segment(const Eigen::Vector2d& a, const Eigen::Vector2d& b) {
  return (a + std::clamp(a.dot(a - b) / (b - a).squaredNorm(), 0.0, 1.0) * (b - a)).norm();
}

/// How far c lies along the line from a to b, and how far off it.
Eigen::Vector2d apex_over(const Eigen::Vector3d& a, const Eigen::Vector3d& b, const Eigen::Vector3d& c) {
  const Eigen::Vector3d along = (b - a).normalized();
  return {along.dot(c - a), along.cross(c - a).norm()};
}

/// The linear part of the map from the image to a triangle's corners in the plane.
Eigen::Matrix2d image_to_plane(const AtlasTriangle& triangle, const std::array<Eigen::Vector2d, 3>& corners) {
  Eigen::Matrix2d image, plane;
  image << triangle.uv[1] - triangle.uv[0], triangle.uv[2] - triangle.uv[0];
  plane << corners[1] - corners[0], corners[2] - corners[0];
  return plane * image.inverse();
}

}  // namespace

TexelCell::Unfolded TexelCell::unfold_first(const TexelSite& site) const {
  const AtlasTriangle& triangle = atlas_.triangles[site.triangle];
  const Eigen::Vector3d a = atlas_.corner(triangle, 0), b = atlas_.corner(triangle, 1);
  std::array<Eigen::Vector2d, 3> corners{Eigen::Vector2d(0, 0), Eigen::Vector2d((b - a).norm(), 0),
                                         apex_over(a, b, atlas_.corner(triangle, 2))};
  const Eigen::Vector2d origin = image_to_plane(triangle, corners) * (site.at - triangle.uv[0]);
  for (Eigen::Vector2d& corner : corners) corner -= origin;
  return {site.triangle, corners, 1, -1, 0};
}

TexelCell::Unfolded TexelCell::unfold_across(const Unfolded& from, int side, double distance) const {
  const AtlasTriangle& before = atlas_.triangles[from.triangle];
  const int t = before.across[side] / 3, entry = before.across[side] % 3, next = (side + 1) % 3;
  const AtlasTriangle& triangle = atlas_.triangles[t];
  const bool opposed = triangle.vertices[entry] != before.vertices[side];
  const Eigen::Vector2d a = from.corners[side], b = from.corners[next], along = (b - a).normalized();
  const Eigen::Vector2d apex =
      apex_over(atlas_.corner(before, side), atlas_.corner(before, next), atlas_.corner(triangle, (entry + 2) % 3));
  Unfolded result{t, from.corners, opposed ? from.sense : -from.sense, entry, distance};
  result.corners[entry] = opposed ? b : a;
  result.corners[(entry + 1) % 3] = opposed ? a : b;
  result.corners[(entry + 2) % 3] =
      a + apex.x() * along + from.sense * apex.y() * Eigen::Vector2d(along.y(), -along.x());
  return result;
}

// Nearest first, as in Dijkstra's algorithm, so that round a curved vertex each triangle is reached by the shorter way.
void TexelCell::unfold(const TexelSite& site, double reach) {
  const auto farther = [](const Unfolded& a, const Unfolded& b) { return a.distance > b.distance; };
  ++visit_;
  unfolded_.clear();
  queue_.assign(1, unfold_first(site));
  while (!queue_.empty() && unfolded_.size() < most_unfolded) {
    std::pop_heap(queue_.begin(), queue_.end(), farther);
    const Unfolded nearest = queue_.back();
    queue_.pop_back();
    if (std::exchange(seen_[nearest.triangle], visit_) == visit_) continue;
    unfolded_.push_back(nearest);
    for (int side = 0; side < 3; ++side) {
      const int across = atlas_.triangles[nearest.triangle].across[side];
      const Eigen::Vector2d &a = nearest.corners[side], &b = nearest.corners[(side + 1) % 3];
      if (side == nearest.entry || across < 0 || seen_[across / 3] == visit_ || (b - a).norm() < 1e-9 * reach) continue;
      const double distance = distance_to_segment(a, b);
      if (distance > reach) continue;
      queue_.push_back(unfold_across(nearest, side, distance));
      std::push_heap(queue_.begin(), queue_.end(), farther);
    }
  }
}

void TexelCell::find_nearby_sites(const TexelSite& site, double reach) {
  nearby_.clear();
  const double own_width = 1 / atlas_.triangles[site.triangle].reach().maxCoeff();
  for (const Unfolded& flat : unfolded_) {
    const AtlasTriangle& triangle = atlas_.triangles[flat.triangle];
    if (triangle.degenerate()) continue;
    const Eigen::Matrix2d to_plane = image_to_plane(triangle, flat.corners);
    const TexelPoint centre = triangle.uv[0] - to_plane.inverse() * flat.corners[0];
    const double radius = std::min(reach, flat.distance + deepest_search * std::sqrt(triangle.texel_area));
    const Eigen::Vector2d margin = radius * triangle.reach();
    const double least = std::min(own_width, 1 / triangle.reach().maxCoeff()) / 20;
    const auto add = [&](const TexelSite& other) {
      if (other.triangle == site.triangle && other.at == site.at) return;
      const Eigen::Vector2d at = flat.corners[0] + to_plane * (other.at - triangle.uv[0]);
      if (const double distance = at.norm(); distance > 0 && distance < radius)
        nearby_.push_back({at, distance, atlas_.texel(other.at), least});
    };
    atlas_.for_each_site(flat.triangle, add, centre - margin, centre + margin);
  }
  std::sort(nearby_.begin(), nearby_.end(),
            [](const NearbySite& a, const NearbySite& b) { return a.distance < b.distance; });
}

// Sutherland–Hodgman clipping: keeps the part where normal · x ≤ limit.
void TexelCell::clip(std::vector<Corner>& polygon, const Eigen::Vector2d& normal, double limit, int nearby) {
  spare_.clear();
  for (std::size_t k = 0; k < polygon.size(); ++k) {
    const Corner &a = polygon[k], &b = polygon[k + 1 == polygon.size() ? 0 : k + 1];
    const double over_a = normal.dot(a.at) - limit, over_b = normal.dot(b.at) - limit;
    if (over_a <= 0) spare_.push_back(a);
    if ((over_a <= 0) != (over_b <= 0))
      spare_.push_back({a.at + over_a / (over_a - over_b) * (b.at - a.at), over_a <= 0 ? nearby : a.nearby});
  }
  polygon.swap(spare_);
}

double TexelCell::build(double bound) {
  cell_ = {{{-bound, -bound}, -1}, {{bound, -bound}, -1}, {{bound, bound}, -1}, {{-bound, bound}, -1}};
  for (int r = 0; r < std::ssize(nearby_); ++r) clip(cell_, nearby_[r].at, nearby_[r].at.squaredNorm() / 2, r);

  // Dual edges often run along the triangles' sides. The small offset gives each to just one triangle.
  const Eigen::Vector2d nudge = 1e-8 * bound * Eigen::Vector2d(0.75, 0.57);
  area_ = 0;
  dual_edges_.clear();
  double extent = 0;
  for (const Unfolded& flat : unfolded_) {
    if (flat.distance > 1.5 * bound) continue;
    piece_ = cell_;
    for (int side = 0; side < 3; ++side) {
      const Eigen::Vector2d along = flat.sense * (flat.corners[(side + 1) % 3] - flat.corners[side]);
      const Eigen::Vector2d outward(along.y(), -along.x());
      clip(piece_, outward, outward.dot(flat.corners[side] + nudge), -1);
    }
    const bool degenerate = atlas_.triangles[flat.triangle].degenerate();
    if (degenerate && flat.sense * cross_2d(flat.corners[1] - flat.corners[0], flat.corners[2] - flat.corners[0]) <= 0)
      continue;
    for (std::size_t k = 0; k < piece_.size(); ++k) {
      const Corner &a = piece_[k], &b = piece_[(k + 1) % piece_.size()];
      if (!degenerate) {
        area_ += cross_2d(a.at, b.at) / 2;
        extent = std::max(extent, a.at.norm());
      }
      if (a.nearby < 0) continue;
      const NearbySite& nearby = nearby_[a.nearby];
      dual_edges_.push_back({nearby.texel, (b.at - a.at).norm() / std::max(nearby.distance, nearby.least_distance)});
    }
  }
  return extent;
}

void TexelCell::find(const TexelSite& site, double radius) {
  // Only sites within twice its extent can clip a cell. If it reaches the bound, search again twice as far.
  double bound = 1.2 * radius;
  for (int doubling = 0; doubling <= most_doublings; ++doubling, bound *= 2) {
    unfold(site, 2 * bound);
    find_nearby_sites(site, 2 * bound);
    if (build(bound) < 0.999 * bound) return;
  }
}

}  // namespace selvage::detail
