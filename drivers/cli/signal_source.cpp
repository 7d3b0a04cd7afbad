#include "signal_source.hpp"

#include <selvage/tet_mesh_file.hpp>

#include "cell_signal.hpp"
#include "graph_signal.hpp"
#include <selvage/detail/file.hpp>

#include "complex_signal.hpp"
#include "mesh_signal.hpp"
#include "texture_signal.hpp"

namespace selvage::cli {

std::unique_ptr<SignalSource> open_source(Request& request, Report& report) {
  if (is_tet_mesh_file(request.files[0])) return open_cell_signal(request, report);
  if (is_graph(request)) return open_graph_signal(request, report);
  if (detail::lower_extension(request.files[0]) == ".simplices") return open_simplices_signal(request, report);
  if (request.has("on") && request.given.at("on") == "edges") return open_mesh_edge_signal(request, report);
  if (request.has("mesh")) return std::make_unique<TextureSignal>(request, report);
  return open_mesh_signal(request, report);
}

}  // namespace selvage::cli
