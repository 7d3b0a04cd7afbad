#include "noise_field.hpp"

#include <Eigen/Eigenvalues>
#include <numeric>

#include "noise_network.hpp"

namespace selvage::detail::cloud_denoising {
namespace {

constexpr TileSizes noise_tiles{Index(1) << 19, 1024};

/// A quarter of the patches must be thinner than this before they show a surface.
constexpr float surface_thickness = 0.55F;

/// One, unless the noise is many spacings wide. Then only one point in so many is used, so that the probes' wider
/// patches see a surface.
Index thinning_for(const Points& points, const CloudLayout& layout) {
  constexpr Index samples = 64, first_stride = 64, least_sample = 512;
  const Points centres = layout.gather_sample(points, block_count(layout.total(), samples));
  for (Index stride = first_stride; layout.total() / stride >= least_sample; stride *= 4) {
    const Points some = layout.gather_sample(points, stride);
    const Nearest nearest = nearest_in_order(centres, some, patch_size);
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
void doubt_rare_noise(std::vector<LocalNoise>& blocks, const CloudLayout& layout) {
  constexpr double mostly_noisy = 0.6;
  constexpr float power = 16;
  double sum = 0;
  for (const LocalNoise& each : blocks) sum += each.probability;
  if (reduced(sum, MPI_SUM, layout.ranks.all()) >= mostly_noisy * double(layout.total())) return;
  for (LocalNoise& each : blocks) each.probability = std::pow(each.probability, power);
}

/// Appends the noise of the tile's own blocks. `points` are its elements.
void estimate_in_tile(const HaloTile& tile, const Points& points, const Sensor& sensor, std::span<const float> weights,
                      int threads, std::vector<LocalNoise>& blocks) {
  const Probes probes(points, sensor, threads);
  Evaluator evaluator(weights, threads);
  const Field estimates = estimate_noise(evaluator, probes);
  const bool modelled = has_modelled_planes(probes.exact_normals);
  for (Index p = 0; p < probes.size(); ++p) {
    if (!tile.owns(probes.point_of[p])) continue;
    const float* row = estimates->row(p);
    const auto length = [&](int k) { return std::exp2(std::clamp(row[k] + probes.log_units[p], -40.0F, 40.0F)); };
    const bool is_exact = modelled && !probes.exact_normals.row(p).isZero();
    blocks.push_back({length(0), length(1), is_exact ? 0 : 1 / (1 + std::exp(-row[2]))});
  }
}

}  // namespace

NoiseField estimate_noise_field(const Points& points, const Sensor& sensor, std::span<const float> weights,
                                const Ranks& ranks, const StageProgress& progress) {
  const CloudLayout layout(points.rows(), ranks);
  const Index thinning = thinning_for(points, layout), block_size = thinning * points_per_probe;
  const Points fewer = thinning > 1 ? Points(points(layout.sample(thinning), Eigen::all)) : Points();
  const Points& used = thinning > 1 ? fewer : points;
  const CloudLayout of_used(used.rows(), ranks);

  std::vector<LocalNoise> blocks;
  const auto estimate = [&](const HaloTile& tile) {
    const Points some = CloudLookup(of_used, tile.elements).rows(used);
    ranks.together([&] {
      if (some.rows() > 0) estimate_in_tile(tile, some, sensor, weights, ranks.threads(), blocks);
    });
  };
  for_each_tile(of_used, noise_tiles, used(of_used.sample(noise_tiles.block), Eigen::all), estimate, progress);
  const CloudLayout of_blocks(std::ssize(blocks), ranks);
  doubt_rare_noise(blocks, of_blocks);

  const Index first = layout.own.begin / block_size;
  std::vector<Index> covering(block_count(layout.own.end, block_size) - first);
  std::iota(covering.begin(), covering.end(), first);
  return {block_size, CloudLookup(of_blocks, covering).values([&](Index b) { return blocks[b]; }),
          layout.own.begin % block_size};
}

}  // namespace selvage::detail::cloud_denoising
