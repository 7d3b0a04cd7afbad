#pragma once

#include <selvage/detail/range_view.hpp>
#include <selvage/laplacian.hpp>

namespace selvage {
namespace detail {

/// Calls its argument with each pair of neighbours.
using ForEachPair = std::function<void(const std::function<void(Index, Index)>&)>;
ForEachPair pairs_in(const Laplacian& laplacian);

Eigen::ArrayXi label_regions(const ForEachPair& pairs, const RangeView& range, const Signal& modes);

}  // namespace detail

/// A segmentation from the result of mean shift: neighbours are in one region if their modes are within half a sigma.
/// Regions are numbered from 1 in the order of their first elements, and a missing element gets 0. It takes the whole
/// domain, and is not collective. Throws InputError if the modes do not fit the Laplacian or the range.
template <Range R>
Eigen::ArrayXi label_regions(const Laplacian& laplacian, const R& range, const Signal& modes) {
  return detail::label_regions(detail::pairs_in(laplacian), detail::RangeView(range), modes);
}

}  // namespace selvage
