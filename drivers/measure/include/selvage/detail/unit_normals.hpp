#pragma once

#include <selvage/cloud.hpp>
#include <selvage/detail/representatives.hpp>

namespace selvage::detail {

/// For each finite point, the cloud's own normal, or else a fitted plane's. Its largest component is made positive, so
/// that nothing depends on the signs in a file. `reps`, if given, are the cloud's, and save finding them again.
Points unit_normals(const Cloud& cloud, const Representatives* reps = nullptr);

}  // namespace selvage::detail
