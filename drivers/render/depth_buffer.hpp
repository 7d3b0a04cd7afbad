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
  /// x, y, depth, the height above a cutting plane, and three numbers to interpolate. What is above is not drawn.
  using Corner = Eigen::Array<double, 7, 1>;
  using Segment = std::array<Eigen::RowVector3d, 2>;

  static Corner corner(const Eigen::RowVector3d& place, double height = 0) {
    return Corner{place.x(), place.y(), place.z(), height, 0, 0, 0};
  }

  /// The size is in pixels.
  DepthBuffer(int width, int height);

  int columns() const { return columns_; }
  int rows() const { return rows_; }
  /// The side of a pixel.
  double pixel() const { return per_pixel_; }

  /// Fills a polygon, convex or not, where it is the nearest so far. `paint` turns an interpolated Corner into an Rgb.
  template <class Paint>
  void fill(std::span<const Corner> polygon, Paint paint) {
    Eigen::Array4d least = polygon[0].head<4>(), most = least;
    for (const Corner& each : polygon) {
      least = least.min(each.head<4>());
      most = most.max(each.head<4>());
    }
    if (most.x() < 0 || least.x() > columns_ || least[3] > 0) return;
    for (int y = first_sample(least.y(), rows_), end_y = first_sample(most.y(), rows_); y < end_y; ++y) {
      find_crossings(polygon, y + 0.5);
      for (std::size_t k = 1; k < crossings_.size(); k += 2) {
        const Corner &left = crossings_[k - 1], &right = crossings_[k];
        for (int x = first_sample(left.x(), columns_), end_x = first_sample(right.x(), columns_); x < end_x; ++x) {
          const Corner here = left + (right - left) * ((x + 0.5 - left.x()) / (right.x() - left.x()));
          Sample& sample = samples_[index(x, y)];
          const auto depth = static_cast<float>(here.z());
          if (depth < sample.depth && here[3] <= 0) sample = {depth, paint(here)};
        }
      }
    }
  }

  void fill_flat(std::span<const Corner> polygon, const Rgb& colour) {
    fill(polygon, [&](const Corner& /*here*/) { return colour; });
  }
  void fill_line(const Corner& from, const Corner& to, double width, const Rgb& colour);
  void fill_disc(const Eigen::RowVector3d& centre, double radius, const Rgb& colour);
  /// What the segments enclose, by the even-odd rule, over all that has been drawn. They may come in any order.
  void fill_enclosed(std::span<const Segment> segments, const Rgb& colour);

  /// Whether a disc may touch the buffer.
  bool touches(const Eigen::RowVector3d& centre, double radius) const {
    return centre.x() > -radius && centre.y() > -radius && centre.x() < columns_ + radius &&
           centre.y() < rows_ + radius;
  }
  bool is_blank() const;

  /// Takes all that has been drawn this share of the way to white.
  void fade(double share);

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
