#pragma once

#include <optional>

#include <selvage/detail/coarse_space.hpp>
#include <selvage/detail/run_filter.hpp>

/// Section 8.4 of the paper: filter the mean-curvature normals, and find the shape that has them.
namespace selvage::detail {

/// A⁻¹L times the points, along the unit normals: what is across them comes from borders and uneven sampling.
/// It is missing where the surface turns by more than `crease` radians at once: even a trace of that would swamp the
/// rest.
Signal curvature_normals(const Laplacian& whole, const Signal& points, const Signal& normals, double crease);

/// A coarse space for the wide blurs, where it pays and is accurate: for the bilateral's hundreds of blurs on a large
/// shape, if each spans many elements nearly everywhere. Asking for a solver, for several steps or for the exact sum
/// rules it out.
std::optional<CoarseSpace> coarse_space_for(const Laplacian& whole, const Signal& points, double spacing,
                                            const FilterSettings& settings, const HeatOptions& heat);

/// This part's rows of a shape. `guide` may be null. So may `coarse`, on all ranks or none; the root rank's counts.
struct ShapePart {
  const Partition& partition;
  const Signal &masses, &curvature_normals;
  const Signal* guide;
  const CoarseSpace* coarse;
};

/// Filters the curvature normals, and returns the moves of the points that give them the filtered values. Collective.
Signal enhancing_moves(const ShapePart& shape, const FilterSettings& settings, Job& job);

}  // namespace selvage::detail
