#include "noise_field.hpp"

#include <Eigen/Eigenvalues>

#include <selvage/detail/collectives.hpp>

#include "noise_network.hpp"
#include "spatial_order.hpp"

namespace selvage::detail::cloud_denoising {
namespace {

constexpr Index points_per_tile = Index(1) << 19, points_per_halo_block = 1024;

/// A quarter of the patches must be thinner than this before they show a surface.
constexpr float surface_thickness = 0.55F;

/// One, unless the noise is many spacings wide. Then only one point in so many is used, so that the probes' wider
/// patches see a surface.
Index thinning_for(const Points& points) {
  constexpr Index samples = 64, first_stride = 64, least_sample = 512;
  const Points centres = points(one_in_each_block(points.rows(), block_count(points.rows(), samples)), Eigen::all);
  for (Index stride = first_stride; points.rows() / stride >= least_sample; stride *= 4) {
    const Points some = points(one_in_each_block(points.rows(), stride), Eigen::all);
    const Nearest nearest = nearest_to(centres, some, patch_size);
    Index thin = 0;
    for (const auto patch : nearest.rowwise())
      thin += PatchStatistics(some(patch, Eigen::all)).thickness < surface_thickness ? 1 : 0;
    if (4 * thin >= centres.rows()) return stride / first_stride;
  }
  return 1;
}

/// Depths that come in steps make exact planes too, but those are all parallel. Only a model has them facing many ways.
bool has_modelled_planes(const Points& exact_normals) {
  constexpr double least_share = 0.05, parallel = 0.999;
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes(exact_normals.transpose().lazyProduct(exact_normals));
  Index others = 0;
  for (const auto normal : exact_normals.rowwise())
    others += !normal.isZero() && std::abs(normal.dot(axes.eigenvectors().col(2))) < parallel ? 1 : 0;
  return double(others) > least_share * double(exact_normals.rows());
}

/// An estimate errs here and there on any clean cloud. So in one that is mostly clean, noise needs more evidence.
void doubt_rare_noise(std::vector<LocalNoise>& blocks) {
  constexpr double mostly_noisy = 0.6;
  constexpr float power = 16;
  double sum = 0;
  for (const LocalNoise& each : blocks) sum += each.probability;
  if (sum >= mostly_noisy * double(blocks.size())) return;
  for (LocalNoise& each : blocks) each.probability = std::pow(each.probability, power);
}

}  // namespace

NoiseField estimate_noise_field(const Points& points, const Sensor& sensor, std::span<const float> weights,
                                const Ranks& ranks, const StageProgress& progress) {
  const Index thinning = thinning_for(points);
  const Points fewer = thinning > 1 ? Points(points(one_in_each_block(points.rows(), thinning), Eigen::all)) : Points();
  const Points& used = thinning > 1 ? fewer : points;
  NoiseField field{thinning * points_per_probe, std::vector<LocalNoise>(block_count(used.rows(), points_per_probe))};

  const HaloTiling tiling(used.rows(), points_per_tile, points_per_halo_block,
                          used(one_in_each_block(used.rows(), points_per_halo_block), Eigen::all), ranks.threads());
  ranks.together([&] {
    for (Index t = ranks.rank(); t < tiling.size(); t += ranks.size()) {
      const HaloTile tile = tiling[t];
      const Probes probes(used(tile.elements, Eigen::all), sensor, ranks.threads());
      Evaluator evaluator(weights, ranks.threads());
      const Field estimates = estimate_noise(evaluator, probes);
      const bool modelled = has_modelled_planes(probes.exact_normals);
      for (Index p = 0; p < probes.size(); ++p) {
        const Index point = tile.elements[probes.point_of[p]];
        if (point < tile.begin || point >= tile.end) continue;
        const float* row = estimates->row(p);
        const auto length = [&](int k) { return std::exp2(std::clamp(row[k] + probes.log_units[p], -40.0F, 40.0F)); };
        const bool is_exact = modelled && !probes.exact_normals.row(p).isZero();
        field.blocks[point / points_per_probe] = {length(0), length(1), is_exact ? 0 : 1 / (1 + std::exp(-row[2]))};
      }
      if (progress) progress(double(t + 1) / double(tiling.size()));
    }
  });
  all_reduce_sum({&field.blocks[0].deviation, 3 * field.blocks.size()}, ranks.all());
  doubt_rare_noise(field.blocks);
  return field;
}

}  // namespace selvage::detail::cloud_denoising
