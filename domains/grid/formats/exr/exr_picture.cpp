#ifdef SELVAGE_HAS_OPENEXR

#include "exr_picture.hpp"

#include <IexBaseExc.h>
#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfInputFile.h>
#include <ImfOutputFile.h>
#include <ImfStdIO.h>
#include <ImfTiledOutputFile.h>
#include <ImfVersion.h>
#include <fmt/format.h>

namespace selvage::detail {
namespace {

/// After the magic number and the version.
constexpr std::size_t first_exr_attribute = 8;

/// The library makes room for an attribute before it finds that the file is too short.
void check_exr_attributes(const std::filesystem::path& file, std::string_view bytes) {
  std::size_t at = first_exr_attribute;
  while (at < bytes.size() && bytes[at] != 0) {
    for (int word = 0; word < 2; ++word) at = std::min(bytes.find('\0', at), bytes.size()) + 1;
    if (at + 4 <= bytes.size()) at += std::size_t(load_number(&bytes[at], NumberType::uint32, std::endian::little));
    at += 4;
  }
  if (at >= bytes.size()) refuse(file, "the file is cut off within its header");
}

double exr_plane_bytes(const Imath::Box2i& window, const Imf::Channel& channel) {
  const double width = 1.0 + window.max.x - window.min.x, height = 1.0 + window.max.y - window.min.y;
  return width / channel.xSampling * (height / channel.ySampling) * double(size_of(exr_coding(channel.type).type));
}

/// Before the library makes room for its tables and buffers.
void check_exr_size(const std::filesystem::path& file, const Imf::Header& header, std::size_t size) {
  const Imath::Box2i& window = header.dataWindow();
  double bytes = 0;
  for (auto each = header.channels().begin(); each != header.channels().end(); ++each)
    bytes += exr_plane_bytes(window, each.channel());
  if (bytes == 0) refuse(file, "it has no channels");
  // A chunk has an offset of eight bytes, and holds a tile or at most 256 lines.
  const Imf::TileDescription tile =
      header.hasTileDescription() ? header.tileDescription() : Imf::TileDescription(-1U, 256);
  const double chunks = std::ceil((1.0 + window.max.x - window.min.x) / tile.xSize) *
                        std::ceil((1.0 + window.max.y - window.min.y) / tile.ySize);
  constexpr double beyond_any_compression = 1e5;
  if (8 * chunks > double(size) || bytes > beyond_any_compression * double(size))
    refuse(file, fmt::format("the file is cut off: {} bytes cannot hold its data window", size));
  require_room_for(file, 4 * bytes);
}

Imf::FrameBuffer exr_frame_buffer(const ExrPicture& picture) {
  Imf::FrameBuffer buffer;
  for (const auto& [name, plane] : picture.planes) {
    const Imf::Channel& channel = picture.header.channels()[name];
    buffer.insert(name, Imf::Slice::Make(channel.type, plane.data(), picture.header.dataWindow(), 0, 0,
                                         channel.xSampling, channel.ySampling));
  }
  return buffer;
}

/// The library's messages name its stream, and some end in a line break.
std::string exr_cause(const std::exception& error) {
  std::string cause = error.what();
  constexpr std::string_view stream = " \"(string)\"";
  for (std::size_t at = 0; (at = cause.find(stream)) != std::string::npos;) cause.erase(at, stream.size());
  return cause.substr(0, cause.find_last_not_of(". \n") + 1);
}

ExrPicture read_exr_part(const std::filesystem::path& file, const std::string& bytes, int version) {
  Imf::StdISStream stream;
  stream.str(bytes);
  stream.seekg(first_exr_attribute);
  ExrPicture picture;
  picture.header.readFrom(stream, version);
  if (!Imf::isTiled(version)) picture.header.erase("tiles");
  picture.header.sanityCheck(Imf::isTiled(version));
  check_exr_size(file, picture.header, bytes.size());

  stream.seekg(0);
  Imf::InputFile part(stream, 0);
  if (!part.isComplete()) refuse(file, "the file is cut off: some of its pixels were never written");
  const Imath::Box2i& window = picture.header.dataWindow();
  for (auto each = picture.header.channels().begin(); each != picture.header.channels().end(); ++each)
    picture.planes[each.name()].resize(std::size_t(exr_plane_bytes(window, each.channel())));
  part.setFrameBuffer(exr_frame_buffer(picture));
  part.readPixels(window.min.y, window.max.y);
  return picture;
}

}  // namespace

NumberCoding exr_coding(Imf::PixelType type) {
  if (type == Imf::HALF) return {.type = NumberType::uint16, .half = true};
  return {.type = type == Imf::UINT ? NumberType::uint32 : NumberType::float32};
}

ExrPicture decode_exr(const InputFile& input) {
  const std::filesystem::path& file = input.name();
  const std::string bytes = input.start(input.size());
  check_exr_attributes(file, bytes);
  const auto version = int(load_number(&bytes[4], NumberType::int32, std::endian::little));
  if (Imf::isNonImage(version)) refuse(file, "it has deep pixels, with several samples each; flatten it first");
  if (Imf::isMultiPart(version)) refuse(file, "it has several parts; save the one to filter as a file of its own");
  try {
    return read_exr_part(file, bytes, version);
  } catch (const Iex::BaseExc& error) {
    refuse(file, fmt::format("it cannot be read as OpenEXR: {}", exr_cause(error)));
  }
}

std::string encode_exr(const std::filesystem::path& file, const ExrPicture& picture) {
  Imf::StdOSStream stream;
  try {
    if (picture.header.hasTileDescription()) {
      Imf::TiledOutputFile part(stream, picture.header, 0);
      part.setFrameBuffer(exr_frame_buffer(picture));
      part.writeTiles(0, part.numXTiles() - 1, 0, part.numYTiles() - 1);
    } else {
      Imf::OutputFile part(stream, picture.header, 0);
      part.setFrameBuffer(exr_frame_buffer(picture));
      part.writePixels(picture.header.dataWindow().size().y + 1);
    }
  } catch (const Iex::BaseExc& error) {
    refuse(file, fmt::format("it cannot be written as OpenEXR: {}", exr_cause(error)));
  }
  return stream.str();
}

}  // namespace selvage::detail

#endif
