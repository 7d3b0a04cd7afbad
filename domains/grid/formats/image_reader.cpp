#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/image_slabs.hpp>
#include <selvage/detail/npy.hpp>

#include "form.hpp"
#include "gzip.hpp"
#include "nifti_header.hpp"

namespace selvage::detail {
namespace {

ImageForm open_by_content(InputFile& input, const ArrayAxes& axes) {
  const std::string start = input.start(16);
  if (start.empty()) refuse(input.name(), "the file is empty");
  if (has_npy_magic(start)) return open_npy(input, axes);
  if (has_gzip_magic(start) || NiftiHeader::recognises(start)) return open_nifti(input);
  for (const Codec& codec : codecs()) {
    if (codec.recognises(start)) return open_picture(input, codec);
  }
  if (lower_extension(input.name()) == ".img") {
    refuse(input.name(), "a .hdr/.img pair is not read; convert it to a single .nii file");
  }
  refuse(input.name(), "it does not begin as a PNG, JPEG, TIFF, PGM, PPM, .npy or NIfTI file does");
}

}  // namespace

bool begins_as_image(const std::filesystem::path& file) {
  const std::string start = InputFile(file).start(16);
  return has_npy_magic(start) || has_gzip_magic(start) || NiftiHeader::recognises(start) ||
         std::any_of(codecs().begin(), codecs().end(), [&](const Codec& codec) { return codec.recognises(start); });
}

StoredImage::StoredImage(const std::filesystem::path& file, const ArrayAxes& axes)
    : bytes(file), form(open_by_content(bytes, axes)) {}

Signal StoredImage::read(Index frame, const Run& layers, bool alpha) const {
  const ImageHeader& header = form.header;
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
  for_each_piece(form.layout, slab, Gaps::short_ones, [&](const Piece& piece) {
    buffer.resize(piece.size);
    bytes.read(piece.offset, buffer);
    piece.for_each_run([&](const NumberRun& run, Index byte, Index value) {
      load_numbers(form.layout.coding, run, &buffer[byte], values.data() + value);
    });
  });
  return values;
}

ImageReader::ImageReader(const std::filesystem::path& file, const ArrayAxes& axes)
    : stored_(std::make_shared<StoredImage>(file, axes)) {}

const ImageHeader& ImageReader::header() const { return stored_->form.header; }

Signal ImageReader::read(Index frame, const Run& layers) const { return stored_->read(frame, layers, false); }

Signal ImageReader::read_alpha(const Run& layers, Index frame) const { return stored_->read(frame, layers, true); }

}  // namespace selvage::detail
