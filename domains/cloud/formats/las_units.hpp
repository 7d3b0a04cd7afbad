#pragma once

#include <selvage/detail/cloud_frame.hpp>

#include "las_layout.hpp"

namespace selvage::detail {

/// The frame for a LAS with these records, by its GeoTIFF keys or its well-known text (WKT). `prefers_wkt` decides if
/// it has both.
LocalFrame las_frame(std::span<const las::VariableRecord> records, bool prefers_wkt, const Points& points);

}  // namespace selvage::detail
