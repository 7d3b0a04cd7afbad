#include "signal_source.hpp"

#include "mesh_signal.hpp"

namespace selvage::cli {

std::unique_ptr<SignalSource> open_source(Request& request, Report& report) {
  return open_mesh_signal(request, report);
}

}  // namespace selvage::cli
