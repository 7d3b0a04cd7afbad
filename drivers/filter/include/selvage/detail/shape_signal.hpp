#pragma once

#include <selvage/detail/surface.hpp>
#include <selvage/quadrics.hpp>

namespace selvage::detail {

/// A mesh's shape as a signal that describes a small surface at each vertex. Once it is filtered, the vertices move
/// onto those surfaces and not along them, as a plain mean of positions would have them do near creases and borders.
class ShapeSignal {
 public:
  enum class Kind {
    /// Position and normal. Their means under the same weights are a plane.
    planes,
    quadrics,
  };

  /// `surface` must outlive it.
  ShapeSignal(const Surface& surface, Kind kind);

  /// A row for each of the file's vertices.
  const Signal& values() const { return values_; }

  /// The file's vertices, moved. One whose row the filter left alone stays, and so do those that are welded to it.
  Points positions(const Signal& filtered) const;

 private:
  const Surface& surface_;
  Kind kind_;
  Signal values_;
  /// With no coefficients.
  Quadrics frame_;
};

}  // namespace selvage::detail
