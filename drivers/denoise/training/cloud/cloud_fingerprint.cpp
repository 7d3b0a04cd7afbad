#include "cloud_fingerprint.hpp"

#include <selvage/detail/shapes.hpp>

#include "cloud_losses.hpp"

namespace selvage::training {

SimulatedCloud fixed_cloud(double sigma, const std::optional<Vector>& sensor) {
  const Cloud clean = detail::sample_surface(detail::machined_part(16), 1500);
  Random draw(0);
  SimulatedCloud made{{}, sensor, "fixed"};
  for (Index r = 0; r < clean.points.rows(); ++r) {
    const Vector point = clean.points.row(r), normal = clean.normals.row(r);
    const bool stray = r % 100 == 0;
    const Vector error =
        (stray ? 0.5 : 2 * sigma * draw.gaussian()) * (sensor ? (point - *sensor).normalized() : normal);
    made.samples.push_back(
        {point + error, point, normal, 0.08, 2 * sigma, 2 * sigma, 0, stray ? Sample::outlier : Sample::surface});
  }
  return made;
}

Signal cloud_fingerprint(std::span<const float> noise_weights, std::span<const float> filter_weights) {
  Model noise{{}, {noise_weights.begin(), noise_weights.end()}},
      filter{{}, {filter_weights.begin(), filter_weights.end()}};
  const std::array clouds{fixed_cloud(0.002), fixed_cloud(0.012), fixed_cloud(0.005, Vector(1, 2, 3))};
  Signal errors(std::ssize(clouds), 2);
  std::vector<float> gradient;
  for (int k = 0; k < errors.rows(); ++k) {
    errors(k, 0) = cloud_noise_example(clouds[k]).evaluate(noise, 1, gradient);
    errors(k, 1) = cloud_filter_example(clouds[k], noise_weights, k).evaluate(filter, 1, gradient);
  }
  return errors;
}

}  // namespace selvage::training
