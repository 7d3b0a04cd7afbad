#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "container.hpp"

namespace selvage::detail {
namespace {

const PictureCodec& picture_codec(const ImageHeader& header) { return image_codec(header.format).picture.value(); }

bool codec_holds(const PictureCodec& codec, NumberType type) {
  return std::find(codec.types.begin(), codec.types.end(), type) != codec.types.end();
}

NumberType deepest_picture_type(const PictureCodec& codec) {
  return codec_holds(codec, NumberType::uint16) ? NumberType::uint16 : NumberType::uint8;
}

void check_picture_shape(const std::filesystem::path& file, const PictureCodec& codec, const ImageHeader& header) {
  const std::string extension = lower_extension(file);
  const auto cannot_hold = [&](const std::string& what, std::string_view others) {
    refuse(file,
           fmt::format("a {} file cannot hold {}; use {}", extension.empty() ? codec.name : extension, what, others));
  };
  if (header.frames > 1 && !codec.holds_volumes)
    cannot_hold(fmt::format("{} frames", header.frames), ".tif, .nii or .npy");
  if (header.grid.dimension() == 3 && !codec.holds_volumes) cannot_hold("a volume", ".tif, .nii or .npy");
  if (header.channels != 1 && header.channels != 3 && !(header.cmyk && codec.name == "jpeg") &&
      !codec.holds_any_channels) {
    cannot_hold(fmt::format("{} channels", header.channels), ".tif, .nii or .npy");
  }
  if (extension == ".pgm" && header.channels == 3) cannot_hold("colour", ".ppm");
  if (extension == ".ppm" && header.channels == 1) cannot_hold("grey", ".pgm");
}

/// Gives the picture an unsigned type whose white stands for the value `white`, or for itself.
void set_picture_type(ImageContainer& container, NumberType type, std::optional<double> white = {}) {
  ImageHeader& header = container.header;
  header.type = type;
  header.white = nearest_in(type, HUGE_VAL);
  header.slope = white.value_or(*header.white) / *header.white;
  header.intercept = 0;
  if (header.slope == 1) return;
  container.lost.push_back(fmt::format("the scale (0..{} became 0..{})", *white, *header.white));
}

void choose_picture_type(ImageContainer& container) {
  ImageHeader& header = container.header;
  const PictureCodec& codec = picture_codec(header);
  const bool held = codec_holds(codec, header.type) && !is_scaled(header);
  if (held && (header.type == NumberType::uint8 || header.type == NumberType::uint16)) {
    // Only PNM can declare any white.
    if (codec.name != "pnm" || !header.white) set_picture_type(container, header.type, header.white);
  } else if (codec_holds(codec, NumberType::float64)) {
    if (!held) widen_to_float(header);
  } else if (header.white) {
    set_picture_type(container, deepest_picture_type(codec), header.white);
  } else {
    container.type_is_open = true;
  }
}

ImageContainer open_picture(InputFile& input, const PictureCodec& codec) {
  Raster raster = codec.decode(input.name(), input.start(input.size()));
  raster.header.format = codec.name;
  input.replace(std::move(raster.pixels));
  ImageContainer container{.header = raster.header,
                           .layout = {raster.header, interleaved_axes, coding_of(raster.header)},
                           .metadata = std::move(raster.metadata),
                           .annotated = raster.annotated};
  for (const Axis axis : {Axis::frame, Axis::z, Axis::y, Axis::x, Axis::channel}) {
    if (axis == Axis::x || axis == Axis::y || axis_length(container.header, axis) > 1) container.axes.push_back(axis);
  }
  return container;
}

ImageContainer plan_picture(const std::filesystem::path& file, ImageHeader header, const ImageContainer* source) {
  const PictureCodec& codec = picture_codec(header);
  const bool same_codec = source != nullptr && source->header.format == header.format;
  header.cmyk = header.cmyk && header.channels == 4 && header.white;
  check_picture_shape(file, codec, header);
  header.alpha = header.alpha && codec.holds_alpha;
  if (!codec.holds_any_channels) header.colour = header.channels == 3;

  ImageContainer container{.header = std::move(header)};
  // A profile, a palette or a scale would be wrong for other channels.
  if (same_codec && container.header.channels == source->header.channels) {
    container.metadata = source->metadata;
  } else if (!same_codec || is_scaled(container.header)) {
    choose_picture_type(container);
  }
  container.layout = {container.header, interleaved_axes, coding_of(container.header)};
  return container;
}

void save_picture(const std::filesystem::path& file, ImageContainer& container, std::string&& pixels) {
  Raster raster{container.header, std::move(pixels), container.metadata};
  // The pixels have been rescaled already, so the file must not record the scale too.
  if (!container.metadata.has_value()) raster.header.slope = 1;
  write_file(file, picture_codec(container.header).encode(raster, container.lost));
}

}  // namespace

void fit_picture_type(const std::filesystem::path& file, ImageContainer& container, double least, double greatest) {
  // Floats from −1 to 2 are taken to run from 0 to 1. Without that margin, a little noise would turn a picture black.
  // What overshoots is clamped.
  constexpr double overshoot = 1;
  const NumberType deepest = deepest_picture_type(picture_codec(container.header));
  const auto fits = [&](NumberType type) { return least > -0.5 && greatest < nearest_in(type, HUGE_VAL) + 0.5; };
  if ((!is_integer(container.header.type) || is_scaled(container.header)) && least >= -overshoot &&
      greatest <= 1 + overshoot) {
    set_picture_type(container, deepest, 1);
  } else if (fits(deepest)) {
    set_picture_type(container, fits(NumberType::uint8) ? NumberType::uint8 : deepest);
  } else {
    refuse(file, fmt::format("the values run from {:g} to {:g}, but this format holds 0 to {}; use .tif or .npy", least,
                             greatest, nearest_in(deepest, HUGE_VAL)));
  }
  container.layout = {container.header, interleaved_axes, coding_of(container.header)};
  container.type_is_open = false;
}

Format picture_format(Format format, const PictureCodec& codec) {
  ImageCodec whole{.name = codec.name, .save = save_picture, .picture = codec};
  whole.open = [codec](InputFile& input, const ArrayAxes&) { return open_picture(input, codec); };
  if (codec.encode != nullptr) whole.plan = plan_picture;
  return image_format(std::move(format), std::move(whole));
}

}  // namespace selvage::detail
