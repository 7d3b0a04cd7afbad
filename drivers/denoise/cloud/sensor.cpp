#include <selvage/detail/sensor.hpp>

#include <Eigen/Eigenvalues>
#include <Eigen/Geometry>
#include <algorithm>
#include <set>

#include "layout.hpp"

namespace selvage::detail {
namespace {

using cloud_denoising::CloudLayout;
using Eigen::RowVector3d;

constexpr int ray_samples = 64, rays_round_each = 12;
/// In radians. Rays are the same but for rounding within the first, and no sensor's are as close as the second.
constexpr float same_ray = 3e-7F, finest_step = 4e-6F;

/// About `count` of all the ranks' finite points, other than any at `place`. A fourth column has their global numbers.
Signal some_rows(const Points& points, const CloudLayout& layout, Index count, const RowVector3d& place) {
  std::vector<int> rows;
  CloudLayout found(0, layout.ranks);
  for (Index step = layout.total() / count + 1; found.total() < count && step > 0; step /= 2) {
    rows = layout.sample(step);
    std::erase_if(rows, [&](int r) { return !std::isnormal((points.row(r) - place).squaredNorm()); });
    found = CloudLayout(std::ssize(rows), layout.ranks);
  }
  count = std::min(count, found.total());
  Signal some(count, 4);
  Index own = 0;
  for (Index k = 0; k < count; ++k) {
    const Index chosen = k * found.total() / count;
    if (!found.owns(chosen)) continue;
    const int r = rows[chosen - found.own.begin];
    some.row(own++) << points.row(r).array(), double(layout.own.begin + r);
  }
  return all_gather(some.topRows(own), layout.ranks.all());
}

/// For each of the samples, the points whose directions from `place` are nearest to its own, and not the same. The
/// nearest is first. There are few samples, so one pass over the points is quicker than a tree.
std::vector<std::vector<std::pair<float, int>>> nearest_rays(const Points& points, const Points& samples,
                                                             const RowVector3d& place) {
  const auto direction = [&](Index r) -> Eigen::RowVector3f {
    return (points.row(r) - place).normalized().cast<float>();
  };
  Eigen::Array<float, ray_samples, 3> centres;
  for (int k = 0; k < ray_samples; ++k) centres.row(k) = (samples.row(k) - place).normalized().cast<float>();
  Eigen::Array<float, ray_samples, 1> reach = Eigen::Array<float, ray_samples, 1>::Ones();
  std::vector<std::vector<std::pair<float, int>>> nearest(ray_samples);
  for (int r = 0; r < points.rows(); ++r) {
    const Eigen::RowVector3f u = direction(r);
    const Eigen::Array<float, ray_samples, 1> squares =
        (centres.col(0) - u[0]).square() + (centres.col(1) - u[1]).square() + (centres.col(2) - u[2]).square();
    if (!u.allFinite() || (squares - reach).minCoeff() >= 0) continue;
    for (int k = 0; k < ray_samples; ++k) {
      if (squares[k] >= reach[k] || squares[k] < same_ray * same_ray) continue;
      auto& list = nearest[k];
      list.insert(std::ranges::upper_bound(list, std::pair(squares[k], r)), {squares[k], r});
      if (list.size() > rays_round_each) reach[k] = list.back().first, list.pop_back();
    }
  }
  return nearest;
}

/// The points that nearest_rays finds on any rank, in the order of their rows.
Points gather_nearest_rays(const Points& points, const Points& samples, const RowVector3d& place, MPI_Comm comm) {
  std::set<int> rows;
  for (const auto& list : nearest_rays(points, samples, place)) {
    for (const std::pair<float, int>& ray : list) rows.insert(ray.second);
  }
  return all_gather(points(std::vector(rows.begin(), rows.end()), Eigen::all), comm);
}

// A sensor's ray lies midway between two others. The second difference of those three points is then along the rays,
// where that of other noisy points is as large across them.
bool is_scan_from(const Points& own, const CloudLayout& layout, const RowVector3d& place) {
  constexpr double max_unevenness = 0.25, least_noise = 0.03, least_ratio = 3, max_range_step = 0.12, max_slope = 40;
  const Points samples = some_rows(own, layout, ray_samples, place).leftCols(3);
  if (samples.rows() < ray_samples) return false;
  const Points points = gather_nearest_rays(own, samples, place, layout.ranks.all());
  const auto direction = [&](int r) -> RowVector3d { return (points.row(r) - place).normalized(); };
  const auto nearness = [&](int r) { return 1 / (points.row(r) - place).norm(); };
  const auto nearest = nearest_rays(points, samples, place);
  // Both are in units of the spacing.
  std::vector<double> across;
  double along = 0;
  for (int k = 0; k < ray_samples; ++k) {
    if (nearest[k].size() < rays_round_each) return false;
    const RowVector3d own_direction = (samples.row(k) - place).normalized();
    const double own_nearness = 1 / (samples.row(k) - place).norm();
    for (const int one : {nearest[k][0].second, nearest[k][2].second}) {
      const RowVector3d step = direction(one) - own_direction, opposite = own_direction - step;
      const auto miss = [&](const std::pair<float, int>& ray) { return (direction(ray.second) - opposite).norm(); };
      const auto other = *std::ranges::min_element(nearest[k], {}, miss);
      // Points that are far apart are no neighbours in a scan, even if a lattice lines them up.
      const auto is_near = [&](int r) {
        return std::abs(nearness(r) / own_nearness - 1) < std::min(max_range_step, max_slope * step.norm());
      };
      const bool counts = step.norm() > finest_step && is_near(one) && is_near(other.second);
      across.push_back(counts ? miss(other) / step.norm() : 1);
      // Along a plane, one over the range is linear in the direction. Along a row of a lattice, the range itself nearly
      // is.
      const Eigen::Array2d ratios = Eigen::Array2d(nearness(one), nearness(other.second)) / own_nearness;
      const double bend = std::min(std::abs(ratios.sum() - 2), std::abs(ratios.inverse().sum() - 2));
      // A smooth surface bends by about the square of the step.
      const double roughness = std::clamp(bend / step.norm() - 3 * step.norm(), 0.0, 2.0);
      along += across.back() < max_unevenness ? roughness / (2 * ray_samples) : 0;
    }
  }
  std::ranges::nth_element(across, across.begin() + ray_samples);
  const double median = across[ray_samples];
  return median < max_unevenness && along > std::max(least_noise, least_ratio * median);
}

}  // namespace

std::optional<RowVector3d> find_sensor(const Points& points, std::span<const RowVector3d> candidates,
                                       const Ranks& ranks) {
  const CloudLayout layout(points.rows(), ranks);
  for (auto place = candidates.begin(); place != candidates.end(); ++place) {
    if (std::find(candidates.begin(), place, *place) == place && is_scan_from(points, layout, *place)) return *place;
  }
  return std::nullopt;
}

// The direct linear transformation (Hartley and Zisserman, chapter 7). The centre is the camera matrix's null vector.
std::optional<RowVector3d> camera_centre(const Points& points, Index columns, const Ranks& ranks) {
  const Signal some = some_rows(points, {points.rows(), ranks}, 2000, RowVector3d::Zero());
  if (some.rows() < ray_samples) return std::nullopt;
  const Points places = some.leftCols(3);
  const RowVector3d mean = places.colwise().mean();
  const double size = std::sqrt((places.rowwise() - mean).rowwise().squaredNorm().mean());
  Eigen::MatrixXd equations = Eigen::MatrixXd::Zero(2 * places.rows(), 12);
  for (Index k = 0; k < places.rows(); ++k) {
    const Eigen::RowVector4d point = ((places.row(k) - mean) / size).homogeneous();
    const auto row = Index(some(k, 3));
    const Eigen::Array2d pixel = Eigen::Array2<Index>(row % columns, row / columns).cast<double>();
    for (Index axis = 0; axis < 2; ++axis) {
      equations.row(2 * k + axis).segment<4>(4 * axis) = point;
      equations.row(2 * k + axis).tail<4>() = (0.5 - pixel[axis] / double(columns)) * point;
    }
  }
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(equations.transpose().lazyProduct(equations));
  // If the points lie in a plane, many cameras fit.
  if (!(solver.eigenvalues()[1] > 30 * std::max(solver.eigenvalues()[0], 1e-13 * solver.eigenvalues()[11])))
    return std::nullopt;
  const Eigen::Matrix<double, 3, 4, Eigen::RowMajor> camera(solver.eigenvectors().col(0).data());
  const RowVector3d centre = -camera.leftCols<3>().inverse() * camera.col(3);
  // A height map is seen from infinitely far away.
  return centre.norm() < 1e3 ? std::optional<RowVector3d>(mean + size * centre) : std::nullopt;
}

bool is_middle_of(const Points& points, const RowVector3d& place, const Ranks& ranks) {
  const Points offsets = some_rows(points, {points.rows(), ranks}, 1000, place).leftCols(3).matrix().rowwise() - place;
  if (offsets.rows() == 0) return false;
  Eigen::ArrayXd ranges = offsets.rowwise().norm();
  const double one_sided = (offsets.array().colwise() / ranges).colwise().mean().matrix().norm();
  std::ranges::sort(ranges);
  return one_sided < 0.3 && ranges[ranges.size() * 9 / 10] < 1.5 * ranges[ranges.size() / 10];
}

}  // namespace selvage::detail
