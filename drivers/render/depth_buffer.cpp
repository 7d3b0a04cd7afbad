#include "depth_buffer.hpp"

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

void DepthBuffer::draw_outlines() {
  const int reach = per_pixel_;
  const auto least_step = static_cast<float>(8 * reach);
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
