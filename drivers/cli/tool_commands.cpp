#include "tool_commands.hpp"

#include <fmt/format.h>
#include <cmath>
#include <limits>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>
#include <selvage/mesh_file.hpp>

#include "commands.hpp"
#include "image_files.hpp"

namespace selvage::cli {

void noise_command(Request& request, Report& report) {
  const std::vector<std::string_view> distributions{"gaussian", "uniform"};
  const std::optional<Measure> sigma = request.measure("sigma", false);
  if (!sigma) throw InputError(fmt::format("noise needs --sigma, as in: {}", request.command->example));
  const NoiseOptions options{
      .seed = std::uint64_t(request.integer("seed", 0, std::numeric_limits<std::int64_t>::max()).value_or(0)),
      .distribution = Distribution(request.choice("distribution", distributions).value_or(0))};
  (is_image(request.files[0]) ? noise_image : noise_mesh)(request, *sigma, options, report);
  report.parameter("seed", std::int64_t(options.seed));
  report.parameter("distribution", std::string(distributions[int(options.distribution)]));
}

void compare_command(Request& request, Report& report) {
  for (const int k : {0, 1}) {
    const std::string &file = request.files[k], &other = request.files[1 - k];
    if (!is_image(file)) continue;
    if (is_mesh_file(other))
      throw InputError(fmt::format("{} is an image and {} is a mesh, so they cannot be compared", file, other));
    return compare_images(request, report);
  }
  compare_meshes(request, report);
}

void render_command(Request& request, Report& report) {
  const std::string& out = request.files[1];
  const auto [width, height] =
      request.pair("size", 'x', "1000x750").value_or(std::pair(RenderOptions{}.width, RenderOptions{}.height));
  const auto is_side = [](double side) { return side >= 16 && side <= 4096 && side == std::floor(side); };
  if (!is_side(width) || !is_side(height))
    throw InputError("each side of --size must be a whole number from 16 to 4096");
  if (detail::lower_extension(out) != ".png") detail::refuse(out, "a picture's name must end in .png");
  detail::check_writable(out);
  const Picture picture =
      (is_image(request.files[0]) ? render_image : render_mesh)(request, int(width), int(height), report);

  report.enter(Report::write);
  detail::write_file(out, encode_png(picture));
  const std::string size = fmt::format("{}x{}", picture.width, picture.height);
  report.parameter("size", size);
  report.summary = fmt::format("{}: {}\n", out, size);
}

}  // namespace selvage::cli
