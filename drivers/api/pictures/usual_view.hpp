#pragma once

#include <selvage/detail/shape_picture.hpp>

#include "shown_shape.hpp"

namespace selvage::detail {

/// The axis that the shape's format has pointing up, if that is not y.
std::optional<SignedAxis> up_of_format(const ShownShape& shown);

/// Sets the view's `up` and its angles to what suits the shape. `up` is kept if it is given.
void choose_usual_view(const ShownShape& shown, const Drawable& drawable, std::optional<SignedAxis> up,
                       ShapeView& view);

}  // namespace selvage::detail
