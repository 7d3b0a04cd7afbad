#pragma once

#include <cstddef>
#include <vector>

namespace selvage::detail {

/// A list of offsets in a file. It takes no memory while they are evenly spaced, as those in binary records are.
class FileOffsets {
 public:
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  std::size_t operator[](std::size_t k) const { return listed_.empty() ? first_ + k * step_ : listed_[k]; }

  void push_back(std::size_t offset) {
    if (size_ == 0) first_ = offset;
    if (size_ == 1) step_ = offset - first_;
    if (!listed_.empty() || offset != first_ + size_ * step_) {
      while (listed_.size() < size_) listed_.push_back(first_ + listed_.size() * step_);
      listed_.push_back(offset);
    }
    ++size_;
  }
  void pad(std::size_t size, std::size_t offset) {
    while (size_ < size) push_back(offset);
  }

 private:
  std::size_t size_ = 0, first_ = 0, step_ = 0;
  std::vector<std::size_t> listed_;
};

}  // namespace selvage::detail
