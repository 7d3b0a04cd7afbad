#include <selvage/detail/threads.hpp>

#include "exceptions.hpp"
#include "passes.hpp"
#include "tile.hpp"

namespace selvage::detail::grid_denoising {
namespace {

/// A GridNoise in a tile's places and units.
class TileNoise {
 public:
  TileNoise(const GridTile& tile, const GridNoise& noise) : tile_(tile), noise_(noise), gains_(tile.values.size(), 1) {
    for_each_place(gains_.size(), [&](const Extent& place) {
      const auto along = [&](int axis) { return double(tile.corner[axis] + place[axis]); };
      *gains_[gains_.number(place)] = float(noise.gain({along(0), along(1), along(2)}));
    });
  }

  FloatGrid deviations(const FloatGrid& means) const {
    return mapped(means, [&](int c, double mean, double gain) { return noise_.deviation(c, mean, gain); });
  }

  /// How far the means lie above the clean values.
  FloatGrid biases(const FloatGrid& means) const {
    return mapped(means, [&](int c, double mean, double gain) { return mean - noise_.unbiased(c, mean, gain); });
  }

 private:
  template <class Function>
  FloatGrid mapped(FloatGrid values, const Function& function) const {
    for_each_index(values.elements(), tile_.threads, [&](Index x) {
      for (int c = 0; c < values.channels(); ++c) {
        float& value = values[int(x)][c];
        value = float(function(c, tile_.offsets[c] + tile_.units[c] * value, *gains_[int(x)]) / tile_.units[c]);
      }
    });
    return values;
  }

  const GridTile& tile_;
  const GridNoise& noise_;
  FloatGrid gains_;
};

FloatGrid find_outliers(const GridTile& tile, const GridNoise& noise, const TileNoise& local) {
  FloatGrid values = tile.values, outliers(values.size(), values.channels());
  for (int c = 0; c < values.channels() && noise.impulses; ++c) {
    const auto scaled = [&](double value) { return float((value - tile.offsets[c]) / tile.units[c]); };
    outliers.table().col(c) =
        salt_and_pepper(values, c, {scaled((*noise.impulses)[0]), scaled((*noise.impulses)[1])}).all();
  }
  values.all() = (outliers.all() > 0).select(NAN, values.all());
  FloatGrid smooth = values;
  inpaint(smooth);
  FloatGrid deviations = local.deviations(box_mean(std::move(smooth), 1));
  // One count where there are hardly any is no hot pixel.
  if (noise.explains_ties) deviations.table().rowwise() += (noise.quantum / tile.units).cast<float>().transpose();
  for (int c = 0; c < values.channels(); ++c) outliers.table().col(c) += hot_pixels(values, c, deviations).all();
  return outliers;
}

/// Where the noise grows with the value, the filter trusts low values more. It would darken a Poisson image evenly, by
/// about a thirtieth of a count.
void keep_means(const FloatGrid& values, TileResult& result) {
  for (int c = 0; c < values.channels(); ++c) {
    const Eigen::ArrayXf most = values.table().col(c).isNaN().select(0, 0.1F * result.deviations.table().col(c));
    auto removed = result.removed.table().col(c);
    const double mean =
        (most > 0).select(removed, 0).cast<double>().sum() / double(std::max<Index>((most > 0).count(), 1));
    removed -= most.min(float(mean)).max(-most);
  }
}

}  // namespace

TileResult denoise_jointly(const GridTile& tile, const GridNoise& noise, const GridDenoising& settings) {
  const FloatGrid& values = tile.values;
  const TileNoise local(tile, noise);
  const auto strength = float(settings.strength);
  TileResult result;
  result.outliers =
      settings.keeps_outliers ? FloatGrid(values.size(), values.channels()) : find_outliers(tile, noise, local);
  const auto is_outlier = result.outliers.all() > 0;

  FloatGrid wanted = noise.explains_ties ? FloatGrid(values.size(), 1) : flat_elements(values);
  wanted.all() = (wanted.all() == 0 && !values.table().isNaN().rowwise().all()).cast<float>();
  NoisyGrid noisy{.values = values, .spectrum = noise.spectrum, .wanted = wanted, .guide = tile.guide};
  noisy.values.all() = is_outlier.select(NAN, values.all());
  noisy.deviations = [&](const FloatGrid& means) {
    FloatGrid deviations = local.deviations(means);
    deviations.all() = (strength * deviations.all()).max(1e-4F);
    return deviations;
  };
  const FloatGrid clean = denoised(noisy, tile.threads, tile.progress);

  result.deviations = local.deviations(clean);
  result.deviations.table().colwise() *= strength * wanted.all();
  result.removed = values;
  result.removed.all() = (is_outlier || !(values.all() - clean.all()).isFinite()).select(0, values.all() - clean.all());
  keep_means(values, result);
  hold_back(tile, noise.explains_ties ? float(noise.quantum / tile.units.maxCoeff()) : 0, result);
  result.removed.all() =
      (is_outlier && clean.all().isFinite()).select(values.all() - clean.all(), result.removed.all());
  if (noise.is_biased()) {
    FloatGrid means = values;
    means.all() -= result.removed.all();
    const auto has_noise = result.deviations.all() > 0 && !values.all().isNaN();
    result.removed.all() += has_noise.select(std::min(strength, 1.0F) * local.biases(means).all(), 0);
  }
  result.deviations.all() /= strength;
  return result;
}

}  // namespace selvage::detail::grid_denoising
