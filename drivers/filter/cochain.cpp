#include <selvage/cochain.hpp>

#include <limits>

namespace selvage::detail {
namespace {

Signal linear_sum(const Blur& heat, const RangeView& range, const Signal& signal, const Signal& guide,
                  const CochainOptions& options) {
  const Linear linear;
  return cross_bilateral(heat, range, SpaceView(linear), signal, guide, {.exact = options.exact});
}

}  // namespace

Signal normalised_cochain(const Signal& cochain, Signal sums, const std::function<Signal(Signal)>& normalise) {
  // The errors of the two solves do not cancel, so a smaller denominator means little.
  constexpr double least_weight = 1e-3;
  Signal ones(cochain.rows(), 1);
  for (Index x = 0; x < ones.rows(); ++x) ones(x, 0) = cochain.row(x).allFinite() ? 1 : missing;
  const Signal denominators = normalise(std::move(ones));
  for (Index x = 0; x < sums.rows(); ++x) {
    if (denominators(x, 0) >= least_weight) {
      sums.row(x) /= denominators(x, 0);
    } else {
      sums.row(x) = cochain.row(x);
    }
  }
  return sums;
}

Signal filter_cochain(const Blur& hodge, const Blur& normaliser, const RangeView& range, const Signal& cochain,
                      const Signal& guide, const CochainOptions& options) {
  return normalised_cochain(cochain, linear_sum(hodge, range, cochain, guide, options),
                            [&](const Signal& ones) { return linear_sum(normaliser, range, ones, guide, options); });
}

Signal filter_cochain(BlurInParts hodge, BlurInParts normaliser, const RangeView& range, const Signal& cochain,
                      const Signal& guide, const CochainOptions& options) {
  const auto whole_sum = [&](BlurInParts blur, const Signal& signal) {
    const Signal own = blur.partition.scatter(signal), own_guide = blur.partition.scatter(guide);
    return blur.partition.gather(linear_sum(blur.heat, range, own, own_guide, options));
  };
  return normalised_cochain(cochain, whole_sum(hodge, cochain), std::bind_front(whole_sum, normaliser));
}

}  // namespace selvage::detail
