#include <selvage/render.hpp>

#include <Eigen/Geometry>
#include <algorithm>
#include <numbers>

#include <selvage/detail/unit_normals.hpp>
#include <selvage/error.hpp>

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

class DrawableCloud : public detail::Drawable {
 public:
  DrawableCloud(const Cloud& cloud, const Attribute* shown, bool own_colours) : Drawable(cloud.points, shown) {
    validate(cloud);
    rows = rows_ = detail::rows_in_view(cloud.points);
    if (rows.empty()) throw InputError("the cloud has no finite point to draw");
    detail::check_scalar(scalar, points.rows(), "points");
    if (own_colours && scalar == nullptr) colours_ = detail::attribute_colours(cloud.attributes, Elements::vertices);
    Cloud seen{Points::Constant(points.rows(), 3, NAN), cloud.normals};
    seen.points(rows, Eigen::all) = points(rows, Eigen::all);
    reps_ = detail::Representatives(seen.points, disc_neighbours);
    normals_ = detail::unit_normals(seen, &reps_);
  }

  double margin(const detail::Scene& /*scene*/) const override { return reps_.spacing / 2; }

  void draw(const detail::Scene& scene) const override {
    const Eigen::ArrayXd spacings = local_spacings(reps_);
    const std::vector<int> row_of = reps_.first_rows();
    for (Index s = 0; s < reps_.size(); ++s) {
      if (scene.height(points.row(row_of[s])) <= 0) draw_disc(scene, s, row_of[s], spacings[s]);
    }
    scene.buffer.draw_outlines();
    if (!scene.view.section) return;

    // The points of a thin slab stand out as dots before the rest, so that their scatter shows.
    scene.buffer.fade(0.68);
    const double reach = std::max(1.5 * reps_.spacing, scene.buffer.pixel() * scene.camera.unit());
    const double radius =
        std::clamp(0.2 * reps_.spacing / scene.camera.unit(), 0.75 * scene.line_width(), 1.5 * scene.line_width());
    for (const int row : row_of) {
      if (std::abs(scene.height(points.row(row))) > reach) continue;
      Eigen::RowVector3d centre = scene.place(points.row(row));
      centre.z() = detail::Scene::front;
      scene.buffer.fill_disc(centre, radius,
                             scalar != nullptr ? colour(scene, detail::unshaded, row) : detail::cut_colour(false));
    }
  }

 private:
  detail::Rgb colour(const detail::Scene& scene, double brightness, int row) const {
    if (scalar != nullptr) return detail::tinted_colour(brightness, scene.legend->tint(scalar->values[row]));
    if (colours_.size() == 0) return detail::plain_colour(brightness);
    const detail::Tint tint = colours_.row(row);
    return detail::tinted_colour(brightness, tint.allFinite() ? tint : detail::missing_tint());
  }

  void draw_disc(const detail::Scene& scene, Index rep, int row, double spacing) const {
    const detail::Camera& camera = scene.camera;
    const Eigen::RowVector3d centre = scene.place(points.row(row));
    const double dot = 0.75 * scene.buffer.pixel();
    if (!scene.buffer.touches(centre, 2 * dot + 3 * spacing / camera.unit())) return;
    const detail::Rgb shade = colour(scene, detail::brightness_of(camera.turn(normals_.row(row))), row);
    const auto fill = [&](const auto& steps) {
      std::array<detail::DepthBuffer::Corner, rim_corners> polygon;
      for (Index k = 0; k < steps.rows(); ++k) polygon[k] = detail::DepthBuffer::corner(centre + steps.row(k));
      scene.buffer.fill_flat(std::span(polygon).first(steps.rows()), shade);
    };
    // A disc may be seen edge on, or be too small to see, so every point also gets a dot.
    fill(Eigen::Matrix<double, 4, 3>{{-dot, -dot, 0}, {dot, -dot, 0}, {dot, dot, 0}, {-dot, dot, 0}});
    if (2 * spacing <= dot * camera.unit()) return;
    DiscRim rim = disc_rim(reps_, rep, normals_.row(row), spacing);
    for (auto step : rim.rowwise()) step = camera.turn(step) / camera.unit();
    if (rim.allFinite()) fill(rim);
  }

  std::vector<int> rows_;
  detail::Representatives reps_;
  Points normals_;
  Signal colours_;
};

}  // namespace

std::unique_ptr<detail::Drawable> detail::drawable_cloud(const Cloud& cloud, const Attribute* scalar,
                                                         bool own_colours) {
  return std::make_unique<DrawableCloud>(cloud, scalar, own_colours);
}

Picture render(const Cloud& cloud, const RenderOptions& options) {
  return detail::draw_shape(DrawableCloud(cloud, nullptr, true), options);
}

Picture render(const Cloud& cloud, const Attribute& scalar, const RenderOptions& options) {
  return detail::draw_shape(DrawableCloud(cloud, &scalar, false), options);
}

}  // namespace selvage
