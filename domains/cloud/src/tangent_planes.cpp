#include "tangent_planes.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <array>
#include <utility>

#include <selvage/detail/threads.hpp>

namespace selvage::detail {
namespace {

/// Two sheets count as distinct if they are this many of their deviations apart. The two halves of one noisy sheet are
/// 2.7 apart, or 3.5 if the noise is uniform.
constexpr double clear_gap = 6;
/// A gap under this share of the neighbourhood's radius is taken for rounding.
constexpr double min_gap = 0.05;
/// Two sheets lie one above the other. If their centres are this fraction of the radius apart sideways, they are a step
/// in one sheet.
constexpr double max_shift = 0.9;
/// With fewer points than this, two planes may fit by chance.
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

/// Fits one plane, or two parallel ones. `steps` are the vectors from the point to those round it, and `start`, if not
/// null, gives the first guess at the normal.
TangentPlane fit_sheets(const std::vector<Eigen::Vector3d>& steps, const TangentPlane* start) {
  StepMoments all;
  for (const Eigen::Vector3d& step : steps) all.add(step);
  const double radius = std::sqrt(all.scatter().trace() / all.count);
  auto [normal, deviation] = thinnest(all.scatter() / all.count);
  if (!normal.allFinite()) return {};
  TangentPlane plane{normal.transpose().cast<float>()};
  if (steps.size() < enough_for_sheets || deviation < min_gap * radius / 4) return plane;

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
  if (std::abs(gap) > std::max(clear_gap * deviation, min_gap * radius) &&
      (across - gap * normal).norm() < max_shift * radius)
    return {normal.transpose().cast<float>(), float(gap)};
  return plane;
}

/// The vectors from a point to itself, its neighbours and theirs. They are valid until this thread's next call.
const std::vector<Eigen::Vector3d>& two_rings(const Representatives& reps, Index s) {
  thread_local std::vector<Eigen::Vector3d> steps;
  steps.clear();
  // A hash set without probing. Nearby points have nearby numbers, so few collide, and a repeat does no harm.
  std::array<int, 512> seen{};
  const auto take = [&](int other) {
    if (std::exchange(seen[unsigned(other) % seen.size()], other + 1) != other + 1)
      steps.emplace_back(step_between(reps, s, other));
  };
  take(int(s));
  for (const int near : reps.nearest.row(s)) {
    take(near);
    for (const int far : reps.nearest.row(near)) take(far);
  }
  return steps;
}

}  // namespace

std::vector<TangentPlane> tangent_planes(const Representatives& reps, int threads) {
  std::vector<TangentPlane> planes(reps.size());
  for_each_index(reps.size(), threads, [&](Index s) { planes[s] = fit_sheets(two_rings(reps, s), nullptr); });
  // Where the gap is as wide as the neighbourhood, a single plane is a poor first guess. So try again from the normal
  // of a neighbour that found two sheets.
  for (int pass = 0; pass < 2; ++pass) {
    const std::vector<TangentPlane> before = planes;
    for_each_index(reps.size(), threads, [&](Index s) {
      const auto near = reps.nearest.row(s);
      const auto found = std::find_if(near.begin(), near.end(), [&](int other) { return before[other].gap != 0; });
      if (before[s].gap == 0 && found != near.end()) planes[s] = fit_sheets(two_rings(reps, s), &before[*found]);
    });
  }
  return planes;
}

}  // namespace selvage::detail
