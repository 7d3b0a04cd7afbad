#include <selvage/cochain.hpp>

#include <limits>

namespace selvage::detail {
namespace {

Signal linear_sum(const Blur& heat, const RangeView& range, const Signal& signal, const Signal& guide,
                  const CochainOptions& options) {
  const Linear linear;
  return cross_bilateral(heat, range, SpaceView(linear), signal, guide, {.exact = options.exact});
}

Signal ones_where_present(const Signal& cochain) {
  Signal ones(cochain.rows(), 1);
  for (Index x = 0; x < ones.rows(); ++x)
    ones(x, 0) = cochain.row(x).allFinite() ? 1 : std::numeric_limits<double>::quiet_NaN();
  return ones;
}

Signal guarded_quotient(Signal sums, const Signal& denominators, const Signal& cochain) {
  for (Index x = 0; x < sums.rows(); ++x) {
    if (denominators(x, 0) >= least_cochain_weight) {
      sums.row(x) /= denominators(x, 0);
    } else {
      sums.row(x) = cochain.row(x);
    }
  }
  return sums;
}

}  // namespace

Signal filter_cochain(const Blur& hodge, const Blur& normaliser, const RangeView& range, const Signal& cochain,
                      const Signal& guide, const CochainOptions& options) {
  Signal sums = linear_sum(hodge, range, cochain, guide, options);
  return guarded_quotient(std::move(sums), linear_sum(normaliser, range, ones_where_present(cochain), guide, options),
                          cochain);
}

Signal filter_cochain(BlurInParts hodge, BlurInParts normaliser, const RangeView& range, const Signal& cochain,
                      const Signal& guide, const CochainOptions& options) {
  const auto whole_sum = [&](BlurInParts blur, const Signal& signal) {
    const Signal own = blur.partition.scatter(signal), own_guide = blur.partition.scatter(guide);
    return blur.partition.gather(linear_sum(blur.heat, range, own, own_guide, options));
  };
  Signal sums = whole_sum(hodge, cochain);
  return guarded_quotient(std::move(sums), whole_sum(normaliser, ones_where_present(cochain)), cochain);
}

}  // namespace selvage::detail
