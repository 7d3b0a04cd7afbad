#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/image_header.hpp>
#include <selvage/image_file.hpp>
#include <selvage/ranks.hpp>

/// Image files a slab at a time. A slab is an IndexRange of a grid's layers, and may be empty.
namespace selvage::detail {

struct StoredImage;

/// The format that a name asks for, which may be "csv"; empty if there is none.
std::string format_of_name(const std::filesystem::path& file);

/// Whether the first bytes are those of a format that ImageReader knows.
bool begins_as_image(const std::filesystem::path& file);

/// An open file. Of a .nii or a .npy it reads only what is asked for; the other formats are decoded whole, once.
/// It uses no MPI. All its calls throw InputError as read_image does.
class ImageReader {
 public:
  explicit ImageReader(const std::filesystem::path& file, const ArrayAxes& axes = {});

  const ImageHeader& header() const;

  Signal read(Index frame, const IndexRange& layers) const;
  /// For a file that has alpha.
  Signal read_alpha(const IndexRange& layers, Index frame = 0) const;

 private:
  friend class ImageWriter;
  std::shared_ptr<const StoredImage> stored_;
};

/// A file that is being written. It replaces its target in finish(), and leaves nothing if it never gets there.
/// With ranks, every call is collective, and so is every error. The ranks of the first sample group then write their
/// parts' slabs: straight into a .nii or a .npy, and through the root rank into the other formats.
class ImageWriter {
 public:
  struct Shape {
    /// It covers the same extent as the source's, but may be finer.
    Grid grid;
    Index frames = 1;
    Index channels = 1;
    /// Whether the values are stored as floats whatever the source has, as a residual must be.
    bool as_floats = false;
  };

  /// Throws InputError at once if the file cannot be written, or its format cannot hold the shape. `source` may be
  /// null, but then on every rank.
  ImageWriter(const std::filesystem::path& file, const Shape& shape, std::shared_ptr<const ImageReader> source,
              const std::optional<Ranks>& ranks = {});
  ImageWriter(ImageWriter&&) noexcept;
  ImageWriter& operator=(ImageWriter&&) noexcept;
  ~ImageWriter();

  /// Frames come in order. With ranks, `layers` is BlockRange(grid.layers(), part, parts); without, it is all the
  /// layers.
  void write(Index frame, const BlockRange& layers, const Signal& values);

  /// Returns a phrase for each thing that the file does not keep, such as "alpha" or "fractions", on the root rank.
  std::vector<std::string> finish();

 private:
  class Work;
  std::unique_ptr<Work> work_;
};

/// Gives all of an image to a writer that has its shape, and no ranks.
void write_frames(ImageWriter& writer, const Image& image);

}  // namespace selvage::detail
