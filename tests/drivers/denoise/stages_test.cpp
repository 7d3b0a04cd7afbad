#include <catch2/catch.hpp>

#include <numeric>

#include <selvage/filters.hpp>
#include <selvage/heat_step.hpp>

#include "domains.hpp"
#include "drivers/denoise/stages/noisy_regions.hpp"
#include "drivers/denoise/stages/residual_check.hpp"

namespace selvage::detail {
namespace {

/// How many elements of a path are found noisy. It has these runs of like elements, in turn. Their roughness
/// repeats after `period` elements.
int count_noisy(std::initializer_list<std::pair<int, Evidence>> runs, Index period = 10000) {
  std::vector<Evidence> elements;
  for (const auto& [length, evidence] : runs) elements.insert(elements.end(), length, evidence);
  std::vector<std::array<int, 2>> edges;
  for (int x = 1; x < std::ssize(elements); ++x) edges.push_back({x - 1, x});
  const Signal draws = testing::white_noise(period, 1);
  std::vector<float> roughness(elements.size());
  for (Index x = 0; x < std::ssize(roughness); ++x) roughness[x] = float(draws(x % period, 0));
  const std::vector<std::uint8_t> noisy = noisy_regions(elements, edges, [&] { return std::span(roughness); });
  return std::accumulate(noisy.begin(), noisy.end(), 0);
}

}  // namespace

TEST_CASE("noise counts only in regions, and needs more evidence where most of the input is clean", "[stages]") {
  const Evidence clean{0.01F, true}, doubtful{0.6F, true}, noisy{0.999F, true}, odd{0.999F, false};
  CHECK(count_noisy({{5000, clean}, {2000, noisy}}) == 2000);
  CHECK(count_noisy({{5000, clean}, {2000, noisy}}, 30) == 0);
  CHECK(count_noisy({{5000, clean}, {50, noisy}}) == 0);
  CHECK(count_noisy({{5000, clean}, {2000, odd}}) == 0);
  CHECK(count_noisy({{5000, doubtful}}) == 0);
  // Doubt is settled by the neighbours.
  CHECK(count_noisy({{100, doubtful}, {2000, noisy}, {10, clean}, {100, doubtful}}) == 2100);
  CHECK(count_noisy({{2000, odd}, {10, clean}, {50, noisy}}) == 2050);
  CHECK(count_noisy({{2000, odd}, {10, clean}, {50, noisy}}, 7) == 2000);
  CHECK(count_noisy({{2000, odd}, {10, clean}, {50, {0.999F, true, 20}}}) == 2000);
}

TEST_CASE("a residual passes if it is like noise, and is shortened where it is too large, biased or like the shape",
          "[stages]") {
  const testing::Lattice lattice{120, 30};
  const HeatStep pool(lattice, {.sigma = 4});
  const Eigen::ArrayXd noise = testing::white_noise(lattice.size(), 1), right = testing::step_edge(lattice);
  const Eigen::ArrayXd ripple = Eigen::ArrayXd::LinSpaced(lattice.size(), 0, double(lattice.size())).sin();
  // The shares in the middle of each half.
  const auto shares = [&](const Eigen::ArrayXd& removed) {
    std::vector<Residual> residuals;
    for (Index x = 0; x < lattice.size(); ++x)
      residuals.push_back({removed[x], removed[x] * removed[x], 0.1 * ripple[x]});
    const Eigen::ArrayXd all = check_residual([&](Signal& terms) { terms = blur(pool, terms); }, residuals);
    return std::pair(all[15 * 120 + 20], all[15 * 120 + 100]);
  };
  CHECK(shares(noise) == std::pair(1.0, 1.0));
  const Eigen::ArrayXd faults[] = {5 * noise, noise * 0 + 3, 2.8 * ripple};
  for (const Eigen::ArrayXd& fault : faults) {
    const auto [left_share, right_share] = shares((1 - right) * noise + right * fault);
    CHECK(left_share == 1);
    CHECK(right_share < 0.7);
    CHECK(right_share > 0.2);
  }
}

TEST_CASE("a regular wave is told from noise that is as smooth", "[stages]") {
  const testing::Lattice lattice{90, 90};
  const HeatStep pool(lattice, {.sigma = 3});
  const auto mean_regularity = [&](const Eigen::ArrayXd& removed) {
    std::vector<Residual> residuals;
    for (const double value : removed) residuals.push_back({value, value * value});
    return regularity([&](Signal& terms) { terms = blur(pool, terms); }, residuals).mean();
  };
  const Signal noise = testing::white_noise(lattice.size(), 1);
  const Eigen::ArrayXd wave =
      Eigen::ArrayXd::NullaryExpr(lattice.size(), [](Index x) { return std::sin(1.1 * double(x % 90)); });
  CHECK(mean_regularity(wave + 0.1 * noise.col(0)) > 0.7);
  CHECK(mean_regularity(blur(HeatStep(lattice, {.sigma = 1.2, .steps = 4}), noise).col(0)) < 0.1);
}

}  // namespace selvage::detail
