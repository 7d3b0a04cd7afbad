#include "ssim.hpp"

#include <algorithm>
#include <cmath>

namespace selvage::detail {
namespace {

/// For each element of a row: 1, a, b, a² + b² and ab, or zeros if it is missing.
using SsimMoments = Eigen::Array<double, 5, Eigen::Dynamic>;

/// The Gaussian window along one axis. It need not sum to one, since the other moments are divided by the first.
class SsimWindow {
 public:
  explicit SsimWindow(Index length) : radius(std::min<Index>(5, (length - 1) / 2)) {
    for (Index k = 0; k <= radius; ++k) weights_.push_back(std::exp(-double(k * k) / (2 * 1.5 * 1.5)));
  }

  /// `at(k)` is the first of the numbers that lie k steps from the centre.
  template <class At>
  void sum(At at, SsimMoments& sums) const {
    const auto numbers = [&](Index k) { return Eigen::Map<const Eigen::ArrayXd>(at(k), sums.size()); };
    Eigen::Map<Eigen::ArrayXd> flat(sums.data(), sums.size());
    flat = numbers(0);
    for (Index k = 1; k <= radius; ++k) flat += weights_[k] * (numbers(-k) + numbers(k));
  }

  /// Takes the axis's rows in order. Once they fill the window, returns true and replaces `row` by their sum, which
  /// belongs `radius` rows back.
  bool slide(SsimMoments& row) {
    if (radius == 0) return true;
    const Index width = 2 * radius + 1;
    rows_.resize(width);
    rows_[seen_++ % width] = row;
    if (seen_ < width) return false;
    sum([&](Index k) { return rows_[(seen_ + radius + k) % width].data(); }, row);
    return true;
  }

  Index radius;

 private:
  std::vector<double> weights_;
  std::vector<SsimMoments> rows_;
  Index seen_ = 0;
};

/// SSIM = (2 μa μb + c₁)(2 σab + c₂) / ((μa² + μb² + c₁)(σa² + σb² + c₂)). The sums are of value / peak − offset:
/// without the offset, the variance of values far from zero would be lost to rounding.
double ssim_of_window(const Eigen::Array<double, 5, 1>& sums, double offset) {
  constexpr double c1 = 0.01 * 0.01, c2 = 0.03 * 0.03;
  const Eigen::Array<double, 5, 1> means = sums * (1 / sums[0]);
  const double variances = means[3] - (means[1] * means[1] + means[2] * means[2]);
  const double covariance = means[4] - means[1] * means[2];
  const double a = means[1] + offset, b = means[2] + offset;
  return (2 * a * b + c1) * (2 * covariance + c2) / ((a * a + b * b + c1) * (variances + c2));
}

struct SsimMean {
  void add(Index frame, Index channel) {
    const auto [nx, ny, nz] = pair.reference.grid.size;
    const SsimWindow along_x(nx);
    std::vector<SsimWindow> along_z(nz > 1 ? ny : 1, SsimWindow(nz));
    SsimMoments moments(5, nx), sums(5, nx - 2 * along_x.radius);
    for (Index z = 0; z < nz; ++z) {
      SsimWindow along_y(ny);
      for (Index y = 0; y < ny; ++y) {
        const Index first = ((frame * nz + z) * ny + y) * nx;
        fill(first, channel, moments);
        along_x.sum([&](Index k) { return &moments(0, along_x.radius + k); }, sums);
        SsimWindow& through = along_z[nz > 1 ? y : 0];
        if (!along_y.slide(sums) || !through.slide(sums)) continue;
        const Index centre = first + along_x.radius - (along_y.radius + through.radius * ny) * nx;
        for (Index x = 0; x < sums.cols(); ++x) {
          if (!pair.present[centre + x]) continue;
          total += ssim_of_window(sums.col(x), typical / peak);
          ++windows;
        }
      }
    }
  }

  void fill(Index first, Index channel, SsimMoments& moments) const {
    moments.setZero();
    for (Index x = 0; x < moments.cols(); ++x) {
      if (!pair.present[first + x]) continue;
      const double a = (pair.gain * pair.result.values(first + x, channel) - typical) / peak;
      const double b = (pair.reference.values(first + x, channel) - typical) / peak;
      moments.col(x) << 1, a, b, a * a + b * b, a * b;
    }
  }

  const ImagePair& pair;
  double peak, typical;
  double total = 0;
  Index windows = 0;
};

}  // namespace

double structural_similarity(const ImagePair& pair, double peak, double typical) {
  SsimMean mean{pair, peak, typical};
  for (Index frame = 0; frame < pair.reference.frames; ++frame) {
    for (Index channel = 0; channel < pair.reference.values.cols(); ++channel) mean.add(frame, channel);
  }
  return mean.windows > 0 ? mean.total / double(mean.windows) : NAN;
}

}  // namespace selvage::detail
