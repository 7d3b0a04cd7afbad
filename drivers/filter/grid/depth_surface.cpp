#include <selvage/detail/depth_surface.hpp>

#include <Eigen/Geometry>
#include <cmath>

#include <selvage/detail/quantile.hpp>

namespace selvage::detail {

DepthSurface::DepthSurface(Slab slab, const Blurs& blurs, const Signal& depths, std::optional<Intrinsics> camera,
                           double sigma_space)
    : slab_(std::move(slab)), blurs_(blurs), depths_(depths), camera_(camera) {
  // A jump stands out from the noise, and from what the surface's steeper slopes climb within most of a sigma.
  // A greater allowance for slopes would take a low cliff for one of them.
  const GridStatistics measured(slab_, depths);
  const Index width = slab_.grid.size[0];
  const Signal ghosts = slab_.ghosts(depths, 1);
  const double unit = measured.sigma_range(Method::bilateral);
  std::vector<double> steps;
  for (Index i = 0; i < depths.rows(); ++i) {
    const Index next =
        slab_.first_row(std::min(slab_.layers.begin + i / width + 1, slab_.grid.layers() - 1), 1) + i % width;
    const double below = next < depths.rows() ? depths(next, 0) : ghosts(next - depths.rows(), 0);
    steps.push_back(std::hypot(depths(i + (i % width + 1 < width ? 1 : 0), 0) - depths(i, 0), below - depths(i, 0)) /
                    unit);
  }
  const double step = unit * quantile(steps, 0.75, slab_.ranks.across_parts());
  const double slope =
      (step > 2.45 * measured.noise ? step * std::sqrt(1 - std::pow(2.45 * measured.noise / step, 2)) : 0) /
      blurs.spacing;
  jump_ = std::max(3 * measured.noise + 0.8 * slope * sigma_space, unit);

  Job job;
  smooth_ = run_filter(blurs, depths, nullptr,
                       {.sigma_space = 0.6 * sigma_space, .range = Factor{RangeKind::interval, jump_}}, job);
  find_normals();
}

Eigen::RowVector3d DepthSurface::point(Index x, Index y, double depth) const {
  if (!camera_) return {double(x) * slab_.grid.spacing[0], double(y) * slab_.grid.spacing[1], depth};
  return {depth * (double(x) - camera_->cx) / camera_->fx, depth * (double(y) - camera_->cy) / camera_->fy, depth};
}

Signal DepthSurface::points(const Signal& depths) const {
  const Index width = slab_.grid.size[0];
  Signal result(depths.rows(), 3);
  for (Index i = 0; i < depths.rows(); ++i)
    result.row(i) = point(i % width, slab_.layers.begin + i / width, depths(i, 0));
  return result;
}

void DepthSurface::find_normals() {
  const auto [width, height, slices] = slab_.grid.size;
  const Signal ghosts = slab_.ghosts(smooth_, 1);
  const auto depth = [&, nx = width, ny = height](Index x, Index y) {
    if (x < 0 || x >= nx || y < 0 || y >= ny) return missing;
    const Index i = slab_.first_row(y, 1) + x;
    return i < smooth_.rows() ? smooth_(i, 0) : ghosts(i - smooth_.rows(), 0);
  };
  // Between the neighbours on both sides, but not across a jump or into a hole.
  const auto tangent = [&](Index x, Index y, Index dx, Index dy) -> Eigen::RowVector3d {
    const double own = depth(x, y), before = depth(x - dx, y - dy), after = depth(x + dx, y + dy);
    const bool even = std::abs(after - 2 * own + before) <= jump_;
    const bool forward = std::isfinite(after) && (even || !(std::abs(before - own) < std::abs(after - own)));
    const bool back = std::isfinite(before) && (even || !forward);
    if (!forward && !back) return point(x + dx, y + dy, own) - point(x, y, own);
    return (forward ? point(x + dx, y + dy, after) : point(x, y, own)) -
           (back ? point(x - dx, y - dy, before) : point(x, y, own));
  };
  normals_.resize(smooth_.rows(), 3);
  for (Index i = 0; i < smooth_.rows(); ++i) {
    const Index x = i % width, y = slab_.layers.begin + i / width;
    normals_.row(i) =
        tangent(x, y, 1, 0).stableNormalized().cross(tangent(x, y, 0, 1).stableNormalized()).stableNormalized();
  }
}

double DepthSurface::sigma_range() const {
  // The smoothing has made neighbours' noise alike, so normals are compared some way apart.
  constexpr Index apart = 4;
  const Index width = slab_.grid.size[0];
  std::vector<double> angles;
  for (Index i = 0; i < normals_.rows(); ++i) {
    if (i % width >= apart) angles.push_back((normals_.row(i) - normals_.row(i - apart)).matrix().norm());
  }
  return std::clamp(1.5 * quantile(angles, 0.5, slab_.ranks.across_parts()), 1e-6, 1.0);
}

Signal DepthSurface::filter(FilterSettings settings, Job& job) const {
  const bool fill = std::exchange(settings.fill, false);

  Signal guide(depths_.rows(), 4), planes(depths_.rows(), 6);
  guide << normals_, smooth_ * (settings.range.sigma() / jump_);
  planes << points(depths_), normals_;
  planes = run_filter(blurs_, planes, &guide, settings, job);

  const Index width = slab_.grid.size[0];
  Signal result = depths_;
  for (Index i = 0; i < result.rows(); ++i) {
    const Eigen::RowVector3d mean = planes.row(i).head<3>(), normal = planes.row(i).tail<3>();
    const Index x = i % width, y = slab_.layers.begin + i / width;
    const Eigen::RowVector3d origin = point(x, y, 0), ray = point(x, y, 1) - origin;
    const double depth = normal.dot(mean - origin) / normal.dot(ray);
    // A plane that is seen edge on can meet the ray anywhere.
    if (std::isfinite(depth)) result(i, 0) = std::clamp(depth, smooth_(i, 0) - jump_, smooth_(i, 0) + jump_);
  }
  if (fill) fill_holes(blurs_, result, SpaceView(Euclidean()));
  return result;
}

}  // namespace selvage::detail
