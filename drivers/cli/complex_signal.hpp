#pragma once

#include <selvage/detail/complex_files.hpp>

#include "signal_source.hpp"

namespace selvage::cli {

/// A table of values on the simplices of one dimension. `simplices` are those of IN, whatever its format.
std::unique_ptr<SignalSource> open_complex_signal(detail::TopSimplices simplices, Request& request, Report& report);

/// The same for a .simplices file.
std::unique_ptr<SignalSource> open_simplices_signal(Request& request, Report& report);

/// The same for a surface mesh's edges.
std::unique_ptr<SignalSource> open_mesh_edge_signal(Request& request, Report& report);

}  // namespace selvage::cli
