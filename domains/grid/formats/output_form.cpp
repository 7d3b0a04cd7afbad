#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include <selvage/detail/text.hpp>

#include "form.hpp"

namespace selvage::detail {
namespace {

struct NamedFormat {
  std::string_view extension, format;
};

std::vector<NamedFormat> named_formats() {
  std::vector<NamedFormat> all;
  for (const Codec& codec : codecs()) {
    for (const std::string_view extension : codec.extensions) all.push_back({extension, codec.name});
  }
  all.insert(all.end(), {{".nii", "nifti"}, {".nii.gz", "nifti"}, {".npy", "npy"}, {".csv", "csv"}});
  return all;
}

std::string output_format(const std::filesystem::path& file, const ImageForm* source) {
  std::string format = format_of_name(file);
  if (!format.empty()) return format;
  if (!file.has_extension()) return source != nullptr ? source->header.format : "npy";
  std::vector<std::string_view> extensions;
  for (const NamedFormat& named : named_formats()) extensions.push_back(named.extension);
  refuse(file, fmt::format("an image is not written as {}, but as one of {}", file.extension().string(),
                           fmt::join(extensions, ", ")));
}

/// Whether a new file of the format declares it. A flat TIFF says only how its two sides differ.
bool declares_spacing(const ImageHeader& header) {
  const Grid& grid = header.grid;
  if (header.format == "tiff") return grid.dimension() == 3 || grid.spacing[0] != grid.spacing[1];
  return header.format == "nifti";
}

void note_losses(ImageForm& form, const ImageForm* source) {
  const ImageHeader& header = form.header;
  const bool same_format = source != nullptr && source->header.format == header.format;
  const auto& spacing = header.grid.spacing;
  const bool has_spacing =
      std::any_of(spacing.begin(), spacing.begin() + header.grid.dimension(), [](double side) { return side != 1; });
  if (has_spacing && !same_format && !declares_spacing(header)) form.lost.emplace_back("spacing");
  if (source == nullptr) return;
  if (source->header.alpha && !header.alpha) form.lost.emplace_back("alpha");
  const bool loses_header = source->header.format == "nifti" && !same_format;
  if (loses_header || (source->annotated && !form.metadata.has_value())) form.lost.emplace_back("metadata");
}

}  // namespace

std::string format_of_name(const std::filesystem::path& file) {
  const std::string name = lower_case(file.filename().string());
  for (const auto& [extension, format] : named_formats()) {
    if (name.ends_with(extension)) return std::string(format);
  }
  return {};
}

ImageForm output_form(const std::filesystem::path& file, const ImageHeader& shape, const ImageForm* source) {
  check_grid(shape.grid);
  if (shape.frames < 1 || shape.channels < 1) {
    refuse(file, fmt::format("an image cannot have {} frames of {} channels", shape.frames, shape.channels));
  }
  ImageHeader header = source != nullptr ? source->header : ImageHeader{};
  header.colour = shape.channels == 3 && (header.colour || header.channels != 3);
  header.alpha = header.alpha && shape.frames == header.frames;
  header.format = output_format(file, source);
  header.grid = shape.grid;
  header.frames = shape.frames;
  header.channels = shape.channels;
  const bool same_format = source != nullptr && source->header.format == header.format;

  ImageForm form = header.format == "npy"     ? npy_form(header, source)
                   : header.format == "csv"   ? csv_form(header)
                   : header.format == "nifti" ? nifti_form(file, header, source)
                                              : picture_form(file, header, source);
  form.gzip = file.has_extension() ? lower_extension(file) == ".gz" : same_format && source->gzip;
  // Another format does not declare no_data, so there a NaN says more.
  if (!same_format && !form.layout.coding.holds_integers()) form.layout.coding.missing = std::nan("");
  note_losses(form, source);
  return form;
}

void widen_to_float(ImageHeader& header) {
  const bool small = size_of(header.type) <= 2 || header.type == NumberType::float32;
  header.type = small ? NumberType::float32 : NumberType::float64;
  header.slope = 1;
  header.intercept = 0;
  header.white.reset();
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
