#pragma once

#include <span>

#include <selvage/quadrics.hpp>

/// What quadrics on meshes and on clouds have in common.
namespace selvage::detail {

/// Sets row `v` to the paraboloid that fits the points `near`, which include v. It is left as it is if they coincide.
void fit_quadric(const Points& points, const Points& normals, int v, std::span<const int> near, Quadrics& quadrics);

/// Sets each row to the plane through a point, at right angles to a normal of any length.
void set_planes(const Points& points, const Points& normals, Quadrics& quadrics);

/// Throws InputError unless there are `rows` rows of ten coefficients, in a valid frame.
void check_quadrics(const Quadrics& quadrics, Index rows);

/// The shortest displacement that takes `point` as near as possible to all the chosen quadrics, by Gauss–Newton steps.
/// Both are in the frame's units.
Eigen::RowVector3d way_to_quadrics(const Quadrics& quadrics, std::span<const int> chosen,
                                   const Eigen::RowVector3d& point);

}  // namespace selvage::detail
