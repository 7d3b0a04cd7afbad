#include <cmath>
#include <optional>

#include "block_matching.hpp"
#include "patch_filters.hpp"

namespace selvage::detail::grid_denoising {
namespace {

/// Filters one group of patches after another. Each thread needs its own.
///
/// Patches are rows. Each of their values is divided by the deviation that it has in the group's first patch, so that
/// the noise's covariance is the same in every group.
class GroupFilter {
 public:
  /// `covariance` is null for white noise.
  GroupFilter(Patches& patches, const BayesPass& pass, const SmallMatrix* covariance)
      : patches_(patches), pass_(pass), covariance_(covariance), length_(patches.length) {}

  template <class V>
  [[gnu::always_inline]] void run(const FloatGrid& noisy, const FloatGrid& pilot, const FloatGrid& deviations,
                                  int reference, std::span<const int> group) {
    const int count = int(group.size());
    patches_.gather(deviations, reference, scales_[0]);
    for (int k = 0; k < length_; ++k) scales_[2][k] = 1 / scales_[0][k];
    for (int i = 0; i < count; ++i) {
      patches_.gather(noisy, group[i], noisy_[i]);
      patches_.gather(pilot, group[i], pilot_[i]);
    }
    centre<V>(count);
    multiply_into<V>(pilot_.transposed(), length_, count, pilot_, system_);
    const float factor = invert<V>(pass_.variance * float(count));
    if (covariance_ != nullptr) multiply_into<V>(system_.plain(), length_, length_, *covariance_, product_);
    const SmallMatrix& gain = covariance_ != nullptr ? product_ : system_;

    // A group counts for more if it keeps fewer dimensions, and so less noise.
    auto kept = float(length_);
    for (int k = 0; k < length_; ++k) kept -= factor * gain[k][k];
    if (!(kept > -1 && kept < float(length_ + 1))) return;
    const float weight = std::pow(std::max(kept, 0.0F) + 1, -1.5F);

    SmallMatrix& noise = pilot_;
    multiply_into<V>(noisy_.plain(), count, length_, gain, noise);
    for (int pack = 0; pack < noise.packs; ++pack) {
      const V scale = V(scales_.lanes(0, pack)) * factor;
      for (int i = 0; i < count; ++i) (scale * noise.lanes(i, pack)).store(noise.lanes(i, pack));
    }
    for (int i = 0; i < count; ++i) patches_.add(group[i], noise[i], weight);
  }

 private:
  /// Subtracts the means, scales the values, and mixes some of the noisy ones into the pilot's.
  template <class V>
  [[gnu::always_inline]] void centre(int count) {
    for (int pack = 0; pack < noisy_.packs; ++pack) {
      V noisy_sum, pilot_sum;
      for (int i = 0; i < count; ++i) {
        noisy_sum += noisy_.lanes(i, pack);
        pilot_sum += pilot_.lanes(i, pack);
      }
      const V noisy_mean = noisy_sum * (1 / float(count)), pilot_mean = pilot_sum * (1 / float(count));
      const V scale(scales_.lanes(2, pack));
      const float share = pass_.noisy_share;
      for (int i = 0; i < count; ++i) {
        const V noisy = (V(noisy_.lanes(i, pack)) - noisy_mean) * scale;
        const V pilot = (V(pilot_.lanes(i, pack)) - pilot_mean) * scale;
        noisy.store(noisy_.lanes(i, pack));
        (pilot + (noisy - pilot) * share).store(pilot_.lanes(i, pack));
      }
    }
  }

  /// With S in system_, and the noise's covariance R: leaves there the matrix whose multiple by the returned factor is
  /// variance · (S + variance · R)⁻¹.
  template <class V>
  [[gnu::always_inline]] float invert(float variance) {
    // Where the signal is hundreds of times the noise, rounding in floats would swamp the inverse. This ridge
    // then leaves the noise in place.
    constexpr float ridge = 3e-5F;
    float largest = 0;
    for (int k = 0; k < length_; ++k) largest += system_[k][k];
    const float scale = 1 / (largest + variance), noise = variance * scale;
    const int size = rounded_up(length_, 4);
    for (int row = 0; row < size; ++row) {
      for (int pack = 0; pack < system_.packs; ++pack) {
        V entries = V(system_.lanes(row, pack)) * (row < length_ ? scale : 0);
        if (covariance_ != nullptr) entries += V(covariance_->lanes(row, pack)) * noise;
        entries.store(system_.lanes(row, pack));
      }
    }
    for (int k = 0; k < size; ++k) system_[k][k] += k >= length_ ? 1 : covariance_ != nullptr ? ridge : ridge + noise;
    sweep<V>(system_, size, product_);
    return -noise;
  }

  Patches& patches_;
  const BayesPass& pass_;
  const SmallMatrix* covariance_;
  int length_;
  SmallMatrix noisy_{pass_.group_size, length_}, pilot_{pass_.group_size, length_};
  SmallMatrix system_{length_, length_}, product_{length_, length_};
  /// The deviations in row 0, and their reciprocals in row 2.
  SmallMatrix scales_{3, length_};
};

bool is_wanted(const FloatGrid& wanted, int origin, const Extent& shape) {
  if (wanted.elements() == 0 || *wanted[origin] != 0) return true;
  bool found = false;
  for_each_place(shape, [&](const Extent& place) { found = found || *wanted[origin + wanted.number(place)] != 0; });
  return found;
}

}  // namespace

FloatGrid noise_by_bayes(const FloatGrid& noisy, const FloatGrid& pilot, const FloatGrid& planes,
                         const PatchNoise& noise, const BayesPass& pass, int threads) {
  Patches patches(noisy, pass.shape);
  std::optional<SmallMatrix> covariance;
  if (noise.covariance) {
    const Eigen::MatrixXf entries = noise.covariance(patches.shape);
    covariance.emplace(patches.length, patches.length);
    for (int i = 0; i < patches.length; ++i) Eigen::VectorXf::Map((*covariance)[i], patches.length) = entries.col(i);
  }
  // At a border the window reaches farther, but a cell is wider than it.
  const Extent reach{pass.window[0] / 2, pass.window[1] / 2, pass.window[2] / 2};
  patches.for_each_cell(pass.step, pass.phase, reach, threads, [&](const std::vector<Extent>& places) {
    BlockMatcher matcher(planes, noisy.size(), patches, pass.window);
    GroupFilter filter(patches, pass, covariance ? &*covariance : nullptr);
    vectorised([&]<class V>() {
      for (const Extent& place : places) {
        const int origin = noisy.number(place);
        if (is_wanted(noise.wanted, origin, patches.shape))
          filter.run<V>(noisy, pilot, noise.deviations, origin, matcher.nearest<V>(place, pass.group_size));
      }
    });
  });
  return patches.mean();
}

}  // namespace selvage::detail::grid_denoising
