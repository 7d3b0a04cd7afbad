#pragma once

#include <algorithm>
#include <array>
#include <cmath>

/// The constants of the denoising recipe, but for the fitted blends. Run `./dev fit` after changing any. Spatial sigmas
/// are in mean edge lengths, and angles in radians.
namespace selvage::detail::recipe {

/// A quantity that grows with the noise level to the given power.
struct ByLevel {
  double at_one;
  double power;

  double operator()(double level) const { return at_one * std::pow(level, power); }
};

/// Goes straight from zero to one between two values.
struct Ramp {
  double zero;
  double one;

  double operator()(double value) const { return std::clamp((value - zero) / (one - zero), 0.0, 1.0); }
};

// The noise level is a low quantile, so that creases do not count, of how far a light blur turns the normals. It is
// one where the vertices are off by `deviation_at_level_one` edge lengths.
inline constexpr double probe_sigma = 1.225;
inline constexpr double probe_quantile = 0.35;
inline constexpr double turn_at_level_one = 0.25;
inline constexpr double deviation_at_level_one = 0.2;
/// Less is the rounding of floats.
inline constexpr double least_turn = 1e-5;

// A polygon's normal averages the noise of more corners. So the first turn is multiplied by this power of a third of
// the mean number of corners, which was fitted to generated noise on quads and hexagons.
inline constexpr double steadiness_power = 1.75;
inline constexpr double most_steadying_corners = 6;

// A scanner's noise is often correlated: smooth from face to face, but still there a few faces on. Further blurs find
// it. On a clean shape each turns the normals more than the last, and noise reverses that. So of the last blur but one,
// take the turn that the last does not account for, over the first blur's. Independent noise gives under 0.08; beyond
// that, the level is raised. These constants were chosen by eye from the turns of generated noise, independent and
// correlated, of the public scans, and of the clean meshes, whose two turns have ratios from 0.4 to 0.87.
inline constexpr std::array later_probe_sigmas{1.225, 1.732, 2.449};
inline constexpr double turn_ratio_of_shape = 0.9;
inline constexpr double excess_of_independent_noise = 0.08;
inline constexpr double excess_per_level = 0.04;
inline constexpr double most_raise = 3;
/// With fewer faces, these blurs reach round the shape and say nothing of the noise.
inline constexpr Ramp probed_faces{1000, 3000};

// On a coarse mesh the shape itself turns the normals. There the level counts only as far as the roughness looks like
// noise. Whether neighbours are both above, or both below, their own neighbours averages 0.3 or more on simplified and
// modelled meshes, and 0.1 or less with noise of 0.3 edge lengths. Noise also leaves no two faces in one plane.
inline constexpr Ramp noisy_agreement{0.27, 0.1};
inline constexpr double flat_angle = 1e-3;
inline constexpr double flat_share_of_shape = 0.3;
// A scanner's noise may be smooth too, so a fine mesh is given the benefit of the doubt. These are mean edge lengths,
// and then the farthest move on what looks like shape, all as shares of the diagonal.
inline constexpr Ramp fine_edge{0.018, 0.012};
inline constexpr double harmless_move = 0.008;
// Noise on a few vertices only escapes both tests. A spike is this share of its edges high, and its neighbours' heights
// are within these shares of its own, reversed. A few are no evidence on a small mesh.
inline constexpr double least_spike = 0.05, least_echo = -0.05, most_echo = 0.45, least_mean_echo = 0.08;
inline constexpr Ramp noisy_spike_share{0.004, 0.01};
inline constexpr double least_spiked_vertices = 2000;

// The rest were chosen by trials, with the generated meshes and the public ones in view.

/// The passes before the bilateral filter's only blur, and those after it use a blur that stops at creases.
inline constexpr int passes = 5, bilateral_pass = 2;
/// Two blurs of the normals, one after the other, and that of the clues.
inline constexpr double near_sigma = 0.7, farther_sigma = 1, around_sigma = 1.8;
inline constexpr ByLevel bilateral_sigma{2.8, 0.3}, bilateral_angle{0.25, -0.2};
inline constexpr ByLevel stopped_sigma{3.6, 0.3}, stopping_angle{0.1, 0.3};
/// Three channels at this many samples fill nine panels.
inline constexpr int samples = 48;
/// A face asks for neighbours like its guide, leaning this much to its own normal, so that it stays on its side of a
/// crease that the guide has rounded.
inline constexpr float query_lean = 0.3F;
/// Some of the input's normals, weighted by area, are added to the signal, so that errors do not compound.
inline constexpr ByLevel input_share{0.1, -0.5};

/// Below these levels the vertices move less and less: if the roughness looks like shape, and if it looks like noise.
inline constexpr double faint_shape = 0.3, faint_noise = 0.05;
/// The levels that the blends know.
inline constexpr double least_fitted_level = 0.1, most_fitted_level = 6;
/// Differences below the root of this all look alike to a blend.
inline constexpr float least_square = 1e-5F;
inline constexpr float most_share = 4;

/// See FitOptions.
inline constexpr std::array<int, passes> fit_iterations{5, 5, 6, 8, 8};
inline constexpr double relaxation = 1.7;
inline constexpr double untangling = 0.15;
inline constexpr double sliver = 0.05;

/// The error allowed in each heat step. It moves vertices by about 0.001 edge lengths, so the solver does not show.
inline constexpr double tolerance = 1e-3, bilateral_tolerance = 4e-3;

}  // namespace selvage::detail::recipe
