#pragma once

#include <algorithm>
#include <array>
#include <cmath>

/// The constants of the mesh denoiser, apart from the networks' weights. The weights depend on nearly all of them, so
/// run `./dev fit` after a change. Spatial sigmas are in mean edge lengths, and angles in radians.
///
/// Two are calibrations, and say so. All the others were chosen by hand, from trials on generated and public meshes.
namespace selvage::detail::mesh_denoising {

/// at_one · level^exponent, as a function of the noise level.
struct PowerLaw {
  double at_one;
  double exponent;

  double operator()(double level) const { return at_one * std::pow(level, exponent); }
};

/// The linear function that is 0 at `zero` and 1 at `one`, clamped to [0, 1].
struct Ramp {
  double zero;
  double one;

  double operator()(double value) const { return std::clamp((value - zero) / (one - zero), 0.0, 1.0); }
};

// The noise level. A light blur of the face normals turns each by some angle. A low quantile of those angles, so that
// creases do not count, is the blur's "turn", and the level is turn / turn_at_level_one.
inline constexpr double probe_sigma = 1.225;
inline constexpr double probe_quantile = 0.35;
inline constexpr double turn_at_level_one = 0.25;
/// The deviation of Gaussian noise along the normals that gives level one. `./dev fit calibrations` measures it.
inline constexpr double deviation_at_level_one = 0.2;
/// A smaller turn is rounding error.
inline constexpr double min_turn = 1e-5;

/// A polygon's normal averages the noise of more corners than a triangle's, so the turn is multiplied by
/// (mean number of corners / 3)^polygon_exponent. `./dev fit calibrations` measures it on quads and hexagons.
inline constexpr double polygon_exponent = 1.75;
inline constexpr double max_counted_corners = 6;

// Correlated noise, as from a scanner, survives the first blur, so three wider ones follow it. On a clean shape each
// turns the normals more than the one before (the ratio of the last two turns is 0.4 to 0.87 on the clean public
// meshes), and noise reverses that. With turns t₁ … t₄,
//
//     excess = √(t₃² − (turn_ratio_of_shape · t₄)²) / t₁
//
// and the level is multiplied by 1 + (excess − excess_of_white_noise) / excess_per_level, from 1 to max_correlation.
inline constexpr std::array later_probe_sigmas{1.225, 1.732, 2.449};
inline constexpr double turn_ratio_of_shape = 0.9;
inline constexpr double excess_of_white_noise = 0.08;
inline constexpr double excess_per_level = 0.04;
inline constexpr double max_correlation = 3;
/// That factor fades in with the number of faces: on a small mesh the wider blurs span the whole shape.
inline constexpr Ramp correlation_by_faces{1000, 3000};

// On a coarse mesh the shape itself turns the normals, so the level is trusted only as far as the roughness looks like
// noise. The test is the mean of sign(hᵢ hⱼ) over the edges, where h is a vertex's height above its neighbours. It is
// 0.3 or more on simplified and modelled meshes, and 0.1 or less with noise of 0.3 edge lengths.
inline constexpr Ramp confidence_by_agreement{0.27, 0.1};
/// Noise leaves no two faces coplanar. A mesh is clean if this fraction of its dihedral angles is under `flat_angle`.
inline constexpr double flat_angle = 1e-3, flat_fraction_of_clean = 0.3;
/// A scanner's smooth noise fails that test too, so a fine mesh is trusted anyway. Takes mean edge length / diagonal.
inline constexpr Ramp confidence_by_edge_length{0.018, 0.012};
/// The longest move, over the diagonal, on a mesh whose roughness looks like shape.
inline constexpr double harmless_move = 0.008;

// Impulsive noise escapes those tests. Vertex i is a spike if |hᵢ| is over min_spike times the length of its edges, and
// its neighbours seem to dip: dip = −hⱼ / hᵢ is within these bounds for each of them, and in the mean.
inline constexpr double min_spike = 0.05, min_dip = -0.05, max_dip = 0.45, min_mean_dip = 0.08;
/// Takes spikes / max(vertices, min_spike_sample), since a few spikes on a small mesh may be its corners.
inline constexpr Ramp confidence_by_spikes{0.004, 0.01};
inline constexpr double min_spike_sample = 2000;

/// Passes are counted from 0. Those before `bilateral_pass` only blur, and those after it use an edge-stopping blur.
inline constexpr int pass_count = 5, bilateral_pass = 2;
/// Two blurs of the normals, one after the other, and the blur that gives the features their local means.
inline constexpr double first_sigma = 0.7, second_sigma = 1, feature_sigma = 1.8;
/// The spatial and the range sigma of each edge-preserving filter.
inline constexpr PowerLaw bilateral_sigma{2.8, 0.3}, bilateral_angle{0.25, -0.2};
inline constexpr PowerLaw stopping_sigma{3.6, 0.3}, stopping_angle{0.1, 0.3};
/// Of the sphere of normals. Three channels at this many samples fill nine panels.
inline constexpr int sphere_samples = 48;
/// The bilateral's query is the guide plus this much of the face's own normal. So a face stays on its side of a crease
/// that the guide has rounded.
inline constexpr float own_normal_in_query = 0.3F;
/// This much of the input's area normals is added to the signal, so that errors do not build up from pass to pass.
inline constexpr PowerLaw input_in_signal{0.1, -0.5};

/// Below these levels the moves shrink in proportion: one if the roughness looks like shape, one if like noise.
inline constexpr double faint_shape = 0.3, faint_noise = 0.05;
/// The networks see the level clamped to this interval.
inline constexpr double min_level = 0.1, max_level = 6;
/// Added to a squared length before its logarithm is taken as a feature.
inline constexpr float min_square = 1e-5F;
/// Bounds a network's outputs, for meshes that are unlike any that it was trained on.
inline constexpr float max_coefficient = 4;

/// The vertex update of each pass: see FitOptions.
inline constexpr std::array<int, pass_count> fit_iterations{5, 5, 6, 8, 8};
inline constexpr double relaxation = 1.7;
inline constexpr double untangling = 0.15;
inline constexpr double sliver = 0.05;

/// The error allowed in a heat step. It moves vertices by about 0.001 edge lengths.
inline constexpr double blur_tolerance = 1e-3, bilateral_tolerance = 4e-3;

}  // namespace selvage::detail::mesh_denoising
