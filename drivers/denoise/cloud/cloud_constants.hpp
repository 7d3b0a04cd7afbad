#pragma once

#include <array>

#include <selvage/detail/surface_graph.hpp>

/// Every constant of the recipe for clouds. They came from a numerical search on pieces of five public meshes, sampled
/// with noise of 0.1 to 3 spacings; the benchmark's three were not among them. Each is given at a noise level of one,
/// and grows with the level to its power. Lengths are in spacings, and angles in radians.
namespace selvage::detail::cloud_recipe {

inline constexpr std::array fits{SurfaceGraph::Pooling{.steps = 4.8, .crease_sigma = 1.35, .sharpening = 0.23},
                                 SurfaceGraph::Pooling{.steps = 2.8, .crease_sigma = 0.33, .sharpening = 2.2}};
inline constexpr double pooling_power = 1.12;
inline constexpr double crease_power = 0.12;
inline constexpr double sharpening_power = 0.96;

inline constexpr double sigma_space = 5.4;
inline constexpr double space_power = 0.78;
inline constexpr double sigma_range = 0.25;

/// A normal's weight is one over this plus its plane's residual, so those that straddle a crease count for less.
inline constexpr double least_residual = 1;

inline constexpr double placing_crease_sigma = 0.11;
inline constexpr double hold = 0.17;
inline constexpr double hold_power = -1.16;

/// More samples gain under 1%, and a closer solve nothing.
inline constexpr int samples = 48;
inline constexpr double tolerance = 0.1;

}  // namespace selvage::detail::cloud_recipe
