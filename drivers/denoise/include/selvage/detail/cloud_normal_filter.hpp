#pragma once

#include <selvage/cloud.hpp>
#include <selvage/detail/representatives.hpp>
#include <selvage/detail/run_filter.hpp>
#include <selvage/skeleton.hpp>

/// The paper's methods on a cloud: its normals are filtered, and then its points move to fit them.
namespace selvage::detail {

/// Section 8.1 of the paper: one filter of the cloud's own normals, with estimates for those that it lacks. The
/// Laplacian has a row for each representative point. Only the root rank's arguments are read, and only it gets the
/// result. Collective.
Points filter_normals(const Cloud& cloud, const Representatives& reps, Laplacian laplacian,
                      const FilterSettings& settings, const Ranks& ranks, Job& job);

/// Moves the points along their normals, until their surface fits those. Points that are far apart along the skeleton
/// do not mix. Returns the noise's deviation, from which the scales follow. If it is zero, nothing moved.
double fit_points_to_normals(Cloud& cloud, const Skeleton& skeleton, int threads);

}  // namespace selvage::detail
