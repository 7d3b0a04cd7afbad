#pragma once

#include <selvage/detail/run_filter.hpp>

/// Section 8.4 of the paper: filter the mean-curvature normals, and find the shape that has them.
namespace selvage::detail {

/// A⁻¹L times the points, along the unit normals: what is across them comes from borders and uneven sampling.
/// It is missing where the surface turns by more than `crease` radians at once: even a trace of that would swamp the
/// rest.
Signal curvature_normals(const Laplacian& whole, const Signal& points, const Signal& normals, double crease);

/// The moves d that change the curvature normals by `change`, which counts as zero where it is missing. They solve
/// (L + A/t) d = A·change. The small second term holds the shape as a whole in place, and what drift is left is taken
/// off. Collective.
Signal moves_for(const LaplaceOperator& laplacian, const Signal& masses, const Signal& change, double sigma, Job& job);

}  // namespace selvage::detail
