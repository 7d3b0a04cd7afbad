// A range of your own: positive amounts, which are alike if their ratio is near one, and whose mean is the geometric
// one. It filters a picture with speckle, which multiplies where other noise adds.

#include <cstdio>

#include <selvage/selvage.hpp>

namespace {

using selvage::Index;
using selvage::Value;

struct Ratios {
  static constexpr int count = 101;
  static constexpr double sigma = 0.5, step = sigma / 2;

  const selvage::Signal& samples() const { return powers; }
  static double distance(Value p, Value q) { return std::abs(std::log(p[0] / q[0])) / sigma; }
  static void partition(Value q, std::vector<selvage::SampleWeight>& weights) {
    const double place = std::clamp(std::log(q[0]) / step, 0.0, count - 1.0);
    const int left = std::min(static_cast<int>(place), count - 2);
    weights.push_back({left, left + 1 - place});
    weights.push_back({left + 1, place - left});
  }

  static Index lifted_size(Index /*channels*/) { return 1; }
  static void lift(Value value, std::span<double> out) { out[0] = std::log(value[0]); }
  static void project(Value mean, std::span<double> out) { out[0] = std::exp(mean[0]); }

  selvage::Signal powers = Eigen::ArrayXd::LinSpaced(count, 0, (count - 1) * step).exp();
};

}  // namespace

int main() try {
  const selvage::Grid grid{{60, 40, 1}};
  selvage::Signal logs(grid.elements(), 1);
  for (Index x = 0; x < logs.rows(); ++x) logs(x, 0) = x % 60 < 30 ? 3 : 12;
  const selvage::Signal speckled = selvage::add_noise(logs, {.sigma = 0.2}).exp();

  const selvage::GaussianBlur blur(grid, {.sigma = 3}, selvage::Ranks::solo());
  const selvage::Signal result = selvage::bilateral(blur, Ratios(), speckled);

  const double before = (speckled.log() - logs).abs().mean(), after = (result.log() - logs).abs().mean();
  std::printf("mean relative error %.3f before, %.3f after\n", before, after);
  return after < before / 3 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
