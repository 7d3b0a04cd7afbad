#include "texel_cell.hpp"

namespace selvage {
namespace {

using detail::Atlas;
using detail::AtlasTriangle;
using detail::TexelPoint;
using detail::TexelSite;

/// A smaller weight comes from the rounding of a file's coordinates, and gets no edge. A square lattice has weights of
/// one.
constexpr double least_texel_weight = 1e-5;

/// Selling's decomposition of a triangle's inverse metric: Σ weight · step · stepᵀ / area, with integer steps and no
/// negative weight.
struct SellingStencil {
  explicit SellingStencil(const AtlasTriangle& triangle) {
    // Lagrange's reduction reaches Selling's obtuse superbase in a logarithmic number of steps.
    const Eigen::Matrix2d tensor = triangle.texel_area * triangle.inverse_metric;
    const auto dot = [&](const TexelPoint& a, const TexelPoint& b) { return a.dot(tensor * b); };
    TexelPoint a(1, 0), b(0, 1);
    do {
      std::swap(a, b);
      b -= std::round(dot(a, b) / dot(a, a)) * a;
    } while (dot(b, b) < dot(a, a));
    if (dot(a, b) > 0) b = -b;
    const std::array<TexelPoint, 3> base{a, b, -a - b};
    double lengths = 1;
    for (int k = 0; k < 3; ++k) {
      steps[k] = {-base[k].y(), base[k].x()};
      weights[k] = -dot(base[(k + 1) % 3], base[(k + 2) % 3]);
      lengths *= dot(base[k], base[k]);
    }
    radius = std::sqrt(lengths * triangle.texel_area) / 2;
  }

  std::array<TexelPoint, 3> steps;
  std::array<double, 3> weights{};
  /// Of the lattice's Voronoi cell, on the surface: the circumradius of the triangle of the three steps.
  double radius;
};

/// The texels whose cells a seam or a border may change.
std::vector<bool> near_seams(const Atlas& atlas) {
  constexpr double widest_margin = 64;
  std::vector<bool> near(atlas.element_of.size());
  for (const AtlasTriangle& triangle : atlas.triangles) {
    for (int k = 0; k < 3; ++k) {
      if (triangle.degenerate() || !triangle.seam[k]) continue;
      const Eigen::Array2d margin = (2 * SellingStencil(triangle).radius * triangle.reach()).min(widest_margin);
      const Eigen::Array2d start = triangle.uv[k], side = triangle.uv[(k + 1) % 3] - triangle.uv[k];
      const Index pieces = 1 + Index((side.abs() / margin).maxCoeff());
      const Eigen::Array2d step = side / double(pieces);
      for (Index piece = 0; piece < pieces; ++piece) {
        const Eigen::Array2d from = start + double(piece) * step;
        const Eigen::Array2d low = (from.min(from + step) - margin).ceil(), high = from.max(from + step) + margin;
        for (auto y = Index(low.y()); double(y) <= high.y(); ++y) {
          for (auto x = Index(low.x()); double(x) <= high.x(); ++x) near[atlas.texel(x, y)] = true;
        }
      }
    }
  }
  return near;
}

/// Sums the weights that each pair of elements gets, from both ends and from all their places.
class EdgeTotals {
 public:
  explicit EdgeTotals(Index elements) : first_(elements, -1) {
    edges_.reserve(3 * elements);
    next_.reserve(3 * elements);
  }

  void add(int a, int b, double weight) {
    if (a == b || weight < least_texel_weight) return;
    if (a > b) std::swap(a, b);
    Index edge = first_[a];
    while (edge >= 0 && edges_[edge].b != b) edge = next_[edge];
    if (edge >= 0) {
      edges_[edge].weight += weight;
      return;
    }
    next_.push_back(first_[a]);
    first_[a] = std::ssize(edges_);
    edges_.push_back({a, b, weight});
  }

  std::vector<Edge> take() { return std::move(edges_); }

 private:
  std::vector<Edge> edges_;
  std::vector<Index> first_, next_;
};

}  // namespace

// Each site gives its own mass, and half the weight of each of its edges. The other end gives the other half.
Laplacian TextureMap::laplacian() const {
  const Atlas& atlas = *atlas_;
  const std::vector<bool> near = near_seams(atlas);
  Eigen::ArrayXd masses = Eigen::ArrayXd::Zero(std::ssize(atlas.texels));
  EdgeTotals edges(masses.size());
  detail::TexelCell cell(atlas);
  for (int t = 0; t < std::ssize(atlas.triangles); ++t) {
    const AtlasTriangle& triangle = atlas.triangles[t];
    if (triangle.degenerate()) continue;
    const SellingStencil stencil(triangle);
    const auto in_chart = [&](int element) {
      return element >= 0 && (atlas.shared[element] || atlas.triangles[atlas.owners[element]].chart == triangle.chart);
    };
    atlas.for_each_site(t, [&](const TexelSite& site) {
      const int texel = atlas.texel(site.at), element = atlas.element_of[texel];
      std::array<int, 6> around{};
      bool regular = !near[texel] && !triangle.uses_centroid;
      for (int k = 0; k < 6 && regular; ++k) {
        around[k] = atlas.element_of[atlas.texel(site.at + (k < 3 ? 1.0 : -1.0) * stencil.steps[k % 3])];
        regular = in_chart(around[k]);
      }
      if (regular) {
        masses[element] += triangle.texel_area;
        for (int k = 0; k < 6; ++k) edges.add(element, around[k], stencil.weights[k % 3] / 2);
        return;
      }
      cell.find(site, stencil.radius);
      masses[element] += std::max(cell.area(), 1e-9 * triangle.texel_area);
      for (const auto& dual : cell.dual_edges()) edges.add(element, atlas.element_of[dual.texel], dual.weight / 2);
    });
  }
  return {std::move(masses), edges.take()};
}

}  // namespace selvage
