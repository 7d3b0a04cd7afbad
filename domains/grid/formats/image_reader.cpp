#include <fmt/format.h>

#include <selvage/detail/deflate.hpp>
#include <selvage/detail/image_slabs.hpp>

#include "container.hpp"
#include "dicom/dicom_folder.hpp"

namespace selvage::detail {
namespace {

const Format* format_of_content(const InputFile& input) {
  const std::string start = input.start(signature_size);
  if (start.empty()) refuse(input.name(), "the file is empty");
  const Format *named = format_named_by(input.name(), "grid"), *mgh = format_named_by(".mgz", "grid");
  if (has_gzip_magic(start) && mgh->has_signature(inflate_start(input, signature_size))) return mgh;
  // A format that has no signature is known by its extension, which also decides between two signatures.
  if (named != nullptr && named->read && (named->has_signature == nullptr || named->has_signature(start))) return named;
  // DICOM's preamble may be the header of a TIFF.
  return has_dicom_signature(start) ? format_named_by(".dcm", "grid") : format_with_signature(start, "grid");
}

/// The file itself, or one of a folder's.
std::filesystem::path file_that_stands_for(const std::filesystem::path& file) {
  std::error_code ignored;
  return std::filesystem::is_directory(file, ignored) ? dicom_files_of_series(file).front() : file;
}

ImageContainer open_by_content(const std::filesystem::path& file, InputFile& input, const ArrayAxes& axes) {
  const bool folder = file != input.name();
  if (const Format* format = folder ? format_named_by(".dcm", "grid") : format_of_content(input)) {
    // This throws, and names the library.
    if (!format->missing_library.empty()) format->read(file);
    const auto* codec = codec_of<ImageCodec>(format);
    return folder ? codec->open_folder(file, input) : codec->open(input, axes);
  }
  if (lower_extension(input.name()) == ".img") {
    refuse(input.name(), "a .hdr/.img pair is not read; convert it to a single .nii file");
  }
  refuse(input.name(), fmt::format("it does not begin as a {} file does", list_formats("grid")));
}

}  // namespace

bool begins_as_image(const std::filesystem::path& file) {
  return format_with_signature(InputFile(file).start(signature_size), "grid") != nullptr;
}

StoredImage::StoredImage(const std::filesystem::path& file, const ArrayAxes& axes)
    : bytes(file_that_stands_for(file)), container(open_by_content(file, bytes, axes)) {}

Signal StoredImage::read(Index frame, const IndexRange& layers, bool alpha) const {
  const ImageHeader& header = container.header;
  if (alpha && !header.alpha) refuse(bytes.name(), "it has no alpha");
  if (frame < 0 || frame >= header.frames || layers.begin < 0 || layers.size() < 0 ||
      layers.end > header.grid.layers()) {
    refuse(bytes.name(), fmt::format("it has no layers {} to {} of frame {}", layers.begin, layers.end, frame));
  }
  const Selection slab =
      alpha ? Selection{frame, layers, 1, header.channels} : Selection{frame, layers, header.channels};
  require_room_for(bytes.name(), 8 * double(layers.size() * header.grid.layer_size()) * double(slab.channels));
  Signal values(layers.size() * header.grid.layer_size(), slab.channels);
  std::string buffer;
  for_each_piece(container.layout, slab, Gaps::short_ones, [&](const Piece& piece) {
    buffer.resize(piece.size);
    bytes.read(piece.offset, buffer);
    piece.for_each_run([&](const NumberRun& run, Index byte, Index value) {
      load_numbers(container.layout.coding, run, &buffer[byte], values.data() + value);
    });
  });
  return values;
}

ImageReader::ImageReader(const std::filesystem::path& file, const ArrayAxes& axes)
    : stored_(std::make_shared<StoredImage>(file, axes)) {}

const ImageHeader& ImageReader::header() const { return stored_->container.header; }

Signal ImageReader::read(Index frame, const IndexRange& layers) const { return stored_->read(frame, layers, false); }

Signal ImageReader::read_alpha(const IndexRange& layers, Index frame) const {
  return stored_->read(frame, layers, true);
}

}  // namespace selvage::detail
