#pragma once

#include <selvage/cloud_file.hpp>
#include <selvage/cloud_laplacian.hpp>
#include <selvage/detail/cloud_frame.hpp>

#include "domains/shape/shape.hpp"

namespace selvage::detail {

std::unique_ptr<DomainSignal> select_on_cloud(const Dataset& data, Call& call);

inline CloudLaplacian take_cloud_laplacian(Call& call) {
  return call.choose<CloudLaplacian>(call.options.laplacian, {"belkin", "nearest"});
}

/// Takes the options skeleton and write_skeleton, and checks that the latter could be written.
void take_skeleton_options(Call& call);

/// Reads or computes the skeleton. If none was asked for it has no nodes, and cuts nothing. It is in the
/// local frame, as the points are.
Skeleton find_skeleton(const Call& call, const Points& points, const LocalFrame& frame);

/// Puts it into the result, and writes it, if the options ask for that.
void give_skeleton(Call& call, const Skeleton& skeleton, const LocalFrame& frame);

}  // namespace selvage::detail
