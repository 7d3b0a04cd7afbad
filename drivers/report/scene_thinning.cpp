#include "scene_thinning.hpp"

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <numeric>
#include <unordered_map>

#include <selvage/detail/quantile.hpp>
#include <selvage/detail/scrambled.hpp>

#include "value_blocks.hpp"

namespace selvage::detail {
namespace {

using DrawnParts = std::vector<DrawnPart>;

constexpr double most_triangles = 300'000, most_lines = 300'000, most_dots = 400'000;
/// In radii of the scene. A line takes time in proportion to its length.
constexpr double most_length_of_lines = 20'000;
constexpr Index points_near_a_place = 1500;

DrawnParts finite_parts(DrawnParts parts, const Points& points) {
  std::erase_if(parts, [&](const DrawnPart& part) {
    return std::ranges::any_of(part.corners, [&](int corner) { return !points.row(corner).allFinite(); });
  });
  return parts;
}

std::vector<bool> points_near(const Points& places, const Points& points) {
  std::vector<bool> near(points.rows());
  for (const auto& place : places.rowwise()) {
    Eigen::ArrayXd squares = (points.rowwise() - place).rowwise().squaredNorm();
    squares = squares.isFinite().select(squares, HUGE_VAL);
    const double reach = quantile_of(squares, std::min(double(points_near_a_place) / double(points.rows()), 0.01));
    for (Index p = 0; p < points.rows(); ++p) near[p] = near[p] || squares[p] < reach;
  }
  return near;
}

/// About `wanted` of them, at random. Those near a place are kept first, up to half of that number.
DrawnParts random_parts(const DrawnParts& parts, const std::vector<bool>& near, double wanted) {
  if (double(parts.size()) <= wanted) return parts;
  const auto is_near = [&](const DrawnPart& part) { return near[part.corners[0]] && near[part.corners[2]]; };
  const auto close = double(std::ranges::count_if(parts, is_near)), first = std::min(close, wanted / 2);
  DrawnParts kept;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const double share = is_near(parts[k]) ? first / close : (wanted - first) / (double(parts.size()) - close);
    if (std::ldexp(double(scrambled(k + 1) >> 11), -53) < share) kept.push_back(parts[k]);
  }
  return kept;
}

/// Vertex clustering (Rossignac and Borrel 1993). One of the vertices in a cube stands for them all. Their mean would
/// have less noise than they do.
DrawnParts clustered(const DrawnParts& triangles, const Points& points, const std::vector<bool>& near, double side) {
  std::unordered_map<std::uint64_t, int> in_cube;
  std::vector<const int*> chosen(points.rows());
  for (const DrawnPart& triangle : triangles) {
    for (const int p : triangle.corners) {
      if (near[p] || chosen[p] != nullptr) continue;
      std::uint64_t key = 0;
      for (const double x : points.row(p)) key = scrambled(key + std::hash<double>()(std::floor(x / side)) + 1);
      int& leader = in_cube.try_emplace(key, p).first->second;
      if (scrambled(p + 1) < scrambled(leader + 1)) leader = p;
      chosen[p] = &leader;
    }
  }
  DrawnParts kept;
  for (DrawnPart triangle : triangles) {
    for (int& p : triangle.corners) p = near[p] ? p : *chosen[p];
    std::ranges::sort(triangle.corners);
    if (std::ranges::adjacent_find(triangle.corners) == triangle.corners.end()) kept.push_back(triangle);
  }
  std::ranges::stable_sort(kept, {}, &DrawnPart::corners);
  const auto are_same = [](const DrawnPart& a, const DrawnPart& b) { return a.corners == b.corners; };
  kept.erase(std::unique(kept.begin(), kept.end(), are_same), kept.end());
  return kept;
}

DrawnParts coarser_surface(const DrawnParts& triangles, const Points& points, const std::vector<bool>& near,
                           double wanted) {
  if (double(triangles.size()) <= wanted) return triangles;
  std::vector<double> areas;
  for (std::size_t k = 0; k < triangles.size(); k += triangles.size() / 10'000 + 1) {
    const auto corner = [&](int c) -> Eigen::Vector3d { return points.row(triangles[k].corners[c]); };
    areas.push_back((corner(1) - corner(0)).cross(corner(2) - corner(0)).norm());
  }
  double side = std::sqrt(quantile_of(areas, 0.5) * double(triangles.size()) / wanted);
  for (int attempt = 0; attempt < 8 && side > 0; ++attempt) {
    DrawnParts kept = clustered(triangles, points, near, side);
    const double excess = double(kept.size()) / wanted;
    if (excess <= 1 && excess > 0.25) return kept;
    side *= excess > 1 ? std::max(std::sqrt(excess), 1.1) * 1.05 : 0.7;
  }
  // They form no surface.
  return random_parts(triangles, near, wanted);
}

double lines_that_fit(const DrawnParts& lines, const Points& points, double radius) {
  double length = 0;
  for (const DrawnPart& line : lines)
    length += std::min((points.row(line.corners[0]) - points.row(line.corners[1])).norm() / radius, 2.0);
  return length > 0 ? std::min(most_lines, most_length_of_lines * double(lines.size()) / length) : most_lines;
}

void list_points(ThinnedDrawing& drawing, Index count) {
  std::vector<int> place(count, -1);
  for (DrawnParts* parts : {&drawing.dots, &drawing.triangles, &drawing.lines}) {
    for (DrawnPart& part : *parts) {
      for (int& corner : part.corners) {
        if (place[corner] < 0) {
          place[corner] = int(drawing.points.size());
          drawing.points.push_back(corner);
        }
        corner = place[corner];
      }
    }
  }
}

}  // namespace

double bytes_of(const ThinnedDrawing& drawing, double point_bytes, double part_bytes) {
  return double(drawing.points.size()) * (12 + point_bytes) + double(drawing.triangles.size()) * (12 + part_bytes) +
         double(drawing.lines.size()) * (8 + part_bytes) + double(drawing.dots.size()) * (4 + part_bytes);
}

ThinnedDrawing thin_drawing(const Drawing& drawing, const Points& points, double radius, const Points& places,
                            double point_bytes, double part_bytes) {
  const DrawnParts triangles = finite_parts(drawing.triangles, points), lines = finite_parts(drawing.lines, points),
                   dots = finite_parts(drawing.dots, points);
  const std::vector<bool> near = points_near(places, points);
  std::array wanted{most_triangles, lines_that_fit(lines, points, radius), most_dots};
  ThinnedDrawing thinned;
  for (;;) {
    thinned = {.triangles = coarser_surface(triangles, points, near, wanted[0]),
               .lines = random_parts(lines, near, wanted[1]),
               .dots = random_parts(dots, near, wanted[2])};
    list_points(thinned, points.rows());
    const double excess = bytes_of(thinned, point_bytes, part_bytes) / most_page_data;
    if (excess <= 1) break;
    for (double& count : wanted) count *= std::max(0.95 / excess, 0.7);
  }

  const auto tell = [&](const DrawnParts& some, const DrawnParts& all, std::string_view what, std::string_view how) {
    if (some.size() == all.size()) return;
    thinned.notes.push_back(fmt::format("The pictures were thinned to {} of the {} {}, {}.",
                                        grouped(double(some.size())), grouped(double(all.size())), what, how));
  };
  tell(thinned.triangles, triangles, "triangles", "by keeping one vertex in each cell of a grid");
  tell(thinned.lines, lines, "edges", "picked at random");
  tell(thinned.dots, dots, drawing.kind == Drawing::Kind::graph ? "nodes" : "points", "picked at random");
  if (!thinned.notes.empty() && places.rows() > 0)
    thinned.notes.emplace_back("Nothing was averaged, and the places in the table keep their full detail.");
  return thinned;
}

}  // namespace selvage::detail
