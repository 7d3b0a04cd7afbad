#pragma once

#include <selvage/cloud.hpp>
#include <selvage/quadrics.hpp>

/// A cloud's shape as a signal that can be averaged without shrinking it; see quadrics.hpp.
namespace selvage {

/// Fits a paraboloid to the twenty points round each point, with little weight on those beyond a crease and none on
/// another sheet. Normals are the cloud's or else estimated, and the gradients point as estimate_normals does. A
/// missing point or an outlier gets NaN. Throws InputError for an invalid cloud.
Quadrics fit_quadrics(const Cloud& cloud);

/// The points, each moved onto its quadric. One whose quadric is missing stays. Throws InputError for coefficients of
/// the wrong shape.
Points project_onto_quadrics(const Cloud& cloud, const Quadrics& quadrics);

namespace detail {
/// The same, with `normals` from completed_normals.
Quadrics fit_quadrics(const Points& points, const Points& normals);
}  // namespace detail

}  // namespace selvage
