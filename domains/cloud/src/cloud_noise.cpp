#include <Eigen/Eigenvalues>
#include <algorithm>

#include <selvage/detail/surface_graph.hpp>

#include "calibrations.hpp"

namespace selvage::detail {
namespace {

// These were chosen by hand. A probe is a point with its nearest neighbours.
constexpr int probe_size = 24;
constexpr Index probe_count = 1000;
/// Creases and detail add to the residuals, so a low quantile of them is taken.
constexpr double probe_quantile = 0.35;
/// A probe's thickness is its residual over its width. It spans all the noise if that is under the first bound, and
/// most of it if under the second. For points that fill a volume it is 0.77 or more.
constexpr double clear_thickness = 0.52, max_thickness = 0.7;
/// Two parallel paraboloids fit one noisy sheet about twice as well as one does. A greater gain means two sheets.
constexpr double gain_of_two_sheets = 3.5;

struct ProbeFit {
  double residual, width;
};

/// Fits a paraboloid by least squares (Gram–Schmidt), or two parallel ones by two-means if they fit far better.
ProbeFit fit_probe(Eigen::Matrix<double, probe_size, 3> points) {
  points.rowwise() -= points.colwise().mean().eval();
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(points.transpose().lazyProduct(points) / probe_size);
  const double width = std::sqrt(axes.eigenvalues()[1]);
  if (!(width > 1e-6 * std::sqrt(axes.eigenvalues()[2]))) return {0, 0};

  using Column = Eigen::Array<double, probe_size, 1>;
  const auto along = [&](int axis) -> Column { return points.lazyProduct(axes.eigenvectors().col(axis)) / width; };
  const Column height = along(0), u = along(1), v = along(2);
  std::vector<Column> basis;
  const auto residual_of = [&](Column values) {
    for (const Column& unit : basis) values -= (values * unit).sum() * unit;
    return values;
  };
  for (const Column& term : std::array<Column, 6>{Column::Ones(), u, v, u * u, u * v, v * v}) {
    if (const Column rest = residual_of(term); rest.matrix().norm() > 1e-6)
      basis.emplace_back(rest.matrix().normalized());
  }
  const Column one = residual_of(height);
  Column two = one, sides = height.sign();
  for (int round = 0; round < 3; ++round) {
    const Column split = residual_of(sides);
    const double half_gap = (split * one).sum() / (split.square().sum() + 1e-9);
    two = one - half_gap * split;
    sides = (two + half_gap * sides).sign();
  }
  const double norm = one.matrix().norm(), split_norm = two.matrix().norm();
  return {width * (gain_of_two_sheets * split_norm < norm ? split_norm : norm) / std::sqrt(probe_size - 6), width};
}

double low_quantile(std::vector<double> values) {
  const auto place = values.begin() + Index(probe_quantile * double(values.size()));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace

// Where the noise is wider than a neighbourhood, the points seem to fill a volume. So they are thinned until it is not.
double cloud_noise(const Points& points) {
  const auto every = [](const Points& all, Index step) -> Points {
    return all(Eigen::seq(0, Eigen::last, step), Eigen::all);
  };
  double noise = 0, thinnest = max_thickness;
  for (Index step = 1; points.rows() >= (step == 1 ? 1 : 4 * step) * least_points_for_noise; step *= 2) {
    const Points thinned = step == 1 ? Points() : every(points, step);
    const Points& some = step == 1 ? points : thinned;
    const Nearest nearest = nearest_to(every(some, std::max<Index>(some.rows() / probe_count, 1)), some, probe_size);
    std::vector<double> residuals, thicknesses;
    for (Index probe = 0; probe < nearest.rows(); ++probe) {
      const ProbeFit fit = fit_probe(some(nearest.row(probe), Eigen::all));
      if (!(fit.width > 0 && std::isfinite(fit.residual))) continue;
      residuals.push_back(fit.residual);
      thicknesses.push_back(fit.residual / fit.width);
    }
    if (residuals.empty() || low_quantile(thicknesses) >= thinnest) continue;
    thinnest = low_quantile(thicknesses);
    noise = low_quantile(residuals) / residual_over_deviation;
    if (thinnest < clear_thickness) break;
  }
  return noise;
}

}  // namespace selvage::detail
