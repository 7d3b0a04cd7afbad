#pragma once

#include "shape.hpp"

/// How denoise() tells what it did to a mesh or a cloud.
namespace selvage::detail {

/// Takes the options `residual` and `noise_map`, and throws InputError unless their files could be written.
void take_denoise_outputs(Call& call, bool has_noise_map);

/// Sets the measures change.rms and change.max, and returns a phrase for the summary, such as "vertices moved 0.2 rms
/// and 0.9 at most". A missing point does not count. Each rank of `comm` passes its own points. Collective.
std::string report_change(Call& call, const Points& before, const Points& after, std::string_view elements,
                          MPI_Comm comm = MPI_COMM_NULL);

/// Warns if the coordinates are 32-bit numbers whose steps are large beside the noise, or beside the spacing.
/// Collective, as report_change is.
void warn_of_coarse_coordinates(Call& call, const Points& points, double noise, double spacing,
                                MPI_Comm comm = MPI_COMM_NULL);

/// Gives the shape, and with it the fields that the options ask for. Those that go to one PLY are written together.
/// `normals` is called only for a residual.
template <class Shape>
void give_denoised(Call& call, Shape shape, const Points& removed, const Eigen::ArrayXd& deviations,
                   const std::function<Points()>& normals);

}  // namespace selvage::detail
