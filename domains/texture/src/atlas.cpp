#include "atlas.hpp"

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <Eigen/LU>
#include <limits>
#include <numeric>

#include <selvage/detail/surface.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {
namespace {

/// A texel that is longer than this many times its width belongs to a degenerate triangle.
constexpr double most_anisotropy = 1e4;
/// The work grows with the number of sites, so there is a limit: this many for each texel of a large image.
constexpr double most_repeats = 256;

TexelPoint in_texels(const Eigen::RowVector2d& uv, Index width, Index height) {
  // Charts often end on texels' centres. The small offset keeps two sites from coinciding on a seam.
  const TexelPoint centre(0.5 + 0.75e-5, 0.5 + 0.57e-5);
  return TexelPoint(uv.x() * double(width), (1 - uv.y()) * double(height)) - centre;
}

/// Whether a chart continues, without a fold, from side k of one triangle to side j of another.
bool chart_continues(const AtlasTriangle& a, int k, const AtlasTriangle& b, int j) {
  const bool opposed = a.vertices[k] != b.vertices[j];
  const auto meet = [&](int at_a, int at_b) { return (a.uv[at_a % 3] - b.uv[at_b % 3]).squaredNorm() < 1e-6; };
  return !a.degenerate() && !b.degenerate() && meet(k, opposed ? j + 1 : j) && meet(k + 1, opposed ? j : j + 1) &&
         (a.doubled_area() * b.doubled_area() > 0) == opposed;
}

/// Whether no length changes by more than about √2 between two metrics.
bool stretched_alike(const Eigen::Matrix2d& a, const Eigen::Matrix2d& b) {
  return (a * b.inverse()).trace() + (b * a.inverse()).trace() < 4.5;
}

}  // namespace

Atlas::Atlas(const Mesh& mesh, const CornerCoordinates& corners, std::span<const int> faces, const Grid& image)
    : width(image.size[0]), height(image.size[1]) {
  check_grid(image);
  validate(mesh);
  if (image.dimension() != 2 || image.elements() > std::numeric_limits<int>::max())
    throw InputError("a texture must have two dimensions, and fewer than 2^31 texels");
  if (corners.rows() != std::ssize(mesh.faces.corners()))
    throw InputError(fmt::format("{} texture coordinates for {} corners", corners.rows(), mesh.faces.corners().size()));

  Mesh cut{mesh.vertices, {}};
  std::vector<TexelPoint> polygon;
  for (const int f : faces) {
    if (f < 0 || f >= mesh.faces.size()) throw InputError(fmt::format("the mesh has no face {}", f));
    polygon.clear();
    for (Index c = mesh.faces.start(f); c < mesh.faces.start(f + 1); ++c) {
      if (!(corners.row(c).array().abs() <= 1e6).all())
        throw InputError(fmt::format("face {} has a texture coordinate that is missing, or beyond a million", f));
      polygon.push_back(in_texels(corners.row(c), width, height));
    }
    for (const auto& [a, b, c] : clip_ears(polygon)) {
      cut.faces.push_back({mesh.faces[f][a], mesh.faces[f][b], mesh.faces[f][c]});
      triangles.push_back({.vertices = {}, .uv = {polygon[a], polygon[b], polygon[c]}});
    }
  }
  Surface surface(cut);
  for (const int t : surface.reversed) std::swap(triangles[t].uv[1], triangles[t].uv[2]);
  for (Index t = 0; t < cut.faces.size(); ++t)
    std::copy_n(surface.mesh.faces[t].begin(), 3, triangles[t].vertices.begin());
  vertices = std::move(surface.mesh.vertices);
  measure();
  join(surface.sides);
  cover();
}

void Atlas::measure() {
  double on_surface = 0, in_image = 0, outlines = 0;
  for (AtlasTriangle& triangle : triangles) {
    if (std::abs(triangle.doubled_area()) < 1e-12) continue;
    Eigen::Matrix2d flat;
    flat << triangle.uv[1] - triangle.uv[0], triangle.uv[2] - triangle.uv[0];
    Eigen::Matrix<double, 3, 2> sides;
    sides << corner(triangle, 1) - corner(triangle, 0), corner(triangle, 2) - corner(triangle, 0);
    const Eigen::Matrix<double, 3, 2> jacobian = sides * flat.inverse();
    const double area = jacobian.col(0).cross(jacobian.col(1)).norm();
    if (!(area * most_anisotropy > jacobian.squaredNorm())) continue;
    triangle.texel_area = area;
    triangle.inverse_metric = (jacobian.transpose() * jacobian).inverse();
    in_image += std::abs(triangle.doubled_area()) / 2;
    on_surface += std::abs(triangle.doubled_area()) / 2 * area;
    outlines += flat.cwiseAbs().maxCoeff();
  }
  if (in_image == 0) throw InputError("no face has an area both in the texture and on the surface");
  const auto count = double(width * height);
  if (in_image + outlines > most_repeats * std::max(count, 512.0 * 512)) {
    throw InputError(fmt::format("the faces run over the texture about {:.0f} times, which is too often to follow",
                                 (in_image + outlines) / count));
  }
  texel_size = std::sqrt(on_surface / in_image);
}

void Atlas::join(const Sides& sides) {
  std::vector<int> parent(triangles.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int t) {
    while (parent[t] != t) t = parent[t] = parent[parent[t]];
    return t;
  };
  for (int s = 0; s < sides.size(); ++s) {
    if (sides.on_border(s)) continue;
    AtlasTriangle& triangle = triangles[s / 3];
    triangle.across[s % 3] = sides.around[s];
    // Of several faces on an edge, the one that continues the chart is the neighbour.
    for (int other = sides.around[s], tries = 0; other != s && tries < 8; other = sides.around[other], ++tries) {
      if (!chart_continues(triangle, s % 3, triangles[other / 3], other % 3)) continue;
      triangle.across[s % 3] = other;
      triangle.seam[s % 3] = !stretched_alike(triangle.inverse_metric, triangles[other / 3].inverse_metric);
      const int a = root(s / 3), b = root(other / 3);
      parent[std::max(a, b)] = std::min(a, b);
      break;
    }
  }
  for (int t = 0; t < std::ssize(triangles); ++t) triangles[t].chart = root(t);
}

void Atlas::cover() {
  std::vector<int> owner(width * height, -1);
  std::vector<bool> several(owner.size()), has_site(triangles.size());
  const auto claim = [&](const TexelSite& site) {
    const int chart = triangles[site.triangle].chart, place = texel(site.at);
    has_site[chart] = true;
    if (owner[place] >= 0 && triangles[owner[place]].chart != chart) several[place] = true;
    // Where charts overlap, the lowest owns every texel, so that positions and normals are continuous there.
    if (owner[place] < 0 || chart < triangles[owner[place]].chart) owner[place] = site.triangle;
  };
  for (int t = 0; t < std::ssize(triangles); ++t) for_each_site(t, claim);
  for (int t = 0; t < std::ssize(triangles); ++t) {
    if (has_site[triangles[t].chart] || triangles[t].degenerate()) continue;
    triangles[t].uses_centroid = true;
    for_each_site(t, claim);
  }

  element_of.assign(owner.size(), -1);
  for (int place = 0; place < std::ssize(owner); ++place) {
    if (owner[place] < 0) continue;
    element_of[place] = int(texels.size());
    texels.push_back(place);
    owners.push_back(owner[place]);
    shared.push_back(several[place]);
  }
}

}  // namespace selvage::detail
