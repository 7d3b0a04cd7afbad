#pragma once

#include "camera.hpp"
#include "colour_scale.hpp"
#include "depth_buffer.hpp"

/// What pictures of meshes and of clouds have in common: the camera, the light and the colours.
namespace selvage::detail {

/// Throws InputError if an option is out of range, or the frame is invalid or has no faces.
void check_scene(const RenderOptions& options);

/// Fitted to the options' frame, or else as by Camera's constructor.
Camera aim_camera(const DepthBuffer& buffer, const RenderOptions& options, const Points& points,
                  std::span<const int> framed, double margin = 0);

/// From 0 to 1, for a unit normal of either sign in the screen's axes.
double brightness_of(const Eigen::RowVector3d& normal);

inline ColourScale scale_for(const Eigen::ArrayXd& values, const RenderOptions& options) {
  return ColourScale(options.limits ? Eigen::ArrayXd(Eigen::Array2d(options.limits->data())) : values);
}

Rgb plain_colour(double brightness);
/// Shaded only gently, so that the colour can still be read.
Rgb tinted_colour(double brightness, const Tint& tint);
/// `position` is a place on the colour scale, or NaN.
Rgb scale_colour(double brightness, double position);

/// Adds the outlines and the caption.
Picture finish_picture(DepthBuffer& buffer, const RenderOptions& options);

}  // namespace selvage::detail
