#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include <selvage/detail/sides.hpp>
#include <selvage/detail/triangulation.hpp>
#include <selvage/texture.hpp>

namespace selvage::detail {

/// In texels, with their centres at whole numbers. It may lie outside the image, which repeats.
using TexelPoint = Eigen::Vector2d;

struct AtlasTriangle {
  /// Whether it has no area in the image, or none on the surface. It then has no texels, but heat can cross it.
  bool degenerate() const { return texel_area == 0; }
  /// The most texels along x and along y that a unit of length on the surface can span.
  Eigen::Array2d reach() const { return inverse_metric.diagonal().array().sqrt(); }
  /// Twice its signed area in the image.
  double doubled_area() const { return cross_2d(uv[1] - uv[0], uv[2] - uv[0]); }

  std::array<int, 3> vertices;
  std::array<TexelPoint, 3> uv;
  /// For the side from corner k to the next: three times the neighbour's number plus its side, or -1 on a border.
  std::array<int, 3> across{-1, -1, -1};
  /// Whether a side is a seam: the lattice of texels ends there, or has quite another metric beyond it.
  std::array<bool, 3> seam{true, true, true};
  /// (JᵀJ)⁻¹, for the Jacobian J of the map from texels to the surface.
  Eigen::Matrix2d inverse_metric = Eigen::Matrix2d::Zero();
  double texel_area = 0;
  /// The lowest triangle of its chart: those that are connected in the image, without a fold.
  int chart = 0;
  /// Whether it represents a chart that covers no texel's centre. Its one site is then its centroid.
  bool uses_centroid = false;
};

/// A texel's centre at one of its places on the surface: a site of the Voronoi diagram.
struct TexelSite {
  int triangle;
  TexelPoint at;
};

/// The triangles of a textured surface, and the texels that they cover.
struct Atlas {
  Atlas(const Mesh& mesh, const CornerCoordinates& corners, std::span<const int> faces, const Grid& image);

  int texel(Index x, Index y) const {
    const auto wrapped = [](Index i, Index size) { return i >= 0 && i < size ? i : (i % size + size) % size; };
    return int(wrapped(y, height) * width + wrapped(x, width));
  }
  int texel(const TexelPoint& at) const {
    return texel(Index(std::floor(at.x() + 0.5)), Index(std::floor(at.y() + 0.5)));
  }
  Eigen::Vector3d corner(const AtlasTriangle& triangle, int k) const { return vertices.row(triangle.vertices[k]); }

  /// Rasterises a triangle by scan lines: calls visit(site) for its sites, or at least for those in a box. A centre on
  /// a shared side goes to just one of the two triangles.
  template <class Visit>
  void for_each_site(int t, const Visit& visit, const TexelPoint& low = TexelPoint::Constant(-HUGE_VAL),
                     const TexelPoint& high = TexelPoint::Constant(HUGE_VAL)) const {
    if (triangles[t].degenerate()) return;
    std::array<TexelPoint, 3> p = triangles[t].uv;
    if (triangles[t].uses_centroid) return visit(TexelSite{t, (p[0] + p[1] + p[2]) / 3});
    for (const int k : {0, 1, 0}) {
      if (p[k].y() > p[k + 1].y()) std::swap(p[k], p[k + 1]);
    }
    const double top = std::max(p[0].y(), low.y()), bottom = std::min(p[2].y(), high.y());
    for (auto y = Index(std::ceil(std::min(top, bottom))); double(y) < bottom; ++y) {
      const auto crossing = [&](const TexelPoint& a, const TexelPoint& b) {
        return a.x() + (double(y) - a.y()) / (b.y() - a.y()) * (b.x() - a.x());
      };
      const double one = crossing(p[0], p[2]),
                   other = double(y) < p[1].y() ? crossing(p[0], p[1]) : crossing(p[1], p[2]);
      const double left = std::max(std::min(one, other), low.x()), right = std::min(std::max(one, other), high.x());
      for (auto x = Index(std::ceil(std::min(left, right))); double(x) < right; ++x)
        visit(TexelSite{t, {double(x), double(y)}});
    }
  }

  Index width, height;
  Points vertices;
  std::vector<AtlasTriangle> triangles;
  double texel_size = 0;

  /// For each texel of the image: its element, or -1.
  std::vector<int> element_of;
  /// For each element: its texel, the triangle that gives its position and normal, and whether several charts cover it.
  std::vector<int> texels, owners;
  std::vector<bool> shared;

 private:
  void measure();
  void join(const Sides& sides);
  void cover();
};

}  // namespace selvage::detail
