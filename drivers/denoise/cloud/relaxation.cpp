#include "relaxation.hpp"

#include <numbers>

#include <selvage/detail/quantile.hpp>

namespace selvage::detail::cloud_denoising {
namespace {

using Slides = Eigen::Matrix<float, Eigen::Dynamic, 3, Eigen::RowMajor>;

constexpr TileSizes relaxation_tiles{Index(1) << 18, 256};
constexpr int repelling_neighbours = 10, repelling_steps = 6;
/// No point moves farther along the surface than this many deviations.
constexpr float farthest_slide = 1.5F;

// Round a random point, the weighted sum of the offsets to the others is as large as chance makes it. Where the points
// were even, it is smaller, unless the noise is wider than the patch.
bool were_evenly_spaced(const Points& places, const NoiseField& noise, std::span<const Projection> found, int threads) {
  constexpr int patch = 96, samples = 400, least_count = 2000;
  /// Of the ratio of the two. For random points it is ln 2.
  constexpr float most_imbalance = 0.48F;
  /// In spacings. With less noise, or with nearest neighbours farther apart, the points are even enough already.
  constexpr float least_noise = 0.15F, most_gap = 0.72F;
  if (places.rows() < least_count) return false;
  const std::vector<int> centres = one_in_each_block(places.rows(), block_count(places.rows(), samples));
  const Nearest nearest = nearest_in_order(places(centres, Eigen::all), places, patch + 1, threads);
  std::vector<float> imbalances, levels, gaps, line_gaps;
  for (Index c = 0; c < std::ssize(centres); ++c) {
    const int p = centres[c];
    const Points offsets = places(nearest.row(c), Eigen::all).rowwise() - places.row(centres[c]);
    const double reach = offsets.row(patch).squaredNorm(), spacing = std::sqrt(std::numbers::pi * reach / patch);
    const Eigen::RowVector3d normal = found[p].normal.cast<double>();
    Eigen::RowVector3d sum = Eigen::RowVector3d::Zero();
    double squares = 0;
    for (const auto offset : offsets.rowwise()) {
      const Eigen::RowVector3d term =
          (offset - offset.dot(normal) * normal) * std::pow(1 - offset.squaredNorm() / reach, 2);
      sum += term;
      squares += term.squaredNorm();
    }
    if (!(squares > 0)) return false;
    const LocalNoise& local = noise.at(p);
    imbalances.push_back(float(sum.squaredNorm() / squares));
    levels.push_back(local.certainty() * local.deviation / float(spacing));
    gaps.push_back(float(offsets.row(1).norm() / spacing));
    line_gaps.push_back(local.least_cell / std::max(0.6F * float(spacing), deviations_per_cell * local.deviation));
  }
  return quantile_of(imbalances, 0.5) < most_imbalance && quantile_of(levels, 0.5) > least_noise &&
         quantile_of(gaps, 0.5) < most_gap && quantile_of(line_gaps, 0.5) < 1;
}

/// Points that are closer than their spacing push each other apart, as soft discs do.
Slides slides_in_tile(Points places, const NoiseField& noise, std::span<const Projection> found, int threads) {
  const Representatives own(std::move(places), Eigen::RowVector3d::Zero(), repelling_neighbours, threads);
  const auto offset = [&](Index i, int j) -> Eigen::RowVector3f {
    return (own.points.row(i) - own.points.row(j)).cast<float>();
  };
  Eigen::ArrayXf areas(own.size()), spacings(own.size());
  for_each_index(own.size(), threads, [&](Index i) {
    areas[i] = std::numbers::pi_v<float> * offset(i, own.nearest(i, Eigen::last)).squaredNorm() / repelling_neighbours;
  });
  for_each_index(own.size(), threads, [&](Index i) { spacings[i] = std::sqrt(areas(own.nearest.row(i)).mean()); });

  Slides slides = Slides::Zero(own.size(), 3), next(own.size(), 3);
  for (int step = 0; step < repelling_steps; ++step, slides.swap(next)) {
    for_each_index(own.size(), threads, [&](Index i) {
      Eigen::RowVector3f slide = slides.row(i);
      for (const int j : own.nearest.row(i)) {
        const Eigen::RowVector3f apart = offset(i, j) + slides.row(i) - slides.row(j);
        const float distance = apart.norm() + 1e-20F;
        slide += 0.45F * std::max(0.0F, 1.05F * std::min(spacings[i], spacings[j]) - distance) * (apart / distance);
      }
      slide -= slide.dot(found[i].normal) * found[i].normal;
      const float reach =
          found[i].outlier_logit > 0 ? 0 : farthest_slide * noise.at(i).deviation * noise.at(i).certainty();
      next.row(i) = std::isnormal(slide.norm()) ? (slide * std::min(1.0F, reach / slide.norm())).eval()
                                                : Eigen::RowVector3f::Zero();
    });
  }
  return slides;
}

}  // namespace

void relax_along_surface(const Points& places, const CloudLayout& layout, const NoiseField& noise,
                         std::vector<Projection>& found) {
  const int threads = layout.ranks.threads();
  const auto relax = [&](const HaloTile& tile) {
    const CloudLookup lookup(layout, tile.elements);
    Points some = lookup.rows(places);
    const NoiseField their_noise = noise_of(lookup, noise);
    const std::vector<Projection> theirs = lookup.values([&](Index p) { return found[p]; });
    Slides slides;
    layout.ranks.together([&] {
      if (were_evenly_spaced(some, their_noise, theirs, threads))
        slides = slides_in_tile(std::move(some), their_noise, theirs, threads);
    });
    CloudLookup(layout, slides.rows() > 0 ? tile.own_elements() : std::span<const Index>())
        .deliver([&](Index k) -> Eigen::RowVector3f { return slides.row(tile.own.begin + k); },
                 [&](Index p, const Eigen::RowVector3f& slide) { found[p].move += slide; });
  };
  for_each_tile(layout, relaxation_tiles, places(layout.sample(relaxation_tiles.block), Eigen::all), relax);
}

}  // namespace selvage::detail::cloud_denoising
