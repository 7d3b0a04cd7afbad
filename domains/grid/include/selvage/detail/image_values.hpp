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

/// `value`, unless the header's type would store it as `mark`. It is then the nearest value that the type tells apart.
double avoid_mark(double value, double mark, const ImageHeader& header);

/// An element is missing if any channel is NaN or infinite, or holds the value that the file declares to mean
/// "no data", or if every channel holds `mark`.
class MissingValues {
 public:
  MissingValues(const ImageHeader& header, std::optional<double> mark);

  /// Whether any finite value means "missing".
  bool has_marks() const { return mark_ || !no_data_.empty(); }

  bool is_no_data(double value) const {
    return std::ranges::any_of(no_data_, [&](Mark mark) { return mark(value); });
  }

  bool in(const Signal& values, Index row) const {
    const std::span channels(&values(row, 0), values.cols());
    return (mark_ && std::ranges::all_of(channels, *mark_)) ||
           std::ranges::any_of(channels, [&](double value) { return !std::isfinite(value) || is_no_data(value); });
  }

 private:
  struct Mark {
    double value, slack;
    bool operator()(double other) const { return std::abs(other - value) <= slack; }
  };
  std::optional<Mark> mark_;
  std::vector<Mark> no_data_;
};

}  // namespace selvage::detail
