#include "depth_buffer.hpp"

#include <numbers>

namespace selvage::detail {

// A large picture gets fewer samples to a pixel, to save memory.
DepthBuffer::DepthBuffer(int width, int height)
    : per_pixel_(width * height <= 3'000'000 ? 3 : 2),
      columns_(width * per_pixel_),
      rows_(height * per_pixel_),
      samples_(index(0, rows_)) {}

void DepthBuffer::find_crossings(std::span<const Corner> polygon, double y) {
  crossings_.clear();
  const Corner* previous = &polygon.back();
  for (const Corner& corner : polygon) {
    if ((previous->y() <= y) != (corner.y() <= y)) {
      // Always from the upper end, so that the faces on both sides of an edge round alike and leave no crack.
      const Corner &upper = corner.y() <= y ? corner : *previous, &lower = corner.y() <= y ? *previous : corner;
      crossings_.emplace_back(upper + (lower - upper) * ((y - upper.y()) / (lower.y() - upper.y())));
    }
    previous = &corner;
  }
  std::sort(crossings_.begin(), crossings_.end(), [](const Corner& a, const Corner& b) { return a.x() < b.x(); });
}

void DepthBuffer::fill_line(const Corner& from, const Corner& to, double width, const Rgb& colour) {
  const Eigen::Vector2d along = (to - from).head<2>();
  if (!(along.norm() > 0)) return;
  Corner across = Corner::Zero();
  across.head<2>() = Eigen::Vector2d(-along.y(), along.x()).normalized() * width / 2;
  fill_flat(std::array<Corner, 4>{from + across, to + across, to - across, from - across}, colour);
}

void DepthBuffer::fill_disc(const Eigen::RowVector3d& centre, double radius, const Rgb& colour) {
  constexpr int sides = 20;
  static const auto rim = [] {
    std::array<Eigen::RowVector3d, sides> directions;
    for (int k = 0; k < sides; ++k)
      directions[k] = {std::cos(2 * std::numbers::pi * k / sides), std::sin(2 * std::numbers::pi * k / sides), 0};
    return directions;
  }();
  if (!touches(centre, radius)) return;
  std::array<Corner, sides> polygon;
  for (int k = 0; k < sides; ++k) polygon[k] = corner(centre + radius * rim[k]);
  fill_flat(polygon, colour);
}

void DepthBuffer::fill_enclosed(std::span<const Segment> segments, const Rgb& colour) {
  std::vector<std::vector<int>> borders(rows_);
  for (const auto& [a, b] : segments) {
    for (int y = first_sample(std::min(a.y(), b.y()), rows_); y < first_sample(std::max(a.y(), b.y()), rows_); ++y)
      borders[y].push_back(first_sample(std::lerp(a.x(), b.x(), (y + 0.5 - a.y()) / (b.y() - a.y())), columns_));
  }
  for (int y = 0; y < rows_; ++y) {
    std::sort(borders[y].begin(), borders[y].end());
    for (std::size_t k = 1; k < borders[y].size(); k += 2) {
      for (int x = borders[y][k - 1]; x < borders[y][k]; ++x) samples_[index(x, y)] = {0, colour};
    }
  }
}

bool DepthBuffer::is_blank() const {
  return std::all_of(samples_.begin(), samples_.end(), [](const Sample& sample) { return std::isinf(sample.depth); });
}

void DepthBuffer::fade(double share) {
  for (Sample& sample : samples_) {
    for (std::uint8_t& channel : sample.colour) channel += static_cast<std::uint8_t>(share * (255 - channel));
  }
}

void DepthBuffer::draw_outlines() {
  const int reach = per_pixel_;
  for (int y = reach; y < rows_ - reach; ++y) {
    for (int x = reach; x < columns_ - reach; ++x) {
      const std::size_t here = index(x, y);
      Sample& sample = samples_[here];
      if (std::isinf(sample.depth)) continue;
      // The second difference is zero on a plane, however steep.
      const auto bend = [&](std::size_t stride) {
        return samples_[here - stride].depth + samples_[here + stride].depth - 2 * sample.depth;
      };
      const float step = std::max(bend(index(reach, 0)), bend(index(0, reach)));
      // Under a strong zoom the depths are so large that their rounding would pass for steps.
      const float least_step = std::max(static_cast<float>(8 * reach), 1e-6F * std::abs(sample.depth));
      if (step <= least_step) continue;
      const float shade = 1 - 0.5F * std::min(1.0F, step / least_step - 1);
      for (std::uint8_t& channel : sample.colour) channel = static_cast<std::uint8_t>(channel * shade);
    }
  }
}

Picture DepthBuffer::resolve() const {
  Picture picture{columns_ / per_pixel_, rows_ / per_pixel_, {}};
  const int count = per_pixel_ * per_pixel_;
  picture.rgb.reserve(3 * samples_.size() / count);
  for (int top = 0; top < rows_; top += per_pixel_) {
    for (int left = 0; left < columns_; left += per_pixel_) {
      std::array<int, 3> sum{};
      for (int y = top; y < top + per_pixel_; ++y) {
        for (int x = left; x < left + per_pixel_; ++x) {
          for (int c = 0; c < 3; ++c) sum[c] += samples_[index(x, y)].colour[c];
        }
      }
      for (const int total : sum) picture.rgb.push_back(static_cast<std::uint8_t>((total + count / 2) / count));
    }
  }
  return picture;
}

}  // namespace selvage::detail
