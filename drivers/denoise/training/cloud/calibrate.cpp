#include "calibrate.hpp"

#include <algorithm>

#include <selvage/detail/surface_graph.hpp>
#include <selvage/filters.hpp>
#include <selvage/heat_step.hpp>

#include "../random.hpp"
#include "domains/cloud/src/calibrations.hpp"
#include "generated_clouds.hpp"

namespace selvage::training {
namespace {

/// The median of measure(0) … measure(count − 1).
double median_over(int count, const std::function<double(int)>& measure) {
  std::vector<double> values(count);
  for (int k = 0; k < count; ++k) values[k] = measure(k);
  std::ranges::sort(values);
  return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

/// Where an increasing function is one, by bisection.
double where_one(double low, double high, const std::function<double(double)>& function) {
  for (int step = 0; step < 10; ++step) (function((low + high) / 2) < 1 ? low : high) = (low + high) / 2;
  return (low + high) / 2;
}

/// cloud_noise divides by the committed value, so multiplying by it gives the quantile of the residuals back.
double measure_residual_over_deviation(int count) {
  return median_over(count, [](int k) {
    const NoisyCloud made = generated_cloud(2 * k, 4000);
    return detail::cloud_noise(detail::Representatives(made.points, 0).points) * detail::residual_over_deviation /
           made.sigma;
  });
}

/// The coordinates are eigenfunctions of the unit sphere with eigenvalue λ = 2, and a heat step divides them by
/// 1 + λσ²/2. This returns the λ / 2 that the cloud's Laplacian shows.
double relative_eigenvalue(const detail::Representatives& sphere, double drift) {
  constexpr double sigma = 0.3;
  const Laplacian laplacian = detail::laplacian_with_drift(sphere, CloudLaplacian::belkin, 1, drift);
  const Signal coordinates = sphere.points.rowwise() + sphere.centre;
  const Signal blurred = blur(HeatStep(LaplaceOperator(laplacian, Ranks::solo()), {.sigma = sigma}), coordinates);
  const double kept = ((blurred * coordinates).rowwise().sum() * laplacian.masses).sum() / laplacian.masses.sum();
  return (1 / kept - 1) / (sigma * sigma);
}

double measure_drift_factor(int count) {
  return median_over(count, [](int k) {
    Random draw(k);
    Points points(2000, 3);
    for (auto point : points.rowwise()) point = draw.direction();
    const detail::Representatives sphere = detail::welded_representatives(points, CloudLaplacian::belkin);
    return where_one(0, 10, [&](double drift) { return relative_eigenvalue(sphere, drift); });
  });
}

}  // namespace

std::vector<FittedConstant> calibrate(int shape_count) {
  const std::string of_clouds = "domains/cloud/src/calibrations.hpp";
  return {{"residual_over_deviation", of_clouds, detail::residual_over_deviation,
           measure_residual_over_deviation(shape_count)},
          {"drift_factor", of_clouds, detail::drift_factor, measure_drift_factor(shape_count)}};
}

}  // namespace selvage::training
