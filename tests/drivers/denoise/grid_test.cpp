#include <catch2/catch.hpp>

#include <selvage/detail/grid_denoiser.hpp>
#include <selvage/selvage.hpp>

#include "drivers/denoise/training/grid/generated_images.hpp"
#include "drivers/denoise/training/random.hpp"

namespace selvage::detail::grid_denoising {
namespace {

using namespace training;
using Kinds = std::vector<std::string>;

double size_of_error(const Signal& values, const Image& clean) {
  return std::sqrt((values - clean.values).square().mean());
}

Signal unit_noise(const Image& like, int seed) {
  return Random(seed).gaussians(like.values.size()).reshaped(like.values.rows(), like.values.cols());
}

/// From zero to one, along x.
Signal across(const Image& image) {
  const Index width = image.grid.size[0];
  return Signal::NullaryExpr(image.values.rows(), 1,
                             [&](Index x, Index /*c*/) { return double(x % width) / double(width); });
}

struct GridTrial {
  GridTrial(const Image& clean, const Signal& noisy, GridDenoising settings = {}) : result(noisy) {
    settings.maps_noise = true;
    found = denoise_grid(Slab(clean.grid, Ranks::solo(2)), result, settings, {});
    left = size_of_error(result, clean) / size_of_error(noisy, clean);
  }

  /// The factor within which three quarters of the estimated deviations are of the true ones.
  double map_over(const Signal& truth) const {
    Eigen::ArrayXd ratios = (found.deviations.cast<double>() / truth).log().abs().reshaped();
    std::ranges::sort(ratios);
    return std::exp(ratios[ratios.size() * 3 / 4]);
  }

  Signal result;
  DenoisedGrid found;
  /// The share of the error.
  double left;
};

/// Four spectra in patches, over `channels` bands.
Image spectral_cube(int side, int channels) {
  Image cube{{{side, side, 1}}, Signal(side * side, channels)};
  for (int x = 0; x < side * side; ++x) {
    const int kind = (x % side / 12 + x / side / 16) % 4;
    cube.values.row(x) = 100 + 40 * (Eigen::ArrayXd::LinSpaced(channels, 0, 3.0 + 2 * kind) + kind).sin();
  }
  return cube;
}

}  // namespace

TEST_CASE("white noise is measured, and most of it removed, in grey, in colour and in a volume", "[grids]") {
  const auto [clean, most] = GENERATE(std::pair(dead_leaves(1, 128, 1), 0.36), std::pair(dead_leaves(3, 96, 3), 0.33),
                                      std::pair(folded_volume(1, 32), 0.24));
  const GridTrial trial(clean, with_white_noise(clean, 1, 20).values);
  CHECK(trial.found.noise == Approx(20).epsilon(0.06));
  CHECK(trial.found.kinds == Kinds{"white"});
  CHECK(trial.left < most);
}

TEST_CASE("noise that follows the value or the place is mapped", "[grids]") {
  const Image clean = dead_leaves(5, 192, 1);
  const bool by_value = GENERATE(true, false);
  const Signal deviations = by_value ? Signal((20 + 4 * clean.values).sqrt()) : Signal(6 + 30 * across(clean));
  const GridTrial trial(clean, clean.values + deviations * unit_noise(clean, 1));
  CHECK(trial.found.kinds == Kinds{by_value ? "dependent on the value" : "varying from place to place"});
  CHECK(trial.map_over(deviations) < 1.12);
  CHECK(trial.left < 0.4);
  CHECK(std::abs((trial.result - clean.values).mean()) < 0.3);
}

TEST_CASE("a camera's correlated noise is found, where a white model leaves most of it", "[grids]") {
  Image clean = dead_leaves(7, 240, 3);
  clean.values = blurred(clean.grid, clean.values, 2);
  const Signal noisy = with_camera_noise(clean, 1, 8).values;
  const GridTrial trial(clean, noisy);
  CHECK(trial.found.kinds.at(0) == "correlated");
  CHECK(trial.left < 0.6);
  CHECK(GridTrial(clean, noisy, {.model = NoiseModel::white}).left > 0.8);
}

TEST_CASE("the bias of magnitudes and of clipping is removed", "[grids]") {
  Image clean = folded_volume(3, 40);
  const Signal x = across(clean);
  clean.values = (x < 0.3).select(0, (x < 0.6).select(30, clean.values));
  const Signal real = clean.values + 20 * unit_noise(clean, 1), imaginary = 20 * unit_noise(clean, 2);
  const bool rician = GENERATE(true, false);
  const Signal noisy = rician ? Signal((real.square() + imaginary.square()).sqrt()) : Signal(real.max(0));
  const GridTrial trial(clean, noisy);
  CHECK(trial.found.kinds == Kinds{rician ? "Rician" : "clipped"});
  CHECK(trial.found.noise == Approx(20).epsilon(0.08));
  const auto bias_at = [&](const Signal& values, double level) {
    return (clean.values == level).select(values - level, 0).sum() / double((clean.values == level).count());
  };
  CHECK(std::abs(bias_at(trial.result, 30)) < 1.5);
  CHECK(bias_at(trial.result, 0) < 0.25 * bias_at(noisy, 0));
}

TEST_CASE("hot pixels and salt and pepper are replaced and counted, and a small spot stays", "[grids]") {
  Image clean = dead_leaves(9, 96, 1);
  Signal spot = Signal::Zero(clean.values.rows(), 1);
  spot(48 * 96 + 48) = 800;
  clean.values += blurred(clean.grid, spot, 0.7);
  Signal noisy = with_white_noise(clean, 1, 4).values;
  const Index stride = GENERATE(401, 23);
  for (Index x = 7; x < noisy.rows(); x += stride) noisy(x) = stride > 100 ? noisy(x) + 400 : x % 2 == 0 ? -100 : 700;
  const GridTrial trial(clean, noisy);
  CHECK(trial.found.outliers == Approx(double(noisy.rows()) / double(stride)).epsilon(0.1));
  CHECK(trial.left < 0.2);
  CHECK(trial.result(48 * 96 + 48) == Approx(clean.values(48 * 96 + 48)).margin(20));
  CHECK(GridTrial(clean, noisy, {.keeps_outliers = true}).left > 0.95);
}

TEST_CASE("labels, drawings, print and smooth fields come back as they were", "[grids]") {
  Image clean = dead_leaves(11, 96, 1);
  const Signal fine = blurred(clean.grid, unit_noise(clean, 1), 0.7), x = across(clean);
  const std::array<Signal, 6> kinds{(clean.values / 30).floor(),
                                    (fine > 0).cast<double>(),
                                    (300 + 900 * fine).max(0).min(255).round(),
                                    (7 * x).sin(),
                                    (100 * (7 * x).sin()).round(),
                                    Signal::Constant(x.rows(), 1, 3)};
  clean.values = kinds.at(GENERATE(range(0, 6)));
  CHECK((GridTrial(clean, clean.values).result == clean.values).all());
}

TEST_CASE("a flat area beside noise keeps its values, and gaps stay gaps", "[grids]") {
  Image clean = dead_leaves(13, 96, 1);
  const Signal x = across(clean);
  clean.values = (x < 0.6).select(0, clean.values);
  Signal noisy = (x < 0.6).select(0, with_white_noise(clean, 1, 15).values);
  noisy(Eigen::seq(90, Eigen::last, 97), 0) = NAN;
  const GridTrial trial(clean, noisy);
  CHECK((trial.result.isNaN() == noisy.isNaN()).all());
  CHECK((x >= 0.6 || trial.result == 0 || noisy.isNaN()).all());
  CHECK(size_of_error(noisy.isNaN().select(clean.values, trial.result), clean) < 0.5 * 15 * std::sqrt(0.4));
}

TEST_CASE("scaling and shifting an image does the same to the result", "[grids]") {
  const Image clean = dead_leaves(15, 64, 1);
  const Signal noisy = with_white_noise(clean, 1, 15).values, usual = GridTrial(clean, noisy).result;
  const auto [factor, shift] = GENERATE(std::pair(1e-20, 0.0), std::pair(-1e25, 0.0), std::pair(1.0, 1e11));
  CHECK(((GridTrial(clean, noisy * factor + shift).result - shift) / factor - usual).abs().mean() < 0.1);
}

TEST_CASE("many channels are denoised together, each at its own level, and what is rare stays", "[grids]") {
  Image clean = spectral_cube(64, 60);
  const std::vector<int> blob{1300, 1301, 1302, 1364, 1365, 1366, 1428, 1429, 1430};
  clean.values(blob, 17) += 30;
  clean.values.row(3000) += 25 * Random(2).gaussians(60).transpose();
  Signal deviations = Eigen::RowVectorXd::LinSpaced(60, 4, 10).replicate(clean.values.rows(), 1);
  if (GENERATE(false, true)) deviations.colwise() *= 0.5 + across(clean).col(0);
  const GridTrial trial(clean, clean.values + deviations * unit_noise(clean, 1));
  CHECK(trial.left < 0.12);
  CHECK(trial.found.noise == Approx(std::exp(deviations.log().mean())).epsilon(0.05));
  CHECK(trial.map_over(deviations) < 1.08);
  CHECK(std::abs((trial.result - clean.values)(blob, 17).mean()) < 10);
  CHECK(std::sqrt((trial.result - clean.values).row(3000).square().mean()) < 12);
}

TEST_CASE("a grid of any small size is no worse afterwards", "[grids]") {
  const Grid grid{GENERATE(values<std::array<Index, 3>>(
      {{1, 1, 1}, {200, 1, 1}, {1, 200, 1}, {2, 3, 1}, {70, 3, 1}, {1, 1, 90}, {20, 20, 2}, {3, 2, 40}}))};
  const Image clean{grid, Signal::Constant(grid.elements(), GENERATE(1, 2, 4, 9), 50)};
  CHECK(GridTrial(clean, with_white_noise(clean, 1, 5).values).left <= (grid.elements() > 50 ? 0.6 : 1.001));
}

TEST_CASE("a grid of several tiles has no seams, and is the same on any ranks, parts and threads", "[mpi][grids]") {
  const auto [size, channels] =
      GENERATE(table<std::array<Index, 3>, int>({{{24, 700, 1}, 1}, {{9, 10, 120}, 1}, {{12, 300, 1}, 8}}));
  Image clean{{size}, Signal(size[0] * size[1] * size[2], channels)};
  clean.values.colwise() = 50 * Eigen::ArrayXd::LinSpaced(clean.values.rows(), 0, 9).sin();
  const Image noisy = with_white_noise(clean, 1, 10);
  const Result shared = denoise(noisy, {.domain_parts = GENERATE(1, default_ranks().size())});
  if (default_ranks().rank() != 0) return;
  const Signal& result = shared.data.as<Image>().values;
  CHECK((result == denoise(noisy, {.ranks = Ranks::solo(3)}).data.as<Image>().values).all());
  CHECK((result - clean.values).middleRows(result.rows() / 2 - 200, 400).abs().mean() < 1.6);
  CHECK(shared.measures.number("change.rms") == Approx(size_of_error(result, noisy)));
}

}  // namespace selvage::detail::grid_denoising
