#include <selvage/histogram_filters.hpp>

#include <fmt/format.h>
#include <set>

#include <selvage/detail/histogram_view.hpp>
#include <selvage/detail/quantile.hpp>
#include <selvage/error.hpp>
#include <selvage/interval.hpp>

namespace selvage {
namespace detail {
namespace {

constexpr int tail_sigmas = 4;

/// The normal distribution's quantile, to about 0.01: the inverse of a logistic curve in a cubic.
float probit(float share) {
  share = std::clamp(share, 1e-6F, 1 - 1e-6F);
  const float logit = std::log(share / (1 - share));
  float z = logit / (1.6F + 0.09F * std::abs(logit));
  for (int step = 0; step < 2; ++step) z -= (z * (1.5976F + 0.070566F * z * z) - logit) / (1.5976F + 0.2117F * z * z);
  return z;
}

/// Reads values between an interval's samples. Each reading is exact where all the nearby values are equal.
class Readings {
 public:
  Readings(const Interval& range, double sigma)
      : range_(range),
        sigma_(sigma),
        places_(range.samples().col(0)),
        widths_(range.measures()),
        weights_((widths_ / widths_.maxCoeff()).cast<float>()) {}

  double percentile(const HistogramView& heights, float share, float z) const {
    const float total = (heights * weights_).sum(), wanted = share * total;
    float below = 0;
    Index k = 0;
    for (float sum = 0; k + 8 < heights.size(); k += 8, below = sum) {
      if ((sum = below + (heights.segment<8>(k) * weights_.segment<8>(k)).sum()) >= wanted) break;
    }
    for (; k + 1 < heights.size() && below + heights[k] * weights_[k] < wanted; ++k) below += heights[k] * weights_[k];
    const float low = probit(below / total), high = probit((below + heights[k] * weights_[k]) / total);
    const double along = high > low ? std::clamp((z - low) / (high - low), 0.0F, 1.0F) : 0.5;
    // The smoothing has spread the values out, by a little less than sigma since the sum is of samples.
    const double width = widths_[k] / sigma_;
    return places_[k] + (along - 0.5) * widths_[k] - z * sigma_ * std::sqrt(std::max(1 - width * width / 12, 0.0));
  }

  int sample_at(Value value) const {
    SampleWeight terms[2];
    range_.simplex(value, terms);
    return terms[terms[1].weight > 0.5 ? 1 : 0].sample;
  }

  /// The mode of the Gaussian through a peak and its two neighbours: a parabola through their logarithms.
  double top(const HistogramView& heights, int peak) const {
    if (peak == 0 || peak + 1 == heights.size()) return places_[peak];
    const float left = std::log(heights[peak - 1] / heights[peak]), right = std::log(heights[peak + 1] / heights[peak]);
    const float shift = (left - right) / (2 * (left + right));
    return places_[peak] + (std::abs(shift) <= 0.5F ? shift * widths_[peak] : 0);
  }

 private:
  const Interval& range_;
  double sigma_;
  Eigen::ArrayXd places_, widths_;
  Eigen::ArrayXf weights_;
};

Signal filter_channel(const Blur& heat, const Signal& values, Reading reading, double percent,
                      const HistogramFilterOptions& options, HistogramUse& used) {
  const auto bounds = finite_bounds(values, 0, heat.ranks().across_parts());
  if (bounds.first == bounds.second) return values;
  const double room = std::max(options.samples - 1 - 2 * tail_sigmas, 1);
  const double sigma = std::max(options.sigma, options.samples > 0 ? (bounds.second - bounds.first) / room : 0);
  const Interval range(with_tails(values, sigma, tail_sigmas, heat.ranks()),
                       {sigma, options.samples, reading == Reading::percentile ? 1 : 0.7}, heat.ranks());
  used = {used.samples + range.samples().rows(), std::max(used.sigma, sigma)};

  const RangeView view(range);
  const Readings readings(range, sigma);
  const std::optional<ModeFinder> finder =
      reading == Reading::percentile ? std::nullopt : std::optional(ModeFinder(view, range.measures()));
  const auto share = float(std::clamp(percent, 0.5, 99.5) / 100), z = probit(share);
  return read_histograms(heat, view, values, 1, [&](Value own, const HistogramView& heights, std::span<double> out) {
    const double value = !finder ? readings.percentile(heights, share, z)
                         : reading == Reading::closest_mode
                             ? readings.top(heights, finder->climb(heights, readings.sample_at(own)))
                             : readings.top(heights, finder->heaviest(heights));
    out[0] = std::clamp(value, bounds.first, bounds.second);
  });
}

}  // namespace

Signal with_tails(const Signal& values, double sigma, int sigmas, const Ranks& ranks) {
  if (!(sigma > 0 && std::isfinite(sigma)))
    throw InputError(fmt::format("the range's sigma is {}, but must be positive and finite", sigma));
  Signal result(0, values.cols());
  for (Index c = 0; c < values.cols(); ++c) {
    const auto [low, high] = finite_bounds(values, c, ranks.across_parts());
    // Over a wide span only the places near values count, so that an outlier costs a few samples.
    std::set<double> cells{low, high};
    const bool wide = high - low > 128 * sigma;
    for (int k = 1; !wide && k * sigma < high - low; ++k) cells.insert(low + k * sigma);
    for (Index x = 0; wide && x < values.rows() && cells.size() <= 8192; ++x) {
      if (std::isfinite(values(x, c) / sigma)) cells.insert(std::round(values(x, c) / sigma) * sigma);
    }
    Index next = result.rows();
    result.conservativeResizeLike(
        Signal::Constant(next + std::ssize(cells) * (2 * sigmas + 1), values.cols(), missing));
    for (const double cell : cells) {
      for (int k = -sigmas; k <= sigmas; ++k) result(next++, c) = cell + k * sigma;
    }
  }
  return result;
}

Signal filter_by_histograms(const Blur& heat, const Signal& signal, Reading reading, double percent,
                            const HistogramFilterOptions& options, HistogramUse& used) {
  if (!(percent >= 0 && percent <= 100))
    throw InputError(fmt::format("the percentile is {}, but must be from 0 to 100", percent));
  const Eigen::Array<bool, Eigen::Dynamic, 1> present = signal.isFinite().rowwise().all();
  Signal result(signal.rows(), signal.cols());
  for (Index c = 0; c < signal.cols(); ++c) {
    const Signal filtered =
        filter_channel(heat, present.select(signal.col(c), missing), reading, percent, options, used);
    result.col(c) = filtered.isNaN().select(signal.col(c), filtered);
  }
  return result;
}

}  // namespace detail

Signal percentile(const Blur& heat, const Signal& signal, double percent, const HistogramFilterOptions& options) {
  detail::HistogramUse used;
  return filter_by_histograms(heat, signal, detail::Reading::percentile, percent, options, used);
}

Signal closest_mode(const Blur& heat, const Signal& signal, const HistogramFilterOptions& options) {
  detail::HistogramUse used;
  return filter_by_histograms(heat, signal, detail::Reading::closest_mode, 0, options, used);
}

Signal dominant_mode(const Blur& heat, const Signal& signal, const HistogramFilterOptions& options) {
  detail::HistogramUse used;
  return filter_by_histograms(heat, signal, detail::Reading::dominant_mode, 0, options, used);
}

}  // namespace selvage
