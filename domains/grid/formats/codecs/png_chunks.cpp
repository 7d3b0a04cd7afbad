#include "png_chunks.hpp"

#include <fmt/format.h>
#include <zlib.h>
#include <algorithm>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>

namespace selvage::detail {
namespace {

bool is_png_chunk(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::count(names, name) > 0;
}

double png_number(std::string_view data, std::size_t at, NumberType type = NumberType::uint32) {
  return load_number(&data[at], type, std::endian::big);
}

/// pHYs and oFFs hold a number for x, one for y, and a unit.
void refine_png_pair(std::string& data, const Refinement& refinement) {
  std::string pair;
  for (int axis = 0; axis < 2; ++axis) {
    const double value = png_number(data, 4 * axis, NumberType::int32) * refinement[axis];
    append_number(pair, value, NumberType::int32, std::endian::big);
  }
  data.replace(0, 8, pair);
}

/// sCAL holds a unit, and a pixel's width and height as text.
bool refine_png_scale(std::string& data, const Refinement& refinement) {
  const std::size_t gap = data.find('\0', 1);
  if (gap == std::string::npos) return false;
  const auto width = parse_number(data.substr(1, gap - 1));
  const auto height = parse_number(data.substr(gap + 1));
  if (!width || !height) return false;
  data = fmt::format("{}{}{}{}", data[0], *width / refinement[0], '\0', *height / refinement[1]);
  return true;
}

/// bKGD is stored as a pixel is.
bool convert_png_background(std::string& data, const PngMetadata& source, Index channels, double white) {
  if (channels != source.header.channels) return false;
  const bool indexed = !source.palette.empty();
  if (data.size() != (indexed ? 1 : 2 * static_cast<std::size_t>(channels))) return false;
  const auto index = static_cast<unsigned char>(data[0]);
  if (indexed && index >= source.palette.size()) return false;
  std::string colour;
  for (Index c = 0; c < channels; ++c) {
    const double value = indexed ? source.palette[index][c] : png_number(data, 2 * c, NumberType::uint16);
    append_number(colour, value * white / white_of(source.header), NumberType::uint16, std::endian::big);
  }
  data = colour;
  return true;
}

/// Brings a chunk up to date. False if it is no longer valid, and must be dropped.
bool update_png_chunk(PngChunk& chunk, const PngMetadata& source, const ImageHeader& header, double white) {
  auto& [name, data, after_pixels] = chunk;
  if (const Refinement refinement = refinement_between(source.header.grid, header.grid); refinement != unrefined) {
    const bool in_pixels = name == "pHYs" || (name == "oFFs" && data.ends_with('\0'));
    if (in_pixels && data.size() == 9) refine_png_pair(data, refinement);
    if (name == "eXIf") refine_exif(data, 0, refinement);
    if (name == "sCAL") return refine_png_scale(data, refinement);
    if (name == "sTER") return false;
  }
  if (name == "bKGD") return convert_png_background(data, source, header.channels, white);
  // A palette's profile is for RGB, even if its entries are grey.
  if (name == "iCCP") return header.channels == (source.palette.empty() ? source.header.channels : 3);
  if (name == "pCAL") return white == source.header.white;
  // A last letter in lower case is PNG's safe-to-copy bit: the chunk does not depend on the pixels.
  return name[3] >= 'a' ||
         is_png_chunk(name, {"gAMA", "cHRM", "sRGB", "cICP", "mDCV", "cLLI", "tIME", "sCAL", "sPLT", "sTER"});
}

}  // namespace

bool PngChunk::is_storage() const { return is_png_chunk(name, {"tRNS", "hIST", "sBIT", "iDOT"}); }

PngMetadata read_png_chunks(const std::filesystem::path& file, std::string_view bytes) {
  constexpr std::size_t frame = 12;  // a length, a name and a checksum
  PngMetadata metadata;
  for (std::size_t at = 8;;) {
    if (at + frame > bytes.size() || png_number(bytes, at) > double(bytes.size() - at - frame)) {
      refuse_byte(file, bytes.size(), "the file is cut off");
    }
    const auto size = static_cast<std::size_t>(png_number(bytes, at));
    const std::string_view name = bytes.substr(at + 4, 4);
    const bool ancillary = name[0] >= 'a';
    const bool sound =
        double(crc32_z(0, reinterpret_cast<const Bytef*>(name.data()), size + 4)) == png_number(bytes, at + 8 + size);
    if (!sound && (!ancillary || name == "tRNS")) {
      refuse_byte(file, at, fmt::format("the chunk {} is damaged: its checksum is wrong", excerpt(name)));
    }
    if (name == "IEND") return metadata;
    if (name == "IDAT") metadata.compressed_size += size;
    if (!sound) {
      metadata.damaged.emplace_back(name);
    } else if (ancillary) {
      metadata.chunks.push_back(
          {std::string(name), std::string(bytes.substr(at + 8, size)), metadata.compressed_size > 0});
    }
    at += frame + size;
  }
}

std::vector<PngChunk> png_chunks_for(const PngMetadata& source, const ImageHeader& header, double white,
                                     std::vector<std::string>& lost) {
  if (!source.palette.empty()) add_phrase(lost, "the palette");
  for (const std::string& name : source.damaged) add_phrase(lost, "the damaged chunk " + excerpt(name));
  std::vector<PngChunk> kept;
  for (PngChunk chunk : source.chunks) {
    if (chunk.is_storage()) continue;
    if (is_png_chunk(chunk.name, {"acTL", "fcTL", "fdAT"})) {
      add_phrase(lost, "the animation");
    } else if (update_png_chunk(chunk, source, header, white)) {
      kept.push_back(std::move(chunk));
    } else {
      add_phrase(lost, chunk.name == "iCCP" ? "the colour profile" : "the chunk " + excerpt(chunk.name));
    }
  }
  return kept;
}

}  // namespace selvage::detail
