#include <selvage/detail/range_choice.hpp>

#include <selvage/box.hpp>
#include <selvage/circle.hpp>
#include <selvage/error.hpp>
#include <selvage/interval.hpp>
#include <selvage/product.hpp>
#include <selvage/projective.hpp>
#include <selvage/sphere.hpp>

namespace selvage::detail {

bool RangeChoice::is_flat() const {
  return std::all_of(factors().begin(), factors().end(), [](const Factor& factor) {
    return factor.kind == RangeKind::interval || factor.kind == RangeKind::box;
  });
}

void RangeChoice::match_signs(const Signal& signal, Signal& result) const {
  Index first = 0;
  for (const Factor& factor : factors()) {
    const Index width = factor.kind == RangeKind::lines ? 3 : factor.kind == RangeKind::rotations ? 4 : 0;
    for (Index x = 0; x < signal.rows() && width > 0; ++x) {
      auto part = result.row(x).segment(first, width);
      if ((part * signal.row(x).segment(first, width)).sum() < 0) part = -part;
    }
    first += factor.channels;
  }
}

template <class R>
struct AnyRange::Held : Erased {
  explicit Held(R held) : range(std::move(held)) {}
  const Signal& samples() const override { return range.samples(); }
  Eigen::ArrayXd measures() const override { return range.measures(); }
  double distance(Value p, Value q) const override { return range.distance(p, q); }
  void partition(Value q, std::vector<SampleWeight>& weights) const override { range.partition(q, weights); }
  Index embedded_size() const override { return range.embedded_size(); }
  void embed(Value p, std::span<double> out) const override { range.embed(p, out); }
  Index lifted_size(Index channels) const override { return range.lifted_size(channels); }
  void lift(Value value, std::span<double> out) const override { range.lift(value, out); }
  void project(Value mean, std::span<double> out) const override { range.project(mean, out); }

  R range;
};

template <class R>
AnyRange AnyRange::hold(R range) {
  return AnyRange(std::make_shared<Held<R>>(std::move(range)));
}

AnyRange AnyRange::of(const Factor& factor, const Signal& values, int samples, const Ranks& ranks) {
  switch (factor.kind) {
    case RangeKind::interval:
    case RangeKind::box:
      return hold(Box(values, {factor.sigma, samples}, ranks));
    case RangeKind::sphere:
      return hold(Sphere({factor.sigma, samples, SpherePartition::hats}));
    case RangeKind::circle:
      return hold(Circle({factor.sigma, samples, factor.period, factor.centre}));
    case RangeKind::lines:
      return hold(Lines({factor.sigma, samples}));
    case RangeKind::rotations:
      return hold(Rotations({factor.sigma, samples}));
    default:
      throw InputError("a range that is known only by its samples can neither be part of a product nor give a mean");
  }
}

AnyRange::AnyRange(const RangeChoice& choice, const Signal& values, int samples, const Ranks& ranks) {
  Index first = 0;
  for (const Factor& factor : choice.factors()) {
    const Index channels = choice.factors().size() == 1 ? values.cols() : factor.channels;
    const AnyRange next = of(factor, values.middleCols(first, channels), samples, ranks);
    *this = first == 0 ? next : hold(Product(*this, next));
    first += channels;
  }
}

AnyRange AnyRange::without_samples(const RangeChoice& choice, Index channels) {
  constexpr int fewest = 4;
  return {choice, Signal::Zero(1, channels), fewest, Ranks::solo()};
}

}  // namespace selvage::detail
