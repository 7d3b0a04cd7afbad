#pragma once

#include <any>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include <selvage/detail/formats.hpp>
#include <selvage/detail/image_header.hpp>

/// The picture formats, which are decoded and encoded whole.
namespace selvage::detail {

struct Raster {
  ImageHeader header;
  /// Numbers of header.type in this machine's byte order, element after element: its channels, and then its alpha.
  std::string pixels = {};
  /// All else that the file held, in a type of its codec's own. A codec ignores another's. The header's grid may have
  /// been made finer since, over the same extent, and the codec then brings resolutions and transforms up to date.
  std::any metadata = {};
  /// Whether the metadata says more than how the pixels were stored, so that its loss is worth a warning.
  bool annotated = false;
};

struct PictureCodec {
  /// As in ImageHeader::format.
  std::string_view name;

  /// What it can encode. Those with one type or two take grey or colour only; TIFF takes any number of channels.
  /// JPEG also takes the four channels of CMYK, as amounts of ink.
  std::vector<NumberType> types;
  bool holds_alpha;
  bool holds_volumes;
  bool holds_any_channels;

  /// Throws InputError, naming `file`, for anything that is damaged or cut off, before any large allocation.
  Raster (*decode)(const std::filesystem::path& file, std::string_view bytes);
  /// Adds a phrase to `lost` for each thing of its own metadata, or of the file's form, that it could not keep.
  std::string (*encode)(const Raster& raster, std::vector<std::string>& lost);
};

/// Completes the registry's entry for a picture format, whose name, extensions and signature `format` gives.
Format picture_format(Format format, const PictureCodec& codec);

}  // namespace selvage::detail
