#include "noise_level.hpp"

#include <utility>

#include <selvage/detail/quantile.hpp>

namespace selvage::detail::mesh_denoising {
namespace {

/// The same noise turns a triangle's normal this many times as far as it turns those of these faces.
double polygon_factor(const Faces& faces, MPI_Comm parts) {
  double sums[] = {0, 3 * double(faces.size())};
  for (Index f = 0; f < faces.size(); ++f) sums[0] += std::min(double(faces[f].size()), max_counted_corners);
  reduce(sums, MPI_SUM, parts);
  return std::pow(sums[0] / sums[1], polygon_exponent);
}

}  // namespace

NoiseLevel noise_level(const FaceFields& fields, const Mesh& part, const Roughness& roughness) {
  MPI_Comm parts = fields.laplacian.ranks().across_parts();
  FaceVectors normals = fields.area_normals(part);
  std::vector<double> turns(normals.rows());
  // Blurs the normals once more, and returns the low quantile of the angles by which that turned them.
  const auto turn_under_blur = [&](double sigma) {
    const FaceVectors before = std::exchange(normals, fields.blurred(fields.heat(sigma), normals));
    for_each_index(normals.rows(), fields.laplacian.ranks().threads(), [&](Index f) {
      turns[f] =
          before.row(f).squaredNorm() == 0 ? NAN : (before.row(f).normalized() - normals.row(f).normalized()).norm();
    });
    return quantile(turns, probe_quantile, parts);
  };

  const double first = polygon_factor(part.faces, parts) * turn_under_blur(probe_sigma);
  const double of_spikes = roughness.spike_deviation / deviation_at_level_one;
  if (first < min_turn) return {of_spikes};
  double last_but_one = 0, last = 0;
  for (const double sigma : later_probe_sigmas) last_but_one = std::exchange(last, turn_under_blur(sigma));
  const double excess =
      std::sqrt(std::max(0.0, std::pow(last_but_one, 2) - std::pow(turn_ratio_of_shape * last, 2))) / first;
  const double correlation = std::clamp(
      1 + (excess - excess_of_white_noise) / excess_per_level, 1.0,
      std::lerp(1, max_correlation, correlation_by_faces(reduced(double(part.faces.size()), MPI_SUM, parts))));
  return {std::max(first / turn_at_level_one * correlation, of_spikes), correlation,
          std::clamp(last / first, 0.02, 2.0)};
}

}  // namespace selvage::detail::mesh_denoising
