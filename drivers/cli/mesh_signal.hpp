#pragma once

#include "signal_source.hpp"

namespace selvage::cli {

/// A signal on a surface mesh's vertices or faces.
std::unique_ptr<SignalSource> open_mesh_signal(Request& request, Report& report);

}  // namespace selvage::cli
