#include <fmt/format.h>
#include <Eigen/Geometry>

#include <selvage/error.hpp>

#include "atlas.hpp"

namespace selvage {
namespace {

void check_texture_rows(const Signal& image, const detail::Atlas& atlas) {
  if (image.rows() != atlas.width * atlas.height)
    throw InputError(fmt::format("{} rows of values for a texture of {}x{}", image.rows(), atlas.width, atlas.height));
}

/// For each texel, the nearest element within `gutter` steps, or -1.
std::vector<int> dilated_charts(const detail::Atlas& atlas, int gutter, bool wrap) {
  // A ring at a time: first straight, and then at the corners, so that the nearer texel wins.
  constexpr int steps[2][4][2] = {{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}, {{1, 1}, {-1, 1}, {1, -1}, {-1, -1}}};
  std::vector<int> nearest = atlas.element_of, ring = atlas.texels, next;
  for (int distance = 0; distance < gutter && !ring.empty(); ++distance, ring.swap(next)) {
    next.clear();
    for (const auto& four : steps) {
      for (const int from : ring) {
        for (const auto& step : four) {
          const Index x = from % atlas.width + step[0], y = from / atlas.width + step[1];
          const int to = atlas.texel(x, y);
          if (nearest[to] >= 0 || (!wrap && (x != to % atlas.width || y != to / atlas.width))) continue;
          nearest[to] = nearest[from];
          next.push_back(to);
        }
      }
    }
  }
  return nearest;
}

}  // namespace

TextureMap::TextureMap(const Mesh& mesh, const CornerCoordinates& corners, std::span<const int> faces,
                       const Grid& image)
    : atlas_(std::make_shared<detail::Atlas>(mesh, corners, faces, image)) {}

std::span<const int> TextureMap::texels() const { return atlas_->texels; }
double TextureMap::texel_size() const { return atlas_->texel_size; }

Signal TextureMap::positions() const {
  const detail::Atlas& atlas = *atlas_;
  Signal result(std::ssize(atlas.texels), 3);
  for (int t = 0; t < std::ssize(atlas.triangles); ++t) {
    const detail::AtlasTriangle& triangle = atlas.triangles[t];
    atlas.for_each_site(t, [&](const detail::TexelSite& site) {
      const int element = atlas.element_of[atlas.texel(site.at)];
      if (atlas.owners[element] != t) return;
      Eigen::Vector3d point = atlas.corner(triangle, 0);
      for (const int k : {1, 2}) {
        const double share = detail::cross_2d(triangle.uv[(k + 1) % 3] - site.at, triangle.uv[(k + 2) % 3] - site.at);
        point += share / triangle.doubled_area() * (atlas.corner(triangle, k) - atlas.corner(triangle, 0));
      }
      result.row(element) = point.transpose();
    });
  }
  return result;
}

Signal TextureMap::normals() const {
  Signal result(std::ssize(atlas_->texels), 3);
  for (Index x = 0; x < result.rows(); ++x) {
    const auto corner = [&](int k) { return atlas_->corner(atlas_->triangles[atlas_->owners[x]], k); };
    result.row(x) = (corner(1) - corner(0)).cross(corner(2) - corner(0)).normalized().transpose();
  }
  return result;
}

Signal TextureMap::gather(const Signal& image) const {
  check_texture_rows(image, *atlas_);
  Signal result(std::ssize(atlas_->texels), image.cols());
  for (Index x = 0; x < result.rows(); ++x) result.row(x) = image.row(atlas_->texels[x]);
  return result;
}

void TextureMap::scatter(const Signal& values, Signal& image, int gutter) const {
  const detail::Atlas& atlas = *atlas_;
  check_texture_rows(image, atlas);
  if (values.rows() != std::ssize(atlas.texels) || values.cols() != image.cols()) {
    throw InputError(fmt::format("{}x{} values for {} covered texels of {} channels", values.rows(), values.cols(),
                                 atlas.texels.size(), image.cols()));
  }
  // Wrap round the image's border only where no chart is near without that, or a sphere's north pole would take the
  // colour of its south pole.
  std::vector<int> nearest = dilated_charts(atlas, gutter, false);
  const std::vector<int> wrapped = dilated_charts(atlas, gutter, true);
  for (std::size_t texel = 0; texel < nearest.size(); ++texel) {
    if (nearest[texel] < 0) nearest[texel] = wrapped[texel];
  }
  for (Index texel = 0; texel < image.rows(); ++texel) {
    if (nearest[texel] >= 0 && values.row(nearest[texel]).allFinite()) image.row(texel) = values.row(nearest[texel]);
  }
}

}  // namespace selvage
