#pragma once

#include <selvage/histograms.hpp>
#include <selvage/sphere.hpp>

namespace selvage {

/// The paper's smooth form of SHOT: each element's histogram of normals, in a frame that turns with the shape. Its z is
/// the mean normal, and its x the way in which the normals spread. The normals must agree in sign, and if they are
/// noisy, should be blurred by a quarter of the sigma. The samples are those of Sphere(options), and the contract is
/// that of histograms.hpp.
Histograms local_descriptors(const Blur& heat, const Signal& normals, const SphereOptions& options);

}  // namespace selvage
