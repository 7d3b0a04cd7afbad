#pragma once

#include <vector>

#include <selvage/detail/blur.hpp>
#include <selvage/detail/collectives.hpp>

#include "columns.hpp"

namespace selvage::detail {

/// Every blurred field, kept. A group blurs some fields for all elements of its part; they then change hands once, so
/// that each rank has all fields for its share of those elements, and can work on them with no more messages.
class BlurredFields {
 public:
  /// Collective.
  BlurredFields(const Blur& heat, const Columns& columns, const Blur::Fill& fill);

  /// For an element of this rank's group_share.
  float operator()(Index element, Index sample, Index channel) const {
    const Index column = columns_.column(sample, channel);
    const Place& place = places_[column / lane_count];
    return rows_[place.first + (element - elements_.begin) * place.stride][column % lane_count];
  }

 private:
  /// Where a panel's rows lie.
  struct Place {
    Index first;
    Index stride;
  };

  Columns columns_;
  Share elements_;
  std::vector<Place> places_;
  std::vector<Lanes> rows_;
};

}  // namespace selvage::detail
