#pragma once

#include <optional>

#include "float_grid.hpp"

/// Values that the model of the noise does not describe. Each function returns one for those, and zero for the rest.
/// They look within a slice.
namespace selvage::detail::grid_denoising {

/// One channel: the elements in a square of four by four equal ones, as in padding, a mask or a drawing.
FloatGrid flat_elements(const FloatGrid& values);

/// Single values far beyond all their neighbours. The neighbours of a small real spot are raised too, and it stays.
FloatGrid hot_pixels(const FloatGrid& values, int channel, const FloatGrid& deviations);

/// The values that equal one of `ends`, and are far from the other values around them.
FloatGrid salt_and_pepper(const FloatGrid& values, int channel, const std::array<float, 2>& ends);

}  // namespace selvage::detail::grid_denoising
