#include <selvage/render.hpp>

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <algorithm>
#include <numbers>

#include <selvage/detail/unit_normals.hpp>
#include <selvage/error.hpp>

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

/// Randomly scattered points leave gaps. With fewer neighbours, those would be taken for borders.
constexpr int disc_neighbours = 28;

/// The local spacing at each point: √(π/k) times the distance to its kth neighbour.
Eigen::ArrayXd local_spacings(const detail::Representatives& reps) {
  const Index count = std::min<Index>(reps.nearest.cols(), 12);
  if (count == 0) return Eigen::ArrayXd::Zero(reps.size());
  const Eigen::ArrayXd own = (reps.points(reps.nearest.col(count - 1), Eigen::all) - reps.points).rowwise().norm() *
                             std::sqrt(std::numbers::pi / double(count));
  Eigen::ArrayXd spacings = own.min(4 * reps.spacing);
  for (Index s = 0; s < reps.size(); ++s) {
    // An outlier's neighbours are far from it and close to each other. A disc of its own spacing would hide them.
    const double theirs = own(reps.nearest.row(s).head(count)).minCoeff();
    if (own[s] > 3 * theirs) spacings[s] = std::min(theirs, reps.spacing) / 4;
  }
  return spacings;
}

constexpr int rim_corners = 12;
using RimLengths = Eigen::Array<double, rim_corners, 1>;
/// The vectors from a point to the corners of its disc, in world coordinates.
using DiscRim = Eigen::Matrix<double, rim_corners, 3>;

/// A disc (a splat) is a little larger than its Voronoi cell, so that no holes show. It ends just beyond the convex
/// hull of its neighbours, so that it does not stick out at borders and creases.
DiscRim disc_rim(const detail::Representatives& reps, Index rep, const Eigen::RowVector3d& normal, double spacing) {
  static const RimLengths angles = RimLengths::LinSpaced(0, rim_corners - 1) * 2 * std::numbers::pi / rim_corners;
  static const RimLengths cosines = angles.cos(), sines = angles.sin();
  const Eigen::RowVector3d across = normal.unitOrthogonal();
  const DiscRim spokes = cosines.matrix() * across + sines.matrix() * normal.cross(across);
  // `nearness` is one over the distance to the cell's wall.
  RimLengths hull = RimLengths::Zero(), nearness = hull;
  for (const int other : reps.nearest.row(rep)) {
    const Eigen::Vector3d step = reps.points.row(other) - reps.points.row(rep);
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
  const detail::Representatives reps(seen.points, disc_neighbours);
  const Points normals = detail::unit_normals(seen, &reps);
  const Eigen::ArrayXd spacings = local_spacings(reps);
  detail::DepthBuffer buffer(options.width, options.height);
  const detail::Camera camera = detail::aim_camera(buffer, options, cloud.points, rows, reps.spacing / 2);
  const double dot = 0.75 * buffer.columns() / options.width;

  const std::vector<int> row_of = reps.first_rows();
  std::vector<detail::DepthBuffer::Corner> polygon;
  for (Index s = 0; s < reps.size(); ++s) {
    const int row = row_of[s];
    const Eigen::RowVector3d centre = camera.place(cloud.points.row(row));
    if (!detail::Camera::reaches(centre)) throw InputError("the cloud is too large for its frame");
    const detail::Rgb colour = paint(detail::brightness_of(camera.turn(normals.row(row))), row);
    const auto fill = [&](const auto& steps) {
      polygon.resize(steps.rows());
      for (Index k = 0; k < steps.rows(); ++k) polygon[k] << (centre + steps.row(k)).transpose(), 0, 0;
      buffer.fill(polygon, [&](double /*unused*/, double /*unused*/) { return colour; });
    };
    // A disc may be seen edge on, or be too small to see, so every point also gets a dot.
    fill(Eigen::Matrix<double, 4, 3>{{-dot, -dot, 0}, {dot, -dot, 0}, {dot, dot, 0}, {-dot, dot, 0}});
    if (2 * spacings[s] <= dot * camera.unit()) continue;
    DiscRim rim = disc_rim(reps, s, normals.row(row), spacings[s]);
    for (auto step : rim.rowwise()) step = camera.turn(step) / camera.unit();
    if (rim.allFinite()) fill(rim);
  }
  return detail::finish_picture(buffer, options);
}

/// The cloud's colours, from 0 to 255, or NaN. Empty if it has none, or only the zeros that fill a format's unused
/// fields.
Signal own_colours(const Cloud& cloud) {
  Signal colours(cloud.points.rows(), 3);
  Index channel = 0;
  for (const std::string_view name : {"red", "green", "blue"}) {
    const auto found = std::find_if(cloud.attributes.begin(), cloud.attributes.end(),
                                    [&](const Attribute& attribute) { return attribute.name == name; });
    if (found == cloud.attributes.end()) return {};
    colours.col(channel++) = found->values;
  }
  // The stored type does not give the range: many LAS files hold bytes in their 16 bits.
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
  scale.draw(picture, scalar.name, detail::text_band * options.height);
  return picture;
}

}  // namespace selvage
