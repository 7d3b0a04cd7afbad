#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>

#include <selvage/detail/npy.hpp>
#include <selvage/detail/volume_formats.hpp>

#include "container.hpp"

namespace selvage::detail {
namespace {

constexpr std::size_t longest_npy_header = 65546;  // what version 1 allows; only named fields need more

std::vector<Axis> npy_axes(const std::filesystem::path& file, const std::vector<std::size_t>& shape,
                           const ArrayAxes& asked) {
  using enum Axis;
  constexpr std::size_t most_guessed_channels = 4;
  if (asked.dimensions != 0 && asked.dimensions != 2 && asked.dimensions != 3) {
    refuse(file, fmt::format("an array has 2 or 3 axes of space, not {}", asked.dimensions));
  }
  if (shape.size() == 1 && asked.dimensions != 3) return {x};
  const bool looks_deep = shape.size() > 3 || (shape.size() == 3 && shape[2] > most_guessed_channels);
  const bool volume = asked.dimensions == 0 ? looks_deep : asked.dimensions == 3;

  std::vector<Axis> axes = volume ? std::vector{x, y, z} : std::vector{x, y};
  const std::size_t spatial = axes.size();
  if (!asked.x_first) std::reverse(axes.begin(), axes.end());
  if (asked.x_first && volume) axes.push_back(frame);
  axes.push_back(channel);
  if (shape.size() < spatial || shape.size() > axes.size()) {
    refuse(file, fmt::format("the array has shape ({}), but {} has {} to {} axes", fmt::join(shape, ", "),
                             volume ? "a volume" : "an image", spatial, axes.size()));
  }
  axes.resize(shape.size());
  return axes;
}

ImageContainer npy_container(const NpyHeader& npy, const ImageHeader& header, const std::vector<Axis>& axes,
                             const std::string& prefix) {
  const std::vector<Axis> fastest_first = npy.fortran_order ? axes : std::vector(axes.rbegin(), axes.rend());
  return {.header = header,
          .layout = {header, fastest_first, npy_coding(npy), prefix.size()},
          .axes = axes,
          .prefix = prefix};
}

bool axes_cover(const std::vector<Axis>& axes, const ImageHeader& header) {
  return std::all_of(interleaved_axes.begin(), interleaved_axes.end(), [&](Axis axis) {
    return axis_length(header, axis) == 1 || std::find(axes.begin(), axes.end(), axis) != axes.end();
  });
}

/// The source's axes, if they can hold the shape. Otherwise those that read_image assumes; a series is in NiBabel's
/// order.
std::vector<Axis> output_npy_axes(const ImageHeader& header, const ImageContainer* source) {
  using enum Axis;
  std::vector<Axis> axes = source != nullptr ? source->axes : std::vector<Axis>{};
  if (header.channels == 1 && source != nullptr && axis_length(source->header, channel) > 1) std::erase(axes, channel);
  if (axes.empty() || !axes_cover(axes, {.grid = header.grid, .frames = header.frames})) {
    axes = header.grid.dimension() == 3 ? std::vector{z, y, x} : std::vector{y, x};
    if (header.frames > 1) axes = {x, y, z, frame};
  }
  if (!axes_cover(axes, header)) axes.push_back(channel);
  return axes;
}

ImageContainer open_npy(const InputFile& input, const ArrayAxes& asked) {
  const std::string start = input.start(longest_npy_header);
  const NpyHeader npy = parse_npy_header(input.name(), start, input.size());
  if (std::find(npy.shape.begin(), npy.shape.end(), 0) != npy.shape.end()) {
    refuse(input.name(), fmt::format("the array is empty: its shape is ({})", fmt::join(npy.shape, ", ")));
  }
  const std::vector<Axis> axes = npy_axes(input.name(), npy.shape, asked);
  const NumberCoding coding = npy_coding(npy);
  ImageHeader header{.format = "npy", .type = coding.half ? NumberType::float32 : coding.type};
  for (std::size_t k = 0; k < axes.size(); ++k) {
    const auto length = static_cast<Index>(npy.shape[k]);
    if (axes[k] <= Axis::z) header.grid.size[static_cast<int>(axes[k])] = length;
    if (axes[k] == Axis::frame) header.frames = length;
    if (axes[k] == Axis::channel) header.channels = length;
  }
  header.colour = header.channels == 3;
  return npy_container(npy, header, axes, start.substr(0, npy.data_offset));
}

ImageContainer plan_npy(const std::filesystem::path& /*file*/, ImageHeader header, const ImageContainer* source) {
  const std::string_view from = source != nullptr ? source->header.format : std::string_view();
  header.alpha = false;
  NpyHeader npy;
  if (from == "npy") {
    npy = parse_npy_header({}, source->prefix, source->layout.end);
  } else {
    widen_to_float(header);
    npy.item_size = size_of(header.type);
    // NiBabel's own order, in which a slab of a frame is contiguous.
    npy.fortran_order = is_indexed_x_first(from) || (from.empty() && header.frames > 1);
  }
  const std::vector<Axis> axes = output_npy_axes(header, source);
  npy.shape.clear();
  for (const Axis axis : axes) npy.shape.push_back(axis_length(header, axis));
  return npy_container(npy, header, axes, format_npy_header(npy));
}

}  // namespace

Format npy_image_format() {
  return image_format({.name = "NumPy", .extensions = {".npy"}, .has_signature = has_npy_magic},
                      {.name = "npy", .open = open_npy, .plan = plan_npy});
}

}  // namespace selvage::detail
