#pragma once

#include <any>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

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

struct Codec {
  /// As in ImageHeader::format.
  std::string_view name;
  /// In lower case, with the dot.
  std::vector<std::string_view> extensions;

  /// What it can encode. Those with one type or two take grey or colour only; TIFF takes any number of channels.
  /// JPEG also takes the four channels of CMYK, which it decodes.
  std::vector<NumberType> types;
  bool holds_alpha;
  bool holds_volumes;
  bool holds_any_channels;

  /// From the first 16 bytes, or fewer.
  bool (*recognises)(std::string_view start);
  /// Throws InputError, naming `file`, for anything that is damaged or cut off, before any large allocation.
  Raster (*decode)(const std::filesystem::path& file, std::string_view bytes);
  /// Adds a phrase to `lost` for each thing of its own metadata, or of the file's form, that it could not keep.
  std::string (*encode)(const Raster& raster, std::vector<std::string>& lost);
};

std::span<const Codec> codecs();

}  // namespace selvage::detail
