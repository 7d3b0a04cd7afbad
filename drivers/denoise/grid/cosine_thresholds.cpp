#include <cmath>
#include <unsupported/Eigen/KroneckerProduct>

#include <selvage/detail/noise_spectrum.hpp>

#include "patch_filters.hpp"
#include "patches.hpp"
#include "small_matrix.hpp"

namespace selvage::detail::grid_denoising {
namespace {

class Thresholder {
 public:
  /// `basis` has a column for each coefficient. Those below `limits` times the deviation are noise.
  Thresholder(const Eigen::MatrixXf& basis, const Eigen::ArrayXf& limits)
      : length_(int(basis.rows())), forward_(length_, length_), backward_(length_, length_), limits_(1, length_) {
    for (int i = 0; i < length_; ++i) {
      Eigen::RowVectorXf::Map(forward_[i], length_) = basis.row(i);
      Eigen::VectorXf::Map(backward_[i], length_) = basis.col(i);
      limits_[0][i] = limits[i];
    }
  }

  template <class V>
  [[gnu::always_inline]] void run(const FloatGrid& noisy, const FloatGrid& deviations, std::span<const int> origins,
                                  Patches& patches) const {
    constexpr int batch = 32;
    SmallMatrix values(batch, length_), coefficients(batch, length_), scratch(1, length_);
    std::array<float, batch> weights{};
    for (; !origins.empty(); origins = origins.subspan(std::min<std::size_t>(batch, origins.size()))) {
      const int count = std::min(batch, int(origins.size()));
      for (int i = 0; i < count; ++i) patches.gather(noisy, origins[i], values[i]);
      multiply_into<V>(values.plain(), count, length_, forward_, coefficients);
      for (int i = 0; i < count; ++i) {
        patches.gather(deviations, origins[i], scratch[0]);
        V squares;
        for (int pack = 0; pack < scratch.packs; ++pack) squares += V(scratch.lanes(0, pack)) * scratch.lanes(0, pack);
        weights[i] = 1 / float(1 + drop_signal(coefficients[i], std::sqrt(squares.sum() / float(length_))));
      }
      multiply_into<V>(coefficients.plain(), count, length_, backward_, values);
      for (int i = 0; i < count; ++i) patches.add(origins[i], values[i], weights[i]);
    }
  }

 private:
  /// Zeroes the coefficients that stand out from the noise, and counts them.
  [[gnu::always_inline]] int drop_signal(float* coefficients, float deviation) const {
    const float* const limits = limits_[0];
    int count = 0;
    for (int k = 0, length = length_; k < length; ++k) {
      const int is_signal = int(std::abs(coefficients[k]) > limits[k] * deviation);
      coefficients[k] *= float(1 - is_signal);
      count += is_signal;
    }
    return count;
  }

  int length_;
  SmallMatrix forward_, backward_, limits_;
};

}  // namespace

FloatGrid noise_by_thresholds(const FloatGrid& noisy, const PatchNoise& noise, const Eigen::MatrixXf& axes,
                              const Extent& shape, float threshold, int threads) {
  Patches patches(noisy, shape);
  Eigen::MatrixXf basis = axes;
  for (const int side : patches.shape) basis = Eigen::kroneckerProduct(cosine_basis(side), basis).eval();
  Eigen::ArrayXf limits = Eigen::ArrayXf::Constant(patches.length, threshold);
  if (noise.covariance)
    limits *= (basis.transpose() * noise.covariance(patches.shape) * basis).diagonal().array().sqrt();
  limits.head(noisy.channels()) = 0;

  const Thresholder thresholder(basis, limits);
  patches.for_each_cell({2, 2, 2}, 0, {8, 8, 2}, threads, [&](const std::vector<Extent>& places) {
    std::vector<int> origins(places.size());
    std::ranges::transform(places, origins.begin(), [&](const Extent& place) { return noisy.number(place); });
    vectorised([&]<class V>() { thresholder.run<V>(noisy, noise.deviations, origins, patches); });
  });
  return patches.mean();
}

}  // namespace selvage::detail::grid_denoising
