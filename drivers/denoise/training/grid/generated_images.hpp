#pragma once

#include <selvage/image_file.hpp>

/// Images and volumes to fit the grid denoiser on, and to test it with. Values run from about 0 to 255. The fit uses
/// even seeds, and the tests odd ones.
namespace selvage::training {

/// The dead leaves model (Lee, Mumford and Huang 2001): shapes of all sizes that hide each other. They are shaded, some
/// have stripes or grain, and the farther ones are out of focus.
Image dead_leaves(int seed, int side, int channels);

/// Tissues in folded layers, with partial volumes at their borders and a slow variation within them.
Image folded_volume(int seed, int side);

/// The result of a Gaussian blur of each column.
Signal blurred(const Grid& grid, const Signal& values, double sigma);

Image with_white_noise(Image image, int seed, double deviation);

/// As a camera leaves it, on three channels: blurred, more in colour than in brightness, strongest in the mid-tones,
/// and compressed.
Image with_camera_noise(Image image, int seed, double deviation);

}  // namespace selvage::training
