#pragma once

#include <optional>
#include <span>

#include <selvage/ranks.hpp>
#include <selvage/signal.hpp>

/// Each rank passes a consecutive share of the rows, and all get the result. All calls are collective.
namespace selvage::detail {

/// The first of the candidates from which the points look like one noisy scan: their directions from there are evenly
/// spaced, and their ranges are not. Missing points do not count.
std::optional<Eigen::RowVector3d> find_sensor(const Points& points, std::span<const Eigen::RowVector3d> candidates,
                                              const Ranks& ranks = Ranks::solo());

/// The centre of the pinhole camera that sees the points as an image with rows of that length, if one does.
std::optional<Eigen::RowVector3d> camera_centre(const Points& points, Index columns,
                                                const Ranks& ranks = Ranks::solo());

/// Whether the points lie all round the place, at much the same distance. It is then the middle of an object, more
/// likely than a sensor in a room.
bool is_middle_of(const Points& points, const Eigen::RowVector3d& place, const Ranks& ranks = Ranks::solo());

}  // namespace selvage::detail
