#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include <selvage/detail/image_header.hpp>
#include <selvage/image_file.hpp>

/// What an image's values mean: which are missing, and which is white.
namespace selvage::detail {

/// Throws InputError unless the grid is valid, and the values fill it in every frame.
void check_image(const Image& image);

/// The source's, or that of plain doubles if there is none.
ImageHeader header_of(const Image& image);

/// The format's white, or 255 for bytes that are not scaled.
std::optional<double> full_brightness(const ImageHeader& header);

/// An element is missing if any channel is NaN or infinite, or if every channel holds `mark`, or the value that the
/// file declares to mean "no data".
class MissingValues {
 public:
  MissingValues(const ImageHeader& header, std::optional<double> mark);

  /// Whether any finite value means "missing".
  bool has_marks() const { return !marks_.empty(); }

  bool in(const Signal& values, Index row) const {
    const std::span channels(&values(row, 0), values.cols());
    const auto all = [&](auto holds) { return std::all_of(channels.begin(), channels.end(), holds); };
    for (const Mark& mark : marks_) {
      if (all([&](double value) { return std::abs(value - mark.value) <= mark.slack; })) return true;
    }
    return !all([](double value) { return std::isfinite(value); });
  }

 private:
  struct Mark {
    double value, slack;
  };
  std::vector<Mark> marks_;
};

}  // namespace selvage::detail
