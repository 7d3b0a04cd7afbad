#include <selvage/histograms.hpp>

#include <selvage/detail/histogram_view.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {

ModeFinder::ModeFinder(const RangeView& range, const Eigen::ArrayXd& measures)
    : measures_((measures / measures.maxCoeff()).cast<float>()), neighbours_(measures.size()) {
  const auto count = static_cast<int>(measures.size());
  if (count > 20'000) throw InputError("modes are sought among at most 20,000 samples: use a larger range sigma");
  Eigen::ArrayXd distances(count);
  for (int a = 0; a < count; ++a) {
    for (int b = 0; b < count; ++b) distances[b] = range.distance(row(range.samples, a), row(range.samples, b));
    // 1.8 times the nearest distance includes a lattice's diagonals. Samples over four sigmas apart are never
    // neighbours.
    const double reach = std::min(1.8 * (distances > 1e-6).select(distances, HUGE_VAL).minCoeff(), 4.0);
    for (int b = 0; b < count; ++b) {
      if (b != a && distances[b] <= reach) neighbours_[a].push_back(b);
    }
  }
}

// Ties go to the later sample, so that a plateau has one mode.
int ModeFinder::uphill(const HistogramView& heights, int sample) const {
  int best = sample;
  for (const int other : neighbours_[sample]) {
    if (std::pair(heights[other], other) > std::pair(heights[best], best)) best = other;
  }
  return best;
}

int ModeFinder::climb(const HistogramView& heights, int sample) const {
  for (int next = uphill(heights, sample); next != sample; next = uphill(heights, sample)) sample = next;
  return sample;
}

int ModeFinder::heaviest(const HistogramView& heights) const {
  thread_local Eigen::ArrayXf masses;
  masses.setZero(heights.size());
  const float least = 0.01F * heights.maxCoeff();
  for (int sample = 0; sample < heights.size(); ++sample) {
    if (heights[sample] > least) masses[climb(heights, sample)] += heights[sample] * measures_[sample];
  }
  int best = 0;
  masses.maxCoeff(&best);
  return best;
}

// The histogram at the samples picks the basin, and mean shift refines its mode.
Signal dominant_mode(const Blur& heat, const RangeView& range, const SpaceView& space, const Eigen::ArrayXd& measures,
                     const Signal& signal) {
  const ModeFinder finder(range, measures);
  const Signal peaks = read_histograms(heat, range, signal, signal.cols(),
                                       [&](Value /*own*/, const HistogramView& heights, std::span<double> out) {
                                         Euclidean::lift(row(range.samples, finder.heaviest(heights)), out);
                                       });
  return mean_shift(heat, range, space, signal, {.start = &peaks});
}

}  // namespace selvage::detail
