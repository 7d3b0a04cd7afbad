// A domain of your own: the hours of a week, where each is next to the one before, and to the same hour a day before.
// It filters a noisy count of visitors, and keeps the steps at opening and closing time.

#include <cstdio>

#include <selvage/selvage.hpp>

namespace {

struct Week {
  static constexpr selvage::Index hours = 168;

  // Mass over weight is a squared length, so here sigma counts hours, and a day is as near as two hours.
  static selvage::Laplacian laplacian() {
    selvage::Laplacian result{Eigen::ArrayXd::Ones(hours), {}};
    for (selvage::Index hour = 0; hour < hours; ++hour) {
      result.edges.push_back({hour, (hour + 1) % hours, 1});
      result.edges.push_back({hour, (hour + 24) % hours, 0.25});
    }
    return result;
  }
};

}  // namespace

int main() try {
  const selvage::Runtime runtime;
  selvage::Signal visitors(Week::hours, 1);
  for (selvage::Index hour = 0; hour < Week::hours; ++hour)
    visitors(hour, 0) = hour % 24 >= 9 && hour % 24 < 18 ? 50 : 0;
  const selvage::Signal counted = selvage::add_noise(visitors, {.sigma = 5});

  const selvage::HeatStep heat(Week(), {.sigma = 4});
  const selvage::Signal result = selvage::mean_shift(heat, selvage::Interval(counted, {.sigma = 10}), counted);

  const double before = (counted - visitors).abs().mean(), after = (result - visitors).abs().mean();
  std::printf("mean error %.2f before, %.2f after\n", before, after);
  return after < before / 2 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
