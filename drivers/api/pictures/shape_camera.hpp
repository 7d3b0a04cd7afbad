#pragma once

#include <selvage/detail/cloud_frame.hpp>
#include <selvage/detail/shape_picture.hpp>

#include "shown_shape.hpp"

namespace selvage::detail {

/// Sets the camera and the section from the options and from the first shape, and reports them. The drawables are in
/// `frame`. Returns the plane of the section in words, or nothing. Throws InputError for a place outside the shapes.
std::string place_camera(Call& call, const ShownShape& first, std::span<const Drawable* const> drawables,
                         const LocalFrame& frame, ShapeView& view);

}  // namespace selvage::detail
