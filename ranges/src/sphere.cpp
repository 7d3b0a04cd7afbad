#include <selvage/sphere.hpp>

#include <fmt/format.h>
#include <cmath>
#include <numbers>

#include <selvage/error.hpp>

#include "polyhedron.hpp"
#include "sigma.hpp"
#include "sphere_samples.hpp"

namespace selvage {
namespace {

constexpr int most_directions = 8192;
constexpr double sphere_area = 4 * std::numbers::pi;

/// The smooth partition's width over the samples' spacing. The paper takes 0.5; a little more makes the sum of its
/// kernels more even.
constexpr double relative_width = 0.55;

/// A term of the smooth partition below e^−14, a millionth, is left out.
constexpr double least_exponent = -14;

/// The zero vector has no direction. It stays zero, and so is equally far from all directions.
Eigen::Vector3d direction(Value v) {
  const Eigen::Vector3d vector(v[0], v[1], v[2]);
  const double squared = vector.squaredNorm();
  return std::isnormal(squared) ? vector * (1 / std::sqrt(squared)) : vector.stableNormalized();
}

int direction_count(const SphereOptions& options) {
  detail::positive_sigma(options.sigma);
  if (options.samples != 0) {
    if (options.samples >= 4 && options.samples <= most_directions) return options.samples;
    throw InputError(fmt::format("a sphere takes from 4 to {} samples, not {}", most_directions, options.samples));
  }
  const double panels = std::ceil(sphere_area / (options.sigma * options.sigma) / 16);
  if (16 * panels <= most_directions) return 16 * std::max(1, static_cast<int>(panels));
  throw InputError(fmt::format("a range sigma of {:.3g} radians needs over {} samples: use 0.04 or more", options.sigma,
                               most_directions));
}

}  // namespace

Sphere::Sphere(const SphereOptions& options) : sigma_(options.sigma) {
  const int count = direction_count(options);
  if (options.partition == SpherePartition::hats) {
    const Points corners = detail::polyhedron_corners(count);
    polyhedron_ = std::make_shared<detail::Polyhedron>(corners);
    samples_ = corners;
  } else {
    width_ = relative_width * std::sqrt(sphere_area / count);
    samples_ = detail::fibonacci_directions(count);
  }
}

// Integrates each φ by quadrature on a finer Fibonacci lattice.
Eigen::ArrayXd Sphere::measures() const {
  const Points probes = detail::fibonacci_directions(std::max(20'000, 16 * static_cast<int>(samples_.rows())));
  Eigen::ArrayXd result = Eigen::ArrayXd::Zero(samples_.rows());
  std::vector<SampleWeight> weights;
  for (Index k = 0; k < probes.rows(); ++k, weights.clear()) {
    partition({&probes(k, 0), 3}, weights);
    for (const auto [sample, weight] : weights) result[sample] += weight;
  }
  return result * (sphere_area / result.sum());
}

double Sphere::distance(Value p, Value q) const { return (direction(p) - direction(q)).norm() / sigma_; }

void Sphere::partition(Value q, std::vector<SampleWeight>& weights) const {
  const Eigen::Vector3d unit = direction(q);
  if (unit.isZero()) return;
  if (polyhedron_) return polyhedron_->hats(unit, weights);

  // The samples descend evenly in z, so those within reach lie in one run.
  const double sharpness = 1 / (width_ * width_), reach = std::sqrt(-2 * least_exponent) * width_;
  const double count = double(samples_.rows());
  const auto run_end = [&](double z) { return static_cast<int>(std::clamp((1 - z) * count / 2, 0.0, count)); };
  const std::size_t first = weights.size();
  double total = 0;
  for (int i = run_end(unit.z() + reach), end = run_end(unit.z() - reach); i < end; ++i) {
    const double exponent = (Eigen::Vector3d::Map(&samples_(i, 0)).dot(unit) - 1) * sharpness;
    if (exponent < least_exponent) continue;
    weights.push_back({i, std::exp(static_cast<float>(exponent))});
    total += weights.back().weight;
  }
  for (std::size_t k = first; k < weights.size(); ++k) weights[k].weight *= 1 / total;
}

Index Directions::lifted_size(Index channels) {
  if (channels != 3) throw InputError(fmt::format("a direction has 3 channels, not {}", channels));
  return 3;
}

void Directions::project(Value mean, std::span<double> out) {
  const Eigen::Vector3d unit = direction(mean);
  Eigen::Vector3d::Map(out.data()) = unit.isZero() ? Eigen::Vector3d::Constant(NAN) : unit;
}

void Sphere::embed(Value p, std::span<double> out) const {
  Eigen::Vector3d::Map(out.data()) = direction(p) * (1 / sigma_);
}

}  // namespace selvage
