#pragma once

#include <optional>

#include <selvage/noise.hpp>
#include <selvage/render.hpp>

#include "report.hpp"
#include "request.hpp"

/// noise, compare and render for each kind of input. Each takes the flags of its own kind, and refuses the rest.
namespace selvage::cli {

void noise_mesh(Request& request, const Measure& sigma, NoiseOptions options, Report& report);
void compare_meshes(Request& request, Report& report);
Picture render_mesh(Request& request, int width, int height, Report& report);

void noise_image(Request& request, const Measure& sigma, NoiseOptions options, Report& report);
void compare_images(Request& request, Report& report);
Picture render_image(Request& request, int width, int height, Report& report);

struct ImageFlags {
  ArrayAxes axes;
  std::optional<double> missing;
};

/// Takes the flags that say how to read an image, and refuses any that are still left.
ImageFlags take_last_image_flags(Request& request, Report& report);

}  // namespace selvage::cli
