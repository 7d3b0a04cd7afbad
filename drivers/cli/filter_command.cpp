#include "commands.hpp"
#include "filter_flags.hpp"
#include "image_files.hpp"
#include "texture_signal.hpp"

namespace selvage::cli {

void filter_command(Request& request, Report& report) {
  const auto method = take_choice<detail::Method>(request, "method", method_names(), report);
  if (request.has("mesh")) return filter_texture(request, method, report);
  // Only the first rank need see any other domain's file.
  int image = detail::rank_in(MPI_COMM_WORLD) == 0 && is_image(request.files[0]) ? 1 : 0;
  MPI_Bcast(&image, 1, MPI_INT, 0, MPI_COMM_WORLD);
  (image != 0 ? filter_image : filter_source)(request, method, report);
}

}  // namespace selvage::cli
