#include <selvage/image_file.hpp>

#include <fmt/format.h>

#include <selvage/detail/image_slabs.hpp>

#include "form.hpp"

namespace selvage {

bool is_image_file(const std::filesystem::path& file) {
  const std::string format = detail::format_of_name(file);
  return !format.empty() && format != "csv";
}

Image read_image(const std::filesystem::path& file, const ArrayAxes& axes) {
  const auto reader = std::make_shared<const detail::ImageReader>(file, axes);
  const detail::ImageHeader& header = reader->header();
  const detail::Share all(header.grid.layers(), 0, 1);
  if (header.frames == 1) return {header.grid, reader->read(0, all), 1, reader};
  const Index rows = header.grid.elements();
  detail::require_room_for(file, 8 * double(header.frames) * double(rows) * double(header.channels));
  Image image{header.grid, Signal(header.frames * rows, header.channels), header.frames, reader};
  for (Index frame = 0; frame < image.frames; ++frame)
    image.values.middleRows(frame * rows, rows) = reader->read(frame, all);
  return image;
}

void detail::write_frames(ImageWriter& writer, const Image& image) {
  const Share all(image.grid.layers(), 0, 1);
  // Taking rows out would copy them.
  if (image.frames == 1) return writer.write(0, all, image.values);
  const Index rows = image.grid.elements();
  for (Index frame = 0; frame < image.frames; ++frame)
    writer.write(frame, all, image.values.middleRows(frame * rows, rows));
}

void write_image(const std::filesystem::path& file, const Image& image) {
  detail::ImageWriter writer(file, {image.grid, image.frames, image.values.cols()}, image.source);
  const Index rows = image.grid.elements();
  if (image.values.rows() != image.frames * rows) {
    detail::refuse(
        file, fmt::format("{} rows of values for {} frames of {} elements", image.values.rows(), image.frames, rows));
  }
  detail::write_frames(writer, image);
  writer.finish();
}

}  // namespace selvage
