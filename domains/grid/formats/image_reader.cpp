#include <fmt/format.h>

#include <selvage/detail/image_slabs.hpp>

#include "container.hpp"

namespace selvage::detail {
namespace {

ImageContainer open_by_content(InputFile& input, const ArrayAxes& axes) {
  const std::string start = input.start(signature_size);
  if (start.empty()) refuse(input.name(), "the file is empty");
  const Format* format = format_with_signature(start, "grid");
  // A format that has no signature is known by its extension.
  const Format* named = format_named_by(input.name(), "grid");
  if (named != nullptr && named->read && named->has_signature == nullptr) format = named;
  if (format != nullptr) return codec_of<ImageCodec>(format)->open(input, axes);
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
    : bytes(file), container(open_by_content(bytes, axes)) {}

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
