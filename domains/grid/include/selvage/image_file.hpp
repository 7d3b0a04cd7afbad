#pragma once

#include <filesystem>
#include <memory>

#include <selvage/grid.hpp>

namespace selvage {

namespace detail {
class ImageReader;
}

/// A signal on a grid: a picture, a depth map, a volume, or a series of volumes.
struct Image {
  Grid grid;
  /// A row per element, frame after frame, in the file's own units after its scaling. Alpha is not among the columns.
  /// To compare(), add_noise() and render(), a row is missing if it is not finite or holds the file's no-data value.
  Signal values;
  Index frames = 1;
  /// The file that it came from, if any. Writing takes the depth, the alpha and the metadata from it.
  std::shared_ptr<const detail::ImageReader> source = {};
};

/// What a .npy file does not say of its array. Other formats ignore these.
struct ArrayAxes {
  /// How many leading axes are space: 2 or 3. One more may follow, for the channels. Zero takes a last axis of up to
  /// four entries, or a fourth axis, for the channels.
  int dimensions = 0;
  /// Whether the array is indexed [x][y][z], as NiBabel's are, and not [z][y][x].
  bool x_first = false;
};

/// Whether the name has the extension of a format that read_image knows, such as .png, .tif, .npy or .nii.gz.
bool is_image_file(const std::filesystem::path& file);

/// Tells the format from the content. Throws InputError, naming the file and the cause, if it cannot be read whole.
Image read_image(const std::filesystem::path& file, const ArrayAxes& axes = {});

/// Takes the format from the name, which may also end in .csv. In the source's format, all but the values is kept.
/// Replaces the file in one step. Throws InputError if the format cannot hold the image, and Error if writing fails.
void write_image(const std::filesystem::path& file, const Image& image);

}  // namespace selvage
