#pragma once

#include <selvage/filters.hpp>
#include <selvage/partition.hpp>

/// Filters for cochains: values on oriented simplices, such as flows on edges, whose sign turns with the simplex.
namespace selvage {

/// Values that are added and not averaged. With it, blur() and cross_bilateral() return the plain linear sums, with no
/// centring, division or clamping, as a blur that does not keep constants needs.
struct Linear : Euclidean {
  static constexpr bool ignores_scale = true;
};

struct CochainOptions {
  /// As in BilateralOptions.
  bool exact = false;
};

/// A heat step, and the Partition whose laplacian() it was made from.
struct BlurInParts {
  const Partition& partition;
  const Blur& heat;
};

namespace detail {
/// Divides the filtered sums of a cochain by normalise(ones), where the ones are missing wherever the cochain is. A row
/// with too small a denominator is the cochain's own.
Signal normalised_cochain(const Signal& cochain, Signal sums, const std::function<Signal(Signal)>& normalise);

Signal filter_cochain(BlurInParts hodge, BlurInParts normaliser, const RangeView& range, const Signal& cochain,
                      const Signal& guide, const CochainOptions& options);
Signal filter_cochain(const Blur& hodge, const Blur& normaliser, const RangeView& range, const Signal& cochain,
                      const Signal& guide, const CochainOptions& options);
}  // namespace detail

/// The cross bilateral Σφᵢ·hodge(cochain·Kᵢ) / Σφᵢ·normaliser(Kᵢ). `hodge` is a heat step of hodge_laplacian(), and
/// `guide` must not depend on orientations. `normaliser` is a heat step on the same elements and ranks: either with a
/// sigma of zero, which normalises by the partition of unity, or of unsigned_laplacian() with `hodge`'s options.
///
/// A row that is missing in the cochain or the guide has no weight and comes back as it was. So does one whose
/// denominator is under a thousandth. Collective, and throws as cross_bilateral does.
template <Range R>
Signal filter_cochain(const Blur& hodge, const Blur& normaliser, const R& range, const Signal& cochain,
                      const Signal& guide, const CochainOptions& options = {}) {
  return detail::filter_cochain(hodge, normaliser, detail::RangeView(range), cochain, guide, options);
}

/// The same for heat steps of two Partitions, which split the elements differently. The signals and the result are
/// whole, and on the root rank.
template <Range R>
Signal filter_cochain(BlurInParts hodge, BlurInParts normaliser, const R& range, const Signal& cochain,
                      const Signal& guide, const CochainOptions& options = {}) {
  return detail::filter_cochain(hodge, normaliser, detail::RangeView(range), cochain, guide, options);
}

}  // namespace selvage
