#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include <selvage/render.hpp>

namespace selvage::detail {

using Rgb = std::array<std::uint8_t, 3>;

/// A depth buffer with several samples to a pixel. Coordinates count samples.
class DepthBuffer {
 public:
  /// x, y, depth, and two numbers to interpolate.
  using Corner = Eigen::Array<double, 5, 1>;

  /// The size is in pixels.
  DepthBuffer(int width, int height);

  int columns() const { return columns_; }
  int rows() const { return rows_; }

  /// Fills a polygon, convex or not, where it is the nearest so far. `paint` turns the two numbers into an Rgb.
  template <class Paint>
  void fill(std::span<const Corner> polygon, Paint paint) {
    double top = polygon[0].y(), bottom = top;
    for (const Corner& corner : polygon) {
      top = std::min(top, corner.y());
      bottom = std::max(bottom, corner.y());
    }
    for (int y = first_sample(top, rows_), end_y = first_sample(bottom, rows_); y < end_y; ++y) {
      find_crossings(polygon, y + 0.5);
      for (std::size_t k = 1; k < crossings_.size(); k += 2) {
        const Corner &left = crossings_[k - 1], &right = crossings_[k];
        for (int x = first_sample(left.x(), columns_), end_x = first_sample(right.x(), columns_); x < end_x; ++x) {
          const Corner here = left + (right - left) * ((x + 0.5 - left.x()) / (right.x() - left.x()));
          Sample& sample = samples_[index(x, y)];
          const auto depth = static_cast<float>(here.z());
          if (depth < sample.depth) sample = {depth, paint(here[3], here[4])};
        }
      }
    }
  }

  /// Darkens the near side of every step in depth: flat shading alone cannot tell two parallel faces apart.
  void draw_outlines();

  /// Averages the samples of each pixel.
  Picture resolve() const;

 private:
  struct Sample {
    float depth = std::numeric_limits<float>::infinity();
    Rgb colour = {255, 255, 255};
  };

  /// The first of `count` samples whose centre is not before `place`.
  static int first_sample(double place, int count) {
    return static_cast<int>(std::ceil(std::clamp<double>(place - 0.5, 0, count)));
  }
  std::size_t index(int x, int y) const { return static_cast<std::size_t>(y) * columns_ + x; }
  /// Where the polygon's sides cross the line at `y`, from left to right.
  void find_crossings(std::span<const Corner> polygon, double y);

  int per_pixel_, columns_, rows_;
  std::vector<Sample> samples_;
  std::vector<Corner> crossings_;
};

}  // namespace selvage::detail
