#pragma once

#include <vector>

#include <selvage/laplacian.hpp>

/// What Partition does, for a domain that no rank holds whole. Both functions are collective.
namespace selvage::detail {

/// Recursive coordinate bisection of all ranks' points, which must be finite. Returns a rank for each of this rank's.
/// The parts are equal in size, but for points that are level with a cut.
std::vector<int> bisect_coordinates(const Points& points, MPI_Comm comm);

/// A LaplaceOperator whose elements are renumbered into the solvers' order, so that signals need no permutation. `own`
/// is as that takes it. Sets `order` to each element's place among own.masses.
LaplaceOperator in_solver_order(const Laplacian& own, const Ranks& ranks, std::vector<int>& order);

}  // namespace selvage::detail
