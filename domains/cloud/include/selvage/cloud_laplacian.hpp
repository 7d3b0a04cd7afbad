#pragma once

#include <selvage/cloud.hpp>
#include <selvage/laplacian.hpp>

namespace selvage {

enum class CloudLaplacian {
  /// Belkin, Sun and Wang's: a Gaussian times both points' areas in their tangent planes, over sixteen neighbours.
  belkin,
  /// Weights that fall with distance over twelve neighbours. Quicker to make, and less accurate.
  nearest,
};

/// The Laplacian of the surface that the points lie on, with a row for each. Sigma is a length along the surface at
/// any density, and no weight is negative. Two sheets are not joined, however many neighbours they share, if their gap
/// stands clear of their noise. Points at one place share its mass and are tied together, and a missing point has no
/// edges. The cloud's normals are not used. Throws InputError for an invalid cloud.
Laplacian cloud_laplacian(const Cloud& cloud, CloudLaplacian kind = CloudLaplacian::belkin);

namespace detail {

struct Representatives;

/// Representative points, with as many neighbours as `kind` needs. Near duplicates, which would crowd all other points
/// out of a neighbourhood, are welded into one.
Representatives welded_representatives(const Points& points, CloudLaplacian kind);

/// The Laplacian with a row for each representative point. It uses all the neighbours that they have.
Laplacian cloud_laplacian(const Representatives& reps, CloudLaplacian kind = CloudLaplacian::belkin, int threads = 1);

/// Renumbers such a Laplacian to the cloud's rows. The first row of each representative gets its edges, and the rows
/// that repeat it get none. Returns that first row for each row, or −1 for a missing one.
std::vector<int> move_to_first_rows(const Representatives& reps, Laplacian& laplacian);

}  // namespace detail
}  // namespace selvage
