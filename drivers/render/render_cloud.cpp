#include <selvage/render.hpp>

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <algorithm>
#include <numbers>

#include <selvage/error.hpp>

#include <selvage/detail/unit_normals.hpp>
#include "canvas.hpp"
#include "scene.hpp"

namespace selvage {

std::vector<int> detail::rows_in_view(const Points& points) {
  std::vector<int> rows;
  for (int r = 0; r < points.rows(); ++r) {
    if (points.row(r).allFinite()) rows.push_back(r);
  }
  // Among so few, none can be called an outlier.
  if (rows.size() < 20) return rows;
  const Index size = std::ssize(rows), few = std::max<Index>(size / 100, std::min<Index>(size / 20, 5));
  Eigen::AlignedBox3d bulk;
  for (int c = 0; c < 3; ++c) {
    Eigen::VectorXd along = points(rows, c);
    const auto ranked = [&](Index k) {
      std::nth_element(along.begin(), along.begin() + k, along.end());
      return along[k];
    };
    bulk.min()[c] = ranked(few);
    bulk.max()[c] = ranked(size - 1 - few);
  }
  const double reach = bulk.diagonal().norm() / 2;
  if (reach > 0) std::erase_if(rows, [&](int r) { return bulk.exteriorDistance(points.row(r).transpose()) > reach; });
  return rows;
}

namespace {

/// Enough to reach round the gaps between points that were scattered at random, which fewer would take for borders.
constexpr int disc_neighbours = 28;

/// For each site, the spacing round it.
Eigen::ArrayXd local_spacings(const detail::Representatives& sites) {
  const Index count = std::min<Index>(sites.nearest.cols(), 12);
  if (count == 0) return Eigen::ArrayXd::Zero(sites.size());
  const Eigen::ArrayXd own = (sites.points(sites.nearest.col(count - 1), Eigen::all) - sites.points).rowwise().norm() *
                             std::sqrt(std::numbers::pi / double(count));
  Eigen::ArrayXd spacings = own.min(4 * sites.spacing);
  for (Index s = 0; s < sites.size(); ++s) {
    // A stray point's neighbours are far from it and close to each other. Its disc would hide them.
    const double theirs = own(sites.nearest.row(s).head(count)).minCoeff();
    if (own[s] > 3 * theirs) spacings[s] = std::min(theirs, sites.spacing) / 4;
  }
  return spacings;
}

constexpr int rim_corners = 12;
using RimLengths = Eigen::Array<double, rim_corners, 1>;
/// Steps in the world from a site to the corners of its disc.
using DiscRim = Eigen::Matrix<double, rim_corners, 3>;

/// A disc overlaps its Voronoi cell, so that the discs close. It ends just beyond the hull of its neighbours, so that
/// borders and creases grow no fringe.
DiscRim disc_rim(const detail::Representatives& sites, Index site, const Eigen::RowVector3d& normal, double spacing) {
  static const RimLengths angles = RimLengths::LinSpaced(0, rim_corners - 1) * 2 * std::numbers::pi / rim_corners;
  static const RimLengths cosines = angles.cos(), sines = angles.sin();
  const Eigen::RowVector3d across = normal.unitOrthogonal();
  const DiscRim spokes = cosines.matrix() * across + sines.matrix() * normal.cross(across);
  // `nearness` is one over the distance to the cell's wall.
  RimLengths hull = RimLengths::Zero(), nearness = hull;
  for (const int other : sites.nearest.row(site)) {
    const Eigen::Vector3d step = sites.points.row(other) - sites.points.row(site);
    const RimLengths ahead = spokes * step;
    hull = hull.max(ahead);
    nearness = nearness.max(ahead * (2 / step.squaredNorm()));
  }
  const RimLengths walls = (1.2 / nearness.max(0.45 / spacing)).max(0.8 * spacing);
  RimLengths lengths;
  for (int k = 0; k < rim_corners; ++k) {
    // A corner of the cell may lie between two spokes.
    lengths[k] = std::max({walls[k], walls[(k + 1) % rim_corners], walls[(k + rim_corners - 1) % rim_corners]});
    for (int turn = 1 - rim_corners / 4; turn < rim_corners / 4; ++turn) {
      const double side = hull[(k + turn + rim_corners) % rim_corners] + 0.25 * spacing;
      lengths[k] = std::min(lengths[k], side / cosines[std::abs(turn)]);
    }
  }
  return lengths.matrix().asDiagonal() * spokes;
}

std::vector<int> rows_to_draw(const Cloud& cloud, const RenderOptions& options) {
  detail::check_scene(options);
  validate(cloud);
  std::vector<int> rows = detail::rows_in_view(cloud.points);
  if (rows.empty()) throw InputError("the cloud has no finite point to draw");
  return rows;
}

/// `paint(brightness, row)` is an Rgb.
template <class Paint>
Picture draw_discs(const Cloud& cloud, const std::vector<int>& rows, const RenderOptions& options, Paint paint) {
  Cloud seen{Points::Constant(cloud.points.rows(), 3, NAN), cloud.normals};
  seen.points(rows, Eigen::all) = cloud.points(rows, Eigen::all);
  const detail::Representatives sites(seen.points, disc_neighbours);
  const Points normals = detail::unit_normals(seen, &sites);
  const Eigen::ArrayXd spacings = local_spacings(sites);
  detail::DepthBuffer buffer(options.width, options.height);
  const detail::Camera camera = detail::aim_camera(buffer, options, cloud.points, rows, sites.spacing / 2);
  const double dot = 0.75 * buffer.columns() / options.width;

  std::vector<int> row_of(sites.size(), -1);
  for (const int r : rows) {
    if (sites.site_of[r] >= 0 && row_of[sites.site_of[r]] < 0) row_of[sites.site_of[r]] = r;
  }
  std::vector<detail::DepthBuffer::Corner> polygon;
  for (Index s = 0; s < sites.size(); ++s) {
    const int row = row_of[s];
    if (row < 0) continue;
    const Eigen::RowVector3d centre = camera.place(cloud.points.row(row));
    if (!detail::Camera::reaches(centre)) throw InputError("the cloud is too large for its frame");
    const detail::Rgb colour = paint(detail::brightness_of(camera.turn(normals.row(row))), row);
    const auto fill = [&](const auto& steps) {
      polygon.resize(steps.rows());
      for (Index k = 0; k < steps.rows(); ++k) polygon[k] << (centre + steps.row(k)).transpose(), 0, 0;
      buffer.fill(polygon, [&](double /*unused*/, double /*unused*/) { return colour; });
    };
    // A disc may be edge on, or too small to see.
    fill(Eigen::Matrix<double, 4, 3>{{-dot, -dot, 0}, {dot, -dot, 0}, {dot, dot, 0}, {-dot, dot, 0}});
    if (2 * spacings[s] <= dot * camera.unit()) continue;
    DiscRim rim = disc_rim(sites, s, normals.row(row), spacings[s]);
    for (auto step : rim.rowwise()) step = camera.turn(step) / camera.unit();
    if (rim.allFinite()) fill(rim);
  }
  return detail::develop(buffer, options);
}

/// From 0 to 255, or NaN. Empty if the cloud has none, or only the zeros that fill a format's unused fields.
Signal own_colours(const Cloud& cloud) {
  Signal colours(cloud.points.rows(), 3);
  Index channel = 0;
  for (const std::string_view name : {"red", "green", "blue"}) {
    const auto found = std::find_if(cloud.attributes.begin(), cloud.attributes.end(),
                                    [&](const Attribute& attribute) { return attribute.name == name; });
    if (found == cloud.attributes.end()) return {};
    colours.col(channel++) = found->values;
  }
  // The type does not tell: many LAS files hold bytes in their 16 bits.
  const double brightest = colours.isFinite().select(colours, 0).maxCoeff();
  if (brightest <= 0) return {};
  return colours * (brightest <= 1 ? 255 : brightest <= 255 ? 1 : 255 / std::max(brightest, 65535.0));
}

}  // namespace

Picture render(const Cloud& cloud, const RenderOptions& options) {
  const std::vector<int> rows = rows_to_draw(cloud, options);
  const Signal colours = own_colours(cloud);
  return draw_discs(cloud, rows, options, [&](double brightness, int row) {
    if (colours.size() == 0) return detail::plain_colour(brightness);
    const detail::Tint tint = colours.row(row);
    return detail::tinted_colour(brightness, tint.allFinite() ? detail::Tint(tint.max(0)) : detail::missing_tint());
  });
}

Picture render(const Cloud& cloud, const Attribute& scalar, const RenderOptions& options) {
  const std::vector<int> rows = rows_to_draw(cloud, options);
  if (scalar.values.size() != cloud.points.rows()) {
    throw InputError(fmt::format("attribute '{}' has {} values for {} points", scalar.name, scalar.values.size(),
                                 cloud.points.rows()));
  }
  const detail::ColourScale scale = detail::scale_for(scalar.values(rows), options);
  Picture picture = draw_discs(cloud, rows, options, [&](double brightness, int row) {
    return detail::scale_colour(brightness, scale.position(scalar.values[row]));
  });
  scale.draw(picture, scalar.name, detail::lettering_band * options.height);
  return picture;
}

}  // namespace selvage
