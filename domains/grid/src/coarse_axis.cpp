#include "coarse_axis.hpp"

#include <algorithm>
#include <cmath>

namespace selvage::detail {
namespace {

/// In sigmas. The error grows as the square of the spacing, and the work on nodes falls as its cube or faster.
constexpr double usual_node_spacing = 0.7, fine_node_spacing = 0.4;
/// In elements. A grid that is hardly coarser would save little, and its nodes would get uneven weights.
constexpr double least_node_spacing = 1.7;
/// The blur of the nodes is cut off beyond this many of its sigmas.
constexpr double coarse_reach = 3.4;

}  // namespace

CoarseAxis::CoarseAxis(Index size, double sigma, bool fine) : lower(size), upper_share(size) {
  // Between mirrors, this blur already gives the mean.
  sigma = std::min(sigma, 2 * double(size));
  const double node_spacing = fine ? fine_node_spacing : usual_node_spacing;
  count = node_spacing * sigma < least_node_spacing ? size : Index(std::ceil(double(size) / (node_spacing * sigma)));
  const double step = double(size) / double(count);

  // Splatting and slicing each add the variance a(1 − a), for an element at the fraction a between two nodes. The nodes
  // get the rest.
  double variance = sigma * sigma / (step * step);
  for (Index i = 0; i < size; ++i) {
    const double place = (double(i) + 0.5) / step - 0.5, along = place - std::floor(place);
    variance -= 2 * along * (1 - along) / double(size);
    const double inside = std::clamp(place, 0.0, double(count - 1));
    lower[i] = Index(inside);
    upper_share[i] = static_cast<float>(inside - double(lower[i]));
  }

  radius = count == 1 ? 0 : Index(std::ceil(coarse_reach * std::sqrt(variance) - 0.5));
  Eigen::ArrayXd weights = Eigen::ArrayXd::Ones(1);
  if (radius > 0)
    weights = (-Eigen::ArrayXd::LinSpaced(2 * radius + 1, -radius, radius).square() / (2 * variance)).exp();
  weights /= weights.sum() * step;
  taps.assign(weights.begin(), weights.end());
}

IndexRange CoarseAxis::reached_from(IndexRange nodes) const {
  return {std::max<Index>(nodes.begin - radius, 0), std::min(nodes.end + radius, count)};
}

IndexRange CoarseAxis::elements_of(IndexRange nodes) const {
  const auto first_with = [&](Index node) {
    return std::lower_bound(lower.begin(), lower.end(), node) - lower.begin();
  };
  return {first_with(nodes.begin - 1), first_with(nodes.end)};
}

Index CoarseAxis::reach() const {
  const Index size = std::ssize(lower);
  return std::min(size, Index(std::ceil(double(radius + 2) * double(size) / double(count))));
}

}  // namespace selvage::detail
