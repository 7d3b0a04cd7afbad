#pragma once

#include <optional>
#include <string>

#include <selvage/detail/image_header.hpp>
#include <selvage/ranks.hpp>

namespace selvage::detail {

/// From an image's stored colours to what a range takes them for, and back: CIELAB, or the vectors of a normal map.
class ColourCoding {
 public:
  /// `range` is the option's value for this image, if any. Throws InputError if the image cannot be so taken.
  ColourCoding(std::string_view range, const ImageHeader& header);

  /// Collective.
  void decode(Signal& values, const Ranks& ranks);
  void encode(Signal& values) const;

 private:
  bool lab_, vectors_;
  /// For floats, it is judged from the first values.
  std::optional<double> white_;
};

}  // namespace selvage::detail
