#include <cmath>

#include "passes.hpp"
#include "principal_components.hpp"
#include "tile.hpp"

namespace selvage::detail::grid_denoising {
namespace {

/// Many channels have few degrees of freedom among them. So the weak principal components are noise alone: they show
/// its level from place to place, and are dropped. The strong ones are denoised in space (Zhuang and Bioucas-Dias
/// 2018).
class ComponentDenoiser {
 public:
  ComponentDenoiser(const GridTile& tile, std::span<const GridNoise> noises, const GridDenoising& settings)
      : tile_(tile), noises_(noises), settings_(settings), counted_(tile.values.size(), 1), gains_(counted_) {
    for (int c = 0; c < tile.values.channels(); ++c) {
      if (noises[c].typical > 0) noisy_.push_back(c);
    }
    values_ = FloatGrid(tile.values.size(), int(noisy_.size()));
    values_.table() = tile.values.table()(Eigen::all, noisy_);
    // An element with one value in all its channels is padding.
    const Eigen::ArrayXd offsets = tile.offsets(noisy_), units = tile.units(noisy_);
    for (int x = 0; x < values_.elements() && !noisy_.empty(); ++x) {
      const auto stored = offsets + units * values_.table().row(x).transpose().cast<double>();
      const bool is_flat = ((stored - stored[0]).abs() < 1e-3 * units).all() && noisy_.size() > 1;
      *counted_[x] = float(!is_flat && 2 * stored.isNaN().count() < stored.size());
    }
    samples_ = counted_.all().cast<double>().sum();
    inpaint(values_);
    gains_.all() = 1;
    scales_.setOnes(values_.channels());
  }

  TileResult run() {
    const Extent& size = values_.size();
    const FloatGrid zeros(size, tile_.values.channels());
    TileResult result{zeros, zeros, zeros, zeros};
    if (samples_ < 2) return result;
    centre();
    if (!settings_.noise) equalise_channels();
    if (!settings_.noise && settings_.model != NoiseModel::white) find_gains();
    const PrincipalComponents components(scatter(), samples_);
    // Where every component has signal, the weakest is only an upper bound.
    const double variance = settings_.noise ? 1 : std::clamp(components.noise_variance(), 1e-6, varies_ ? 4.0 : 1.2);
    const auto strength = float(settings_.strength);
    gains_.all() *= strength * float(std::sqrt(variance));
    const Eigen::MatrixXf axes = components.axes.leftCols(components.rank(variance * strength * strength));

    FloatGrid removed = values_;
    if (axes.cols() > 0)
      removed.all() -=
          transformed(denoised_components(transformed(values_, axes, tile_.threads)), axes.transpose(), tile_.threads)
              .all();
    keep_rare_signals(removed);
    for (int c = 0; c < values_.channels(); ++c) {
      const auto is_known = !tile_.values.table().col(noisy_[c]).isNaN() && removed.table().col(c).isFinite();
      result.removed.table().col(noisy_[c]) = is_known.select(scales_[c] * removed.table().col(c), 0);
      result.deviations.table().col(noisy_[c]) = scales_[c] * gains_.all() * counted_.all();
    }
    hold_back(tile_, 0, result);
    result.deviations.all() /= strength;
    result.rician = 2 * std::ranges::count_if(noises_, &GridNoise::rician) > std::ssize(noises_) ||
                    (settings_.model == NoiseModel::automatic && !settings_.noise && has_noise_floor(tile_, result));
    if (result.rician) remove_rician_bias(tile_, !settings_.noise, settings_.strength, result);
    return result;
  }

 private:
  Eigen::MatrixXd scatter() const { return scatter_matrix(values_, counted_.all() / gains_.all(), tile_.threads); }

  void centre() {
    const Eigen::ArrayXf weights = counted_.all() / gains_.all().square();
    const Eigen::RowVectorXf means = weights.matrix().transpose() * values_.table().matrix() / weights.sum();
    values_.table().rowwise() -= means.array();
  }

  /// A channel's estimate in space is too high where it has fine detail, and its estimate by regression is too high
  /// where it is unlike the others. The regression is the more exact, so it is taken unless it is clearly higher.
  void equalise_channels() {
    if (samples_ < 3 * values_.channels()) return;
    const Eigen::ArrayXd levels = unexplained_variances(scatter(), samples_).sqrt();
    std::vector<double> sorted(levels.begin(), levels.end());
    std::ranges::sort(sorted);
    // The more channels there are, the better they explain each other, unless they have nothing in common.
    const double middle = sorted[sorted.size() / 2];
    const double most = middle > 1.6 ? 1 : (values_.channels() < 20 ? 1.3 : 1.9) * std::max(middle, 1.0);
    scales_ = (levels < most).select(levels.max(0.05), 1).cast<float>();

    // Where nearly all agree, they share one level, and so does a channel whose own is in doubt.
    const Eigen::ArrayXd units = tile_.units(noisy_), deviations = scales_.cast<double>() * units;
    sorted.assign(deviations.begin(), deviations.end());
    std::ranges::sort(sorted);
    const double usual = sorted[sorted.size() / 2];
    const auto agrees = (deviations / usual).log().abs() < 0.1 + 2 / std::sqrt(samples_);
    for (int c = 0; c < values_.channels() && 5 * agrees.count() >= 4 * agrees.size(); ++c) {
      if (agrees(c) || (noises_[noisy_[c]].trusted_share.value_or(0) < 0.25 && deviations[c] > usual))
        scales_[c] = float(usual / units[c]);
    }
    values_.table().rowwise() /= scales_.transpose();
  }

  /// From the weaker half of the components, if those are noise.
  void find_gains() {
    const PrincipalComponents components(scatter(), samples_);
    const int count = values_.channels() / 2;
    if (count < 3 || samples_ < 3 * values_.channels() ||
        components.energies(values_.channels() - count) > 3 * samples_)
      return;
    FloatGrid squares(values_.size(), 1);
    squares.all() =
        transformed(values_, components.axes.rightCols(count), tile_.threads).table().square().rowwise().mean() *
        counted_.all();
    // Enough elements for some hundreds of squares.
    const int axes = values_.size()[2] > 1 ? 3 : 2,
              reach = int(std::ceil((std::pow(400.0 / count, 1.0 / axes) - 1) / 2));
    const float mean = squares.all().sum() / float(samples_);
    if (!(mean > 0)) return;
    const Eigen::ArrayXf ratios = box_mean(squares, reach).all() / (mean * box_mean(counted_, reach).all().max(1e-6F));
    varies_ = (counted_.all() * (ratios - 1).square()).sum() > 0.02 * samples_;
    if (!varies_) return;
    gains_.all() = (counted_.all() > 0).select(ratios.sqrt().max(0.01F), 1);
    centre();
  }

  /// The estimate with the least error has less variance than the signal, which would bias what is derived from the
  /// differences between channels, such as anisotropy. These factors give each component its variance back.
  Eigen::Array<float, 1, Eigen::Dynamic> restoring_factors(const FloatGrid& all, const IndexRange& some,
                                                           const FloatGrid& clean) const {
    const auto energies = [&](const auto& table) {
      return (table.colwise() * (counted_.all() / gains_.all()))
          .template cast<double>()
          .square()
          .colwise()
          .sum()
          .eval();
    };
    const auto signal = (energies(all.table().middleCols(some.begin, some.size())) - samples_).max(0).eval();
    return (signal / (energies(clean.table()) + 1e-9)).sqrt().min(1.5).max(1).cast<float>();
  }

  FloatGrid denoised_components(FloatGrid all) const {
    const int rank = all.channels(), sets = (rank + 2) / 3;
    FloatGrid guide = tile_.guide;
    for (int set = 0; set < sets; ++set) {
      const BlockRange some(rank, set, sets);
      NoisyGrid noisy{
          .values = FloatGrid(all.size(), int(some.size())), .wanted = counted_, .guide = guide, .hurried = set > 1};
      noisy.values.table() = all.table().middleCols(some.begin, some.size());
      noisy.deviations = [&](FloatGrid like) {
        like.table().colwise() = gains_.all();
        return like;
      };
      const FloatGrid clean = denoised(noisy, tile_.threads, [&](double done) { tile_.progress((set + done) / sets); });
      all.table().middleCols(some.begin, some.size()) = clean.table().rowwise() * restoring_factors(all, some, clean);
      if (set > 0) continue;
      // The strongest component shows the weaker ones where the edges are.
      guide = FloatGrid(all.size(), 1);
      guide.all() = clean.table().col(0) * std::min(1.0F, 5 / std::sqrt(clean.table().col(0).square().mean() + 1e-20F));
    }
    return all;
  }

  /// What shows in few elements or few channels makes no component of its own. It shows in the residual, as an element
  /// that is too large in all, or as neighbours that agree in one channel.
  void keep_rare_signals(FloatGrid& removed) const {
    FloatGrid scaled = removed;
    scaled.table().colwise() *= counted_.all() / gains_.all();
    const Eigen::ArrayXf sizes = scaled.table().square().rowwise().mean();
    const float most = 1.2F + 6 * std::sqrt(2.0F / float(removed.channels()));
    removed.table().colwise() *= (sizes > most).select(1 / sizes, 1);

    FloatGrid excess = box_mean(std::move(scaled), 1);
    excess.all() = excess.all().square();
    const float white = 1 / std::pow(3.0F, removed.size()[2] > 1 ? 3.0F : 2.0F);
    excess.table().rowwise() /= (excess.table().colwise().sum() / float(samples_)).max(white).eval();
    // At a border the box has fewer elements of its own, so its mean varies more.
    for_each_place(excess.size(), [&](const Extent& place) {
      for (int axis = 0; axis < 3; ++axis) {
        const int last = excess.size()[axis] - 1;
        if (last > 0 && (place[axis] == 0 || place[axis] == last)) excess.table().row(excess.number(place)) *= 0.6F;
      }
    });
    excess.all() = (excess.all() - 4.5F * 4.5F).max(0);
    removed.all() /= 1 + box_mean(std::move(excess), 1).all();
  }

  const GridTile& tile_;
  std::span<const GridNoise> noises_;
  const GridDenoising& settings_;
  /// The tile's channels that have noise, and their values less their means, over `scales_`.
  std::vector<int> noisy_;
  FloatGrid values_;
  Eigen::ArrayXf scales_;
  /// For each element: one if it is a sample of the signal, and the noise's deviation in `values_`.
  FloatGrid counted_, gains_;
  double samples_ = 0;
  bool varies_ = false;
};

}  // namespace

TileResult denoise_by_components(const GridTile& tile, std::span<const GridNoise> noises,
                                 const GridDenoising& settings) {
  return ComponentDenoiser(tile, noises, settings).run();
}

}  // namespace selvage::detail::grid_denoising
