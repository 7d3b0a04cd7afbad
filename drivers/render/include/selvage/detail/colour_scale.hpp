#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <selvage/render.hpp>

namespace selvage::detail {

/// A colour in sRGB, from 0 to 255.
using Tint = Eigen::Array3d;

inline Tint missing_tint() { return Tint::Constant(175); }

/// Dark violet at 0, through blue and green, to yellow at 1, with lightness rising evenly.
Tint map_colour(double position);

/// Maps values linearly to positions from 0 to 1 on the colour map.
class ColourScale {
 public:
  struct Tick {
    double position;
    std::string label;
  };

  /// From the least finite value to the greatest. Values that differ only by rounding count as one, in the middle.
  explicit ColourScale(const Eigen::ArrayXd& values);

  /// An infinity goes to its end, and NaN stays NaN.
  double position(double value) const;

  /// Round numbers, no more than `1 / intervals` apart. One for a constant, and none if no value is finite.
  std::vector<Tick> ticks(int intervals) const;

  /// Draws the bar, its ticks and the name in the lowest `band` pixels of the picture.
  void draw(Picture& picture, std::string_view name, double band, Tint (*colour)(double) = map_colour) const;

 private:
  // Half the span is stored, since the whole may overflow.
  double middle_ = 0, half_span_ = 0;
  bool empty_ = true;
};

}  // namespace selvage::detail
