#pragma once

#include <selvage/detail/image_slabs.hpp>

#include "signals/scalar_output.hpp"

namespace selvage::detail {

/// Arrays in the grid's shape, and pictures. With no view, a PNG gives each value a colour of its own.
class GridScalars : public ScalarOutput {
 public:
  GridScalars(const Grid& grid, std::shared_ptr<const ImageReader> source) : grid_(grid), source_(std::move(source)) {}

  void check(const std::string& file, bool has_view) const override;
  Losses write(const std::string& file, const Scalar& scalar) const override;

 private:
  ImageWriter writer(const std::string& file, Index channels = 1) const;

  Grid grid_;
  std::shared_ptr<const ImageReader> source_;
};

}  // namespace selvage::detail
