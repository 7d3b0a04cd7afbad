#include <selvage/interval.hpp>

#include <fmt/format.h>

#include <selvage/error.hpp>

namespace selvage {
namespace {

// Straight lines between samples half a sigma apart miss the kernel by at most 3% of its peak. Eight samples fill a
// panel with their numerators and denominators, so fewer would be no faster.
detail::Knots::Options knot_options(const IntervalOptions& options) {
  return {.sigma = options.sigma, .count = options.samples, .spacing = 0.5, .multiple_of = 8};
}

const Signal& scalar(const Signal& values) {
  if (values.cols() != 1) throw InputError(fmt::format("an interval holds one channel, not {}", values.cols()));
  return values;
}

}  // namespace

Interval::Interval(detail::Knots knots, double sigma)
    : knots_(std::move(knots)),
      inverse_sigma_(1 / sigma),
      samples_(Signal::Map(knots_.values().data(), knots_.size(), 1)) {}

Interval::Interval(double low, double high, const IntervalOptions& options)
    : Interval({low, high, knot_options(options)}, options.sigma) {}

Interval::Interval(const Signal& values, const IntervalOptions& options, const std::optional<Ranks>& ranks)
    : Interval({scalar(values), 0, knot_options(options), ranks}, options.sigma) {}

}  // namespace selvage
