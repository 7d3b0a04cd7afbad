#include <selvage/interval.hpp>

#include <fmt/format.h>

#include <selvage/error.hpp>

namespace selvage {
namespace {

// Eight samples fill a panel with their numerators and denominators, so fewer would be no faster.
detail::Knots::Options knot_options(const IntervalOptions& options) {
  if (!(options.spacing > 0 && options.spacing <= 4))
    throw InputError(fmt::format("the samples' spacing is {}, but must be above 0 and at most 4", options.spacing));
  return {.sigma = options.sigma, .count = options.samples, .spacing = options.spacing, .multiple_of = 8};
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
    : Interval({scalar(values), 0, knot_options(options), detail::parts_of(ranks)}, options.sigma) {}

void Interval::partition(Value q, std::vector<SampleWeight>& weights) const {
  SampleWeight terms[2];
  simplex(q, terms);
  std::copy_if(terms, terms + 2, std::back_inserter(weights), [](SampleWeight term) { return term.weight > 0; });
}

}  // namespace selvage
