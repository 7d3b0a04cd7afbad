#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include <selvage/detail/deflate.hpp>
#include <selvage/detail/volume_formats.hpp>

#include "container.hpp"
#include "volumes/placement.hpp"

namespace selvage::detail {
namespace {

std::string output_codec_name(const std::filesystem::path& file, const ImageContainer* source) {
  const Format* format = format_named_by(file, "grid");
  if (format != nullptr && format->write) return format_of_name(file);
  if (format != nullptr && !format->missing_library.empty()) output_format(file, "grid", "an image");
  if (std::error_code ignored; !file.has_extension() || std::filesystem::is_directory(file, ignored))
    return source != nullptr && image_codec(source->header.format).plan ? source->header.format : "npy";
  refuse(file,
         fmt::format("an image is not written as {}, but as {}", file.extension().string(), list_extensions("grid")));
}

/// Whether a new file of the format records the grid's spacing. A flat TIFF records only the ratio of its two sides.
bool declares_spacing(const ImageHeader& header) {
  const Grid& grid = header.grid;
  if (header.format == "tiff") return grid.dimension() == 3 || grid.spacing[0] != grid.spacing[1];
  if (header.format == "exr") return grid.spacing[0] != grid.spacing[1];
  return takes_placement(header.format);
}

void note_losses(ImageContainer& container, const ImageContainer* source) {
  const ImageHeader& header = container.header;
  const bool same_format = source != nullptr && source->header.format == header.format;
  const auto& spacing = header.grid.spacing;
  const bool has_spacing =
      std::any_of(spacing.begin(), spacing.begin() + header.grid.dimension(), [](double side) { return side != 1; });
  if (has_spacing && !same_format && !declares_spacing(header)) container.lost.emplace_back("spacing");
  if (source == nullptr) return;
  if (source->header.alpha && !header.alpha) container.lost.emplace_back("alpha");
  const bool loses_place = anatomical_affine(source->header) != nullptr && !takes_placement(header.format);
  const bool loses_header = !same_format && (source->header.format == "nifti" || loses_place);
  if (loses_header || (source->annotated && !container.metadata.has_value())) container.lost.emplace_back("metadata");
  if (same_format) return;
  for (const std::string& phrase : source->lost_elsewhere) add_phrase(container.lost, phrase);
}

}  // namespace

ImageContainer plan_output(const std::filesystem::path& file, const ImageWriter::Shape& shape,
                           const ImageContainer* source) {
  check_grid(shape.grid);
  if (shape.frames < 1 || shape.channels < 1) {
    refuse(file, fmt::format("an image cannot have {} frames of {} channels", shape.frames, shape.channels));
  }
  ImageHeader header = source != nullptr ? source->header : ImageHeader{};
  header.colour = shape.channels == 3 && (header.colour || header.channels != 3);
  header.alpha = header.alpha && shape.frames == header.frames;
  header.format = output_codec_name(file, source);
  if (header.placement) header.placement->affine = regridded(header.placement->affine, header.grid, shape.grid);
  header.grid = shape.grid;
  header.frames = shape.frames;
  header.channels = shape.channels;
  if (shape.as_floats) {
    if (header.format == "dicom" || (header.format != "tiff" && image_codec(header.format).picture))
      refuse(file, "these values need floats, so the name must end in .npy, .tif, .nii or .csv");
    widen_to_float(header);
    header.alpha = false;
    // A residual may well equal the no-data value.
    if (header.no_data) header.no_data = std::nan("");
  }
  const bool same_format = source != nullptr && source->header.format == header.format;

  const ImageCodec& codec = image_codec(header.format);
  ImageContainer container = codec.plan(file, header, source);
  if (!container.save) container.save = codec.save;
  const std::string extension = lower_extension(file);
  container.gzip = extension.empty() ? same_format && source->gzip : extension == ".gz" || extension == ".mgz";
  // Another format would not declare the source's no-data value, so a missing float is stored as NaN.
  if (!same_format && !container.layout.coding.holds_integers()) container.layout.coding.missing = std::nan("");
  note_losses(container, source);
  return container;
}

void widen_to_float(ImageHeader& header) {
  const bool small = size_of(header.type) <= 2 || header.type == NumberType::float32;
  header.type = small ? NumberType::float32 : NumberType::float64;
  header.slope = 1;
  header.intercept = 0;
  header.white.reset();
}

void drop_scaling(ImageHeader& header) {
  if (is_scaled(header)) widen_to_float(header);
  header.white.reset();
}

std::vector<Axis> python_axes(const ImageHeader& header) {
  using enum Axis;
  const bool x_first = is_indexed_x_first(header.format);
  const bool deep = header.grid.dimension() == 3 || header.frames > 1;
  std::vector<Axis> axes = x_first ? std::vector{x, y, z, frame, channel} : std::vector{frame, z, y, x, channel};
  // In NiBabel's order, an axis is known by its place.
  while (x_first && deep && axis_length(header, axes.back()) == 1) axes.pop_back();
  if (!x_first || !deep) std::erase_if(axes, [&](Axis axis) { return axis > y && axis_length(header, axis) == 1; });
  return axes;
}

void note_altered_values(std::vector<std::string>& lost, double clamped, double missing, double stand_in) {
  if (clamped > 0) lost.push_back(fmt::format("values out of range ({} clamped)", clamped));
  if (missing > 0) lost.push_back(fmt::format("NaN ({} stored as {})", missing, stand_in));
}

void save_bytes(const std::filesystem::path& file, const ImageContainer& container, std::string_view bytes) {
  TemporaryFile out(file);
  container.gzip ? append_gzip(out, bytes) : out.append(bytes);
  out.publish();
}

NumberCoding coding_of(const ImageHeader& header, std::endian order) {
  NumberCoding coding{.type = header.type, .order = order, .slope = header.slope, .intercept = header.intercept};
  if (header.white) coding.ceiling = *header.white;
  if (header.no_data) {
    const double stored = (*header.no_data - header.intercept) / header.slope,
                 nearest = nearest_in(header.type, stored);
    if (!is_integer(header.type) || std::abs(nearest - stored) <= 0.5) coding.missing = nearest;
  }
  return coding;
}

double full_scale(const ImageHeader& header) {
  return header.white.value_or(is_integer(header.type) ? nearest_in(header.type, HUGE_VAL) : 1);
}

}  // namespace selvage::detail
