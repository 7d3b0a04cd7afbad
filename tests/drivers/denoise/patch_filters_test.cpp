// The grid denoiser's vector kernels, each against a plain twin.

#include <catch2/catch.hpp>

#include <Eigen/LU>
#include <unsupported/Eigen/KroneckerProduct>

#include <selvage/detail/noise_spectrum.hpp>

#include "drivers/denoise/grid/block_matching.hpp"
#include "drivers/denoise/grid/patch_filters.hpp"
#include "drivers/denoise/training/random.hpp"
#include "settings.hpp"

namespace selvage::detail::grid_denoising {
namespace {

FloatGrid random_raster(const Extent& size, int channels, int seed, float mean = 0, float deviation = 1) {
  FloatGrid values(size, channels);
  values.all() = mean + deviation * training::Random(seed).gaussians(values.all().size()).cast<float>();
  return values;
}

Eigen::VectorXd patch_at(const FloatGrid& values, const Extent& origin, const Extent& shape) {
  std::vector<double> found;
  for_each_place(shape, [&](const Extent& within) {
    for (int c = 0; c < values.channels(); ++c)
      found.push_back(values[values.number(origin) + values.number(within)][c]);
  });
  return Eigen::VectorXd::Map(found.data(), std::ssize(found));
}

/// Weighted means of patches, under the parabolic taper.
class PlainMean {
 public:
  PlainMean(const FloatGrid& like, const Extent& shape)
      : shape_(shape), sums_(like.size(), like.channels()), weights_(sums_) {}

  void add(const Extent& origin, const Eigen::VectorXd& patch, double weight) {
    int next = 0;
    for_each_place(shape_, [&](const Extent& within) {
      double tapered = weight;
      for (int axis = 0; axis < 3; ++axis)
        tapered *= 1 - 0.6 * std::pow((2.0 * within[axis] + 1) / shape_[axis] - 1, 2);
      const int x = sums_.number(origin) + sums_.number(within);
      for (int c = 0; c < sums_.channels(); ++c) {
        sums_[x][c] += float(tapered * patch[next++]);
        weights_[x][c] += float(tapered);
      }
    });
  }

  float distance_from(const FloatGrid& other) const {
    return (sums_.all() / weights_.all() - other.all()).abs().maxCoeff();
  }

 private:
  Extent shape_;
  FloatGrid sums_, weights_;
};

}  // namespace

TEST_CASE("block matching finds the patches that a full search does", "[grids]") {
  const testing::UseInstructionSet use(GENERATE(from_range(available_instruction_sets())));
  const Extent size = GENERATE(Extent{23, 19, 1}, Extent{9, 8, 7}), place{2, 3, 0};
  const FloatGrid values = random_raster(size, 1, 1);
  const Patches patches(values, {4, 3, 2});
  std::vector<std::pair<double, int>> all;
  for_each_place(patches.origins, [&](const Extent& other) {
    all.emplace_back((patch_at(values, other, patches.shape) - patch_at(values, place, patches.shape)).norm(),
                     values.number(other));
  });
  std::ranges::sort(all);

  BlockMatcher matcher(values, size, patches, {32, 31, 9});
  std::vector<int> found, expected;
  vectorised([&]<class V>() { std::ranges::copy(matcher.nearest<V>(place, 20), std::back_inserter(found)); });
  REQUIRE((found.size() > 16 && found.size() <= 20));
  for (std::size_t k = 0; k < found.size(); ++k) expected.push_back(all[k].second);
  CHECK(std::ranges::is_permutation(found, expected));
}

// Every patch is in every group, and the deviations are the same in every patch, so all groups are one.
TEST_CASE("non-local Bayes is the formula, for white and for correlated noise", "[grids]") {
  const testing::UseInstructionSet use(GENERATE(from_range(available_instruction_sets())));
  const int channels = GENERATE(1, 3);
  const NoiseSpectrum spectrum = GENERATE(NoiseSpectrum(), NoiseSpectrum({{0, {1, 0.6, 0}, 1}, {0, {}, 0.3}}));
  const Extent size{11, 7, 3}, shape{3, 3, 2};
  const FloatGrid noisy = random_raster(size, channels, 1, 5, 2), pilot = random_raster(size, channels, 2);
  PatchNoise noise{FloatGrid(size, channels)};
  noise.deviations.table().rowwise() = Eigen::RowVectorXf::LinSpaced(channels, 0.5, 2).array();
  if (!spectrum.is_white())
    noise.covariance = [&](const Extent& sides) { return spectrum.covariance(sides, channels, {1, 1, 1}); };

  std::vector<Extent> origins;
  for_each_place(Patches(noisy, shape).origins, [&](const Extent& origin) { origins.push_back(origin); });
  const auto centred = [&](const FloatGrid& values) {
    Eigen::MatrixXd columns(volume_of(shape) * channels, origins.size());
    for (Index k = 0; k < columns.cols(); ++k) columns.col(k) = patch_at(values, origins[k], shape);
    return Eigen::MatrixXd(columns.colwise() - columns.rowwise().mean());
  };
  const Eigen::MatrixXd mixed = 0.75 * centred(pilot) + 0.25 * centred(noisy);
  const Eigen::VectorXd deviations = patch_at(noise.deviations, {}, shape);
  const Eigen::MatrixXd of_noise = 1.5 * deviations.asDiagonal() *
                                   spectrum.covariance(shape, channels, {1, 1, 1}).cast<double>() *
                                   deviations.asDiagonal();
  Eigen::MatrixXd system = mixed * mixed.transpose() / origins.size();
  // The ridge that keeps the inverse stable in floats.
  system.diagonal() +=
      3e-5 * (system.diagonal().cwiseQuotient(deviations.cwiseAbs2()).sum() + 1.5) * deviations.cwiseAbs2();
  const Eigen::MatrixXd removed = of_noise * (system + of_noise).inverse() * centred(noisy);
  PlainMean expected(noisy, shape);
  for (Index k = 0; k < removed.cols(); ++k) expected.add(origins[k], removed.col(k), 1);

  const BayesPass pass{shape, {2, 2, 2}, {16, 9, 9}, int(origins.size()) + 3, 1.5F, 0.25F};
  CHECK(expected.distance_from(noise_by_bayes(noisy, pilot, random_raster(size, 1, 3), noise, pass, 2)) < 2e-3);
}

TEST_CASE("the pilot removes the cosine coefficients that are below the threshold", "[grids]") {
  const testing::UseInstructionSet use(GENERATE(from_range(available_instruction_sets())));
  const Extent size{45, 12, 1}, shape{5, 4, 1};
  const FloatGrid noisy = random_raster(size, 2, 1, 9, 2);
  const PatchNoise noise{random_raster(size, 2, 2, 1, 0.1F)};
  const Eigen::MatrixXf flat = Eigen::kroneckerProduct(cosine_basis(4), cosine_basis(5));
  const Eigen::MatrixXd basis = Eigen::kroneckerProduct(flat, cosine_basis(2)).eval().cast<double>();

  PlainMean expected(noisy, shape);
  for_each_place({21, 5, 1}, [&](const Extent& step) {
    const Extent origin{2 * step[0], 2 * step[1], 0};
    const Eigen::ArrayXd coefficients = basis.transpose() * patch_at(noisy, origin, shape);
    Eigen::ArrayXd is_noise =
        (coefficients.abs() <= 2.5 * patch_at(noise.deviations, origin, shape).norm() / std::sqrt(40)).cast<double>();
    is_noise.head(2) = 0;
    expected.add(origin, basis * (coefficients * is_noise).matrix(), 1 / (41 - is_noise.sum()));
  });
  CHECK(expected.distance_from(noise_by_thresholds(noisy, noise, cosine_basis(2), shape, 2.5, 2)) < 1e-4);
}

TEST_CASE("halving and doubling keep a ramp, and inpainting changes only the gaps", "[grids]") {
  FloatGrid ramp({16, 12, 1}, 1);
  for_each_place(ramp.size(), [&](const Extent& place) { *ramp[ramp.number(place)] = float(place[0] + 3 * place[1]); });
  const int middle = ramp.number({7, 6, 0});
  CHECK(*doubled(halved(ramp), ramp.size())[middle] == Approx(25));
  FloatGrid holed = ramp;
  *holed[middle] = NAN;
  inpaint(holed);
  CHECK(*holed[middle] == Approx(25).margin(2));
  CHECK((holed.all() != ramp.all()).count() <= 1);
}

}  // namespace selvage::detail::grid_denoising
