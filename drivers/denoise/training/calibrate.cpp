#include "calibrate.hpp"

#include <algorithm>

#include <selvage/detail/surface_graph.hpp>
#include <selvage/filters.hpp>
#include <selvage/noise.hpp>

#include "domains/cloud/src/calibrations.hpp"
#include "generated_clouds.hpp"
#include "generated_meshes.hpp"
#include "mesh_in_training.hpp"
#include "random.hpp"

namespace selvage::training {
namespace {

namespace mesh_constants = detail::mesh_denoising;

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

/// The noise level that the first blur finds, under Gaussian noise of `sigma` mean edge lengths along the normals.
double level_found(const Mesh& clean, double sigma, int seed) {
  const Mesh noisy = add_noise(clean, {.sigma = sigma * clean.mean_edge_length(), .seed = std::uint64_t(seed)});
  const mesh_constants::NoiseLevel noise = MeshInTraining(clean, noisy, one_thread()).noise;
  return noise.level / noise.correlation;
}

double measure_deviation_at_level_one(int count) {
  std::vector<Mesh> meshes;
  for (int number = 0; std::ssize(meshes) < count; number += 2) {
    Mesh clean = generated_mesh(number).clean;
    if (!detail::has_polygons(clean)) meshes.push_back(std::move(clean));
  }
  return where_one(0, 0.5, [&](double sigma) {
    return median_over(count, [&](int k) { return level_found(meshes[k], sigma, k); });
  });
}

/// A flat patch of regular triangles, squares or hexagons, with unit sides.
Mesh regular_tiling(int corners) {
  constexpr int side = 48;
  constexpr double height = std::numbers::sqrt3 / 2;
  Mesh mesh{Points::Zero(side * side, 3), {}};
  for (int v = 0; v < side * side; ++v) {
    const int i = v % side, j = v / side, up = v + side;
    const bool even = (i + j) % 2 == 0;
    mesh.vertices(v, 0) = corners == 3 ? i + 0.5 * j : corners == 4 ? i : height * i;
    mesh.vertices(v, 1) = corners == 3 ? height * j : corners == 4 ? j : 1.5 * j + (even ? 0.25 : -0.25);
    if (i + 2 >= side || j + 1 >= side) continue;
    if (corners == 3) {
      mesh.faces.push_back({v, v + 1, up});
      mesh.faces.push_back({v + 1, up + 1, up});
    }
    if (corners == 4) mesh.faces.push_back({v, v + 1, up + 1, up});
    if (corners == 6 && even) mesh.faces.push_back({v, v + 1, v + 2, up + 2, up + 1, up});
  }
  return mesh;
}

/// The exponent with which the same noise gives quads and hexagons the level that it gives triangles, by least squares
/// on the logarithms. The levels found already include the committed exponent, so the slope is a correction to it.
double measure_polygon_exponent(int count) {
  const auto log_level = [&](int corners) {
    const Mesh tiling = regular_tiling(corners);
    const double sigma = mesh_constants::deviation_at_level_one;
    return std::log(median_over(count, [&](int k) { return level_found(tiling, sigma, k); }));
  };
  const double of_triangles = log_level(3);
  double products = 0, squares = 0;
  for (const int corners : {4, 6}) {
    const double x = std::log(corners / 3.0);
    products += x * (of_triangles - log_level(corners));
    squares += x * x;
  }
  return mesh_constants::polygon_exponent + products / squares;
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
  const Signal blurred = blur(HeatStep(LaplaceOperator(laplacian, one_thread()), {.sigma = sigma}), coordinates);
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
  const std::string of_meshes = "drivers/denoise/mesh/constants.hpp", of_clouds = "domains/cloud/src/calibrations.hpp";
  return {{"deviation_at_level_one", of_meshes, mesh_constants::deviation_at_level_one,
           measure_deviation_at_level_one(shape_count)},
          {"polygon_exponent", of_meshes, mesh_constants::polygon_exponent, measure_polygon_exponent(shape_count)},
          {"residual_over_deviation", of_clouds, detail::residual_over_deviation,
           measure_residual_over_deviation(shape_count)},
          {"drift_factor", of_clouds, detail::drift_factor, measure_drift_factor(shape_count)}};
}

}  // namespace selvage::training
