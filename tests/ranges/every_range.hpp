#pragma once

#include <functional>
#include <string>
#include <vector>

#include <selvage/detail/range_choice.hpp>

#include "domains.hpp"

namespace selvage::testing {

/// A kind of range, with two values that lie far apart in it.
struct RangeCase {
  std::string name;
  detail::RangeChoice choice;
  std::vector<double> first, second;

  Index channels() const { return std::ssize(first); }

  /// `first` where `sides` is zero and `second` where it is one, with noise.
  Signal signal(const Signal& sides, double noise) const {
    const Signal clean = Signal::NullaryExpr(sides.rows(), channels(),
                                             [&](Index x, Index c) { return sides(x, 0) == 0 ? first[c] : second[c]; });
    return clean + white_noise(sides.rows(), channels(), noise);
  }
};

inline std::vector<RangeCase> every_range() {
  using enum detail::RangeKind;
  using detail::Factor;
  detail::RangeChoice product(Factor{interval, 0.4, 1});
  product.push_back({sphere, 0.6, 3});
  return {{"interval", Factor{interval, 0.3}, {0}, {2}},
          {"box", Factor{box, 0.4}, {0, 1, 2}, {2, 0, 1}},
          {"circle", Factor{circle, 0.3}, {3.14}, {0}},
          {"sphere", Factor{sphere, 0.3}, {0, 0, 1}, {1, 0, 0}},
          {"lines", Factor{lines, 0.25}, {0.7, 0.7, 0}, {0, 0, 1}},
          {"rotations", Factor{rotations, 0.5}, {0.7, 0, 0.7, 0}, {0, 0.8, 0, -0.6}},
          {"product", product, {0, 0, 0, 1}, {2, 1, 0, 0}}};
}

/// The root mean square, in sigmas. NaN if any is missing.
template <Range R>
double rms_distance(const R& range, const Signal& a, const Signal& b) {
  return rms(Signal::NullaryExpr(a.rows(), 1, [&](Index x, Index) {
    return range.distance({&a(x, 0), std::size_t(a.cols())}, {&b(x, 0), std::size_t(b.cols())});
  }));
}

}  // namespace selvage::testing
