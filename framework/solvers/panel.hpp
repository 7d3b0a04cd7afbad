#pragma once

#include <sys/mman.h>
#include <cstdlib>
#include <memory>
#include <new>

#include <selvage/detail/blur.hpp>

namespace selvage::detail {

/// Memory for the rows of panels. It is never cleared: a solver writes each row before it reads it.
class PanelMemory {
 public:
  /// Room for `count` panels of `rows` rows. What was here is lost if it has to grow.
  void reserve(int count, Index rows) {
    // The odd stride keeps the same row of different panels out of the same cache set.
    stride_ = (rows + 63) / 64 * 64 + 11;
    const std::size_t bytes = count * stride_ * sizeof(Lanes);
    if (bytes <= bytes_) return;
    constexpr std::size_t huge_page = std::size_t{1} << 21;
    const std::size_t alignment = bytes < huge_page ? sizeof(Lanes) : huge_page;
    rows_.reset();
    bytes_ = 0;
    rows_.reset(static_cast<Lanes*>(std::aligned_alloc(alignment, (bytes + alignment - 1) / alignment * alignment)));
    if (!rows_) throw std::bad_alloc();
    bytes_ = bytes;
#ifdef MADV_HUGEPAGE
    if (alignment == huge_page) madvise(rows_.get(), bytes, MADV_HUGEPAGE);
#endif
  }

  Lanes* operator[](int panel) const { return rows_.get() + panel * stride_; }

 private:
  struct Free {
    void operator()(Lanes* rows) const { std::free(rows); }
  };

  std::unique_ptr<Lanes, Free> rows_;
  std::size_t bytes_ = 0;
  Index stride_ = 0;
};

}  // namespace selvage::detail
