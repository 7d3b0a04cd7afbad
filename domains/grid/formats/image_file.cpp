#include <selvage/image_file.hpp>

#include <fmt/format.h>

#include <selvage/detail/image_slabs.hpp>

#include "container.hpp"

namespace selvage {
namespace detail {
namespace {

Image read_any_image(const std::filesystem::path& file) { return read_image(file); }

Phrases write_any_image(const std::filesystem::path& file, const Image& image) {
  ImageWriter writer(file, {image.grid, image.frames, image.values.cols()}, image.source);
  const Index rows = image.grid.elements();
  if (image.values.rows() != image.frames * rows) {
    refuse(file,
           fmt::format("{} rows of values for {} frames of {} elements", image.values.rows(), image.frames, rows));
  }
  write_frames(writer, image);
  return writer.finish();
}

}  // namespace

DomainFiles grid_files() { return {.domain = "grid", .read = read_any_image, .write = write_any_image}; }

Format image_format(Format format, ImageCodec codec) {
  format.domain = "grid";
  if (codec.open) format.read = read_any_image;
  if (codec.plan) format.write = write_any_image;
  format.codec = std::move(codec);
  return format;
}

const ImageCodec& image_codec(std::string_view name) {
  for (const Format& format : formats()) {
    const auto* codec = codec_of<ImageCodec>(&format);
    if (codec != nullptr && codec->name == name) return *codec;
  }
  throw Error(fmt::format("there is no image format named '{}'", name));
}

std::string format_of_name(const std::filesystem::path& file) {
  const auto* codec = codec_of<ImageCodec>(format_named_by(file, "grid"));
  return std::string(codec != nullptr ? codec->name : "");
}

void write_frames(ImageWriter& writer, const Image& image) {
  const BlockRange all(image.grid.layers(), 0, 1);
  // Taking rows out would copy them.
  if (image.frames == 1) return writer.write(0, all, image.values);
  const Index rows = image.grid.elements();
  for (Index frame = 0; frame < image.frames; ++frame)
    writer.write(frame, all, image.values.middleRows(frame * rows, rows));
}

}  // namespace detail

bool is_image_file(const std::filesystem::path& file) {
  const detail::Format* format = detail::format_named_by(file, "grid");
  return format != nullptr && format->read;
}

Image read_image(const std::filesystem::path& file, const ArrayAxes& axes) {
  const auto reader = std::make_shared<const detail::ImageReader>(file, axes);
  const detail::ImageHeader& header = reader->header();
  const detail::BlockRange all(header.grid.layers(), 0, 1);
  if (header.frames == 1) return {header.grid, reader->read(0, all), 1, reader};
  const Index rows = header.grid.elements();
  detail::require_room_for(file, 8 * double(header.frames) * double(rows) * double(header.channels));
  Image image{header.grid, Signal(header.frames * rows, header.channels), header.frames, reader};
  for (Index frame = 0; frame < image.frames; ++frame)
    image.values.middleRows(frame * rows, rows) = reader->read(frame, all);
  return image;
}

void write_image(const std::filesystem::path& file, const Image& image) { detail::write_any_image(file, image); }

}  // namespace selvage
