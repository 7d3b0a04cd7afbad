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

  /// For input: what no other format keeps, and "metadata" would not make plain.
  std::vector<std::string> lost_elsewhere = {};

  /// For output: what it will not keep of its source.
  std::vector<std::string> lost = {};
  /// For output: as ImageCodec::save, which it is unless the plan has chosen another.
  std::function<void(const std::filesystem::path& file, ImageContainer& container, std::string&& numbers)> save = {};
  /// For an output that is more than one file: stands in for check_writable.
  std::function<void()> check_target = {};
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
  /// Likewise for a folder. `input` is one of its files.
  ImageContainer (*open_folder)(const std::filesystem::path& folder, InputFile& input) = nullptr;
  /// The data file that a header names, or nothing. Null for a format whose numbers are always in the file itself.
  std::filesystem::path (*data_file)(const InputFile& header) = nullptr;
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

/// For a format with neither a scaling nor a white: a scaled type becomes a float.
void drop_scaling(ImageHeader& header);

/// The axes that the header needs, in the order of Python's reader of its format.
std::vector<Axis> python_axes(const ImageHeader& header);

/// Adds a phrase for the values that were clamped, and one for the NaNs that became `stand_in`, if there were any.
void note_altered_values(std::vector<std::string>& lost, double clamped, double missing, double stand_in);

/// Writes the file, through gzip if the container asks for that.
void save_bytes(const std::filesystem::path& file, const ImageContainer& container, std::string_view bytes);

/// The header's type and scaling. Its white is the ceiling, and its no_data stands for a NaN if the type holds that.
NumberCoding coding_of(const ImageHeader& header, std::endian order = std::endian::native);

/// White, or else the most that an integer type holds, or one. It is also the alpha of what is opaque.
double full_scale(const ImageHeader& header);

}  // namespace selvage::detail
