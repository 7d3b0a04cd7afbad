#pragma once

#include "signal_source.hpp"

namespace selvage::cli {

/// A signal on a tetrahedral mesh's points or cells.
std::unique_ptr<SignalSource> open_cell_signal(Request& request, Report& report);

}  // namespace selvage::cli
