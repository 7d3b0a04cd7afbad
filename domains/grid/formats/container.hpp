#pragma once

#include <any>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <selvage/detail/file.hpp>
#include <selvage/detail/image_slabs.hpp>

#include "codecs/codec.hpp"
#include "layout.hpp"

/// Every image format is an array of stored numbers in a container: a header, metadata, and perhaps compression.
namespace selvage::detail {

/// All of a file but its numbers.
struct ImageContainer {
  ImageHeader header = {};
  /// Within the file, once that is inflated; or within a picture's decoded pixels.
  Layout layout = {};
  /// In the order that Python's reader of the format indexes them.
  std::vector<Axis> axes = {};
  /// The bytes that precede the numbers.
  std::string prefix = {};
  bool gzip = false;

  std::any metadata = {};
  /// As in Raster.
  bool annotated = false;
  /// Whether the type, and so the layout, is still to be chosen from the values, by fit_picture_type.
  bool type_is_open = false;

  /// For output: what it will not keep of its source.
  std::vector<std::string> lost = {};
};

struct StoredImage {
  StoredImage(const std::filesystem::path& file, const ArrayAxes& axes);

  /// `alpha` chooses that column in place of the channels.
  Signal read(Index frame, const IndexRange& layers, bool alpha) const;

  InputFile bytes;
  ImageContainer container;
};

/// What ImageReader and ImageWriter need of a format of the grid.
struct ImageCodec {
  /// As in ImageHeader::format.
  std::string_view name;
  /// Checks that the input holds all its numbers, and leaves it such that the layout finds them.
  std::function<ImageContainer(InputFile& input, const ArrayAxes& axes)> open = {};
  /// Takes the source's header with the output's format and shape, and changes what the format cannot hold.
  /// `source` may be null.
  std::function<ImageContainer(const std::filesystem::path& file, ImageHeader header, const ImageContainer* source)>
      plan = {};
  /// Writes the file from all its stored numbers. Null if the file is just the prefix and those numbers, which each
  /// rank can then write in place.
  void (*save)(const std::filesystem::path& file, ImageContainer& container, std::string&& numbers) = nullptr;
  /// Set for a picture format.
  std::optional<PictureCodec> picture = {};
};

/// Completes the registry's entry for a format of the grid. Every such format is made by this or by picture_format.
Format image_format(Format format, ImageCodec codec);

/// The codec of the format that ImageHeader::format names.
const ImageCodec& image_codec(std::string_view name);

/// `source` may be null. Throws InputError if the format is unknown or cannot hold the shape.
ImageContainer plan_output(const std::filesystem::path& file, const ImageWriter::Shape& shape,
                           const ImageContainer* source);

/// Chooses the type of a picture from the least and the greatest value. Throws InputError if none fits.
void fit_picture_type(const std::filesystem::path& file, ImageContainer& container, double least, double greatest);

inline bool is_scaled(const ImageHeader& header) { return header.slope != 1 || header.intercept != 0; }

/// Makes the type the smaller float that holds the present one, with no scaling.
void widen_to_float(ImageHeader& header);

/// The header's type and scaling. Its white is the ceiling, and its no_data stands for a NaN if the type holds that.
NumberCoding coding_of(const ImageHeader& header, std::endian order = std::endian::native);

/// White, or else the most that an integer type holds, or one. It is also the alpha of what is opaque.
double full_scale(const ImageHeader& header);

}  // namespace selvage::detail
