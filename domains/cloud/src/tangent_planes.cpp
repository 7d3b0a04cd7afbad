#include "tangent_planes.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <array>
#include <utility>

#include <selvage/detail/threads.hpp>

namespace selvage::detail {
namespace {

/// Two sheets are this many of their deviations apart. The halves of one noisy sheet are 2.7 apart, or 3.5 if the noise
/// is uniform.
constexpr double clear_gap = 6;
/// A gap under this share of the neighbourhood's radius is taken for rounding.
constexpr double least_gap = 0.05;
/// Sheets lie over one another. If their centres are this share of the radius apart sideways, they are a step in one.
constexpr double most_shift = 0.9;
/// Two planes fit fewer points than this by chance.
constexpr std::size_t enough_for_sheets = 16;
constexpr int sheet_rounds = 4;

struct StepMoments {
  void add(const Eigen::Vector3d& step) {
    count += 1;
    sum += step;
    squares.noalias() += step * step.transpose();
  }
  Eigen::Vector3d mean() const { return sum / count; }
  Eigen::Matrix3d scatter() const { return squares - mean() * sum.transpose(); }

  double count = 0;
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  Eigen::Matrix3d squares = Eigen::Matrix3d::Zero();
};

/// The direction of least scatter, and the deviation along it.
std::pair<Eigen::Vector3d, double> thinnest(const Eigen::Matrix3d& covariance) {
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(covariance);
  return {axes.eigenvectors().col(0), std::sqrt(std::max(axes.eigenvalues()[0], 0.0))};
}

/// `steps` lead from the site to those round it.
SheetPlane fit_sheets(const std::vector<Eigen::Vector3d>& steps, const SheetPlane* start) {
  StepMoments all;
  for (const Eigen::Vector3d& step : steps) all.add(step);
  const double radius = std::sqrt(all.scatter().trace() / all.count);
  auto [normal, deviation] = thinnest(all.scatter() / all.count);
  if (!normal.allFinite()) return {};
  SheetPlane plane{normal.transpose().cast<float>()};
  if (steps.size() < enough_for_sheets || deviation < least_gap * radius / 4) return plane;

  // Two-means on the heights, with the normal fitted anew to both halves.
  if (start != nullptr) normal = start->normal.cast<double>();
  Eigen::Vector3d middle = all.mean(), across = Eigen::Vector3d::Zero();
  for (int round = 0; round < sheet_rounds; ++round) {
    StepMoments other;
    const double level = middle.dot(normal);
    for (const Eigen::Vector3d& step : steps) {
      if ((step.dot(normal) > level) == (level > 0)) other.add(step);
    }
    const StepMoments own{all.count - other.count, all.sum - other.sum, all.squares - other.squares};
    if (other.count == 0 || own.count == 0) return plane;
    if (other.mean() - own.mean() == across) break;
    across = other.mean() - own.mean();
    middle = own.mean() + across / 2;
    std::tie(normal, deviation) = thinnest((own.scatter() + other.scatter()) / all.count);
  }
  const double gap = across.dot(normal);
  if (std::abs(gap) > std::max(clear_gap * deviation, least_gap * radius) &&
      (across - gap * normal).norm() < most_shift * radius)
    return {normal.transpose().cast<float>(), float(gap)};
  return plane;
}

/// The steps from a site to itself, its neighbours and theirs. They last until the thread's next call.
const std::vector<Eigen::Vector3d>& two_rings(const Representatives& sites, Index s) {
  thread_local std::vector<Eigen::Vector3d> steps;
  steps.clear();
  // Nearby sites have nearby numbers, so few share a slot, and one that is taken twice does no harm.
  std::array<int, 512> seen{};
  const auto take = [&](int other) {
    if (std::exchange(seen[unsigned(other) % seen.size()], other + 1) != other + 1)
      steps.emplace_back(site_step(sites, s, other));
  };
  take(int(s));
  for (const int near : sites.nearest.row(s)) {
    take(near);
    for (const int far : sites.nearest.row(near)) take(far);
  }
  return steps;
}

}  // namespace

std::vector<SheetPlane> tangent_planes(const Representatives& sites, int threads) {
  std::vector<SheetPlane> planes(sites.size());
  for_each_index(sites.size(), threads, [&](Index s) { planes[s] = fit_sheets(two_rings(sites, s), nullptr); });
  // Where the gap is as wide as the neighbourhood, one plane is a poor start. A neighbour that found two has a better.
  for (int pass = 0; pass < 2; ++pass) {
    const std::vector<SheetPlane> before = planes;
    for_each_index(sites.size(), threads, [&](Index s) {
      const auto near = sites.nearest.row(s);
      const auto found = std::find_if(near.begin(), near.end(), [&](int other) { return before[other].gap != 0; });
      if (before[s].gap == 0 && found != near.end()) planes[s] = fit_sheets(two_rings(sites, s), &before[*found]);
    });
  }
  return planes;
}

}  // namespace selvage::detail
