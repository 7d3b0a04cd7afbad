#include "noise_level.hpp"

#include <selvage/detail/quantile.hpp>

namespace selvage::detail {
namespace {

/// How many times less the same noise turns these faces' normals than it turns triangles'.
double steadiness_of(const Faces& faces, MPI_Comm parts) {
  double sums[] = {0, 3 * double(faces.size())};
  for (Index f = 0; f < faces.size(); ++f) sums[0] += std::min(double(faces[f].size()), recipe::most_steadying_corners);
  reduce(sums, MPI_SUM, parts);
  return std::pow(sums[0] / sums[1], recipe::steadiness_power);
}

}  // namespace

NoiseLevel noise_level(const FaceFields& fields, const Mesh& part, const Roughness& roughness) {
  using namespace recipe;
  MPI_Comm parts = fields.laplacian.ranks().across_parts();
  FaceVectors normals = fields.area_normals(part);
  std::vector<double> turns(normals.rows());
  // Blurs the normals further, and gives the angle by which that turned the flatter ones.
  const auto turn_under_blur = [&](double sigma) {
    const FaceVectors before = std::exchange(normals, fields.blurred(fields.heat(sigma), normals));
    for_each_index(normals.rows(), fields.laplacian.ranks().threads(), [&](Index f) {
      turns[f] =
          before.row(f).squaredNorm() == 0 ? NAN : (before.row(f).normalized() - normals.row(f).normalized()).norm();
    });
    return quantile(turns, probe_quantile, parts);
  };

  const double first = steadiness_of(part.faces, parts) * turn_under_blur(probe_sigma);
  const double of_spikes = roughness.spikes / deviation_at_level_one;
  if (first < least_turn) return {of_spikes};
  double last_but_one = 0, last = 0;
  for (const double sigma : later_probe_sigmas) last_but_one = std::exchange(last, turn_under_blur(sigma));
  const double excess =
      std::sqrt(std::max(0.0, std::pow(last_but_one, 2) - std::pow(turn_ratio_of_shape * last, 2))) / first;
  const double raise =
      std::clamp(1 + (excess - excess_of_independent_noise) / excess_per_level, 1.0,
                 std::lerp(1, most_raise, probed_faces(reduced(double(part.faces.size()), MPI_SUM, parts))));
  return {std::max(first / turn_at_level_one * raise, of_spikes), raise, std::clamp(last / first, 0.02, 2.0)};
}

}  // namespace selvage::detail
