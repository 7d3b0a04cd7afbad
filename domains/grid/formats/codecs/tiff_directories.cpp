#include <fmt/format.h>
#include <tiffio.h>
#include <set>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>

#include "tiff_tags.hpp"

namespace selvage::detail {
namespace {

/// Classic TIFF and BigTIFF differ in the widths of their counts and offsets.
struct TiffWidths {
  explicit TiffWidths(bool big)
      : offset(big ? NumberType::uint64 : NumberType::uint32), entries(big ? NumberType::uint64 : NumberType::uint16) {}

  NumberType offset, entries;
  std::size_t word = size_of(offset);
  std::size_t entry = 4 + 2 * word;
};

std::size_t tiff_value_size(int type) {
  return type > TIFF_NOTYPE && type <= TIFF_IFD8 ? TIFFDataWidth(static_cast<TIFFDataType>(type)) : 0;
}

struct TiffParser {
  const std::filesystem::path& file;
  std::string_view bytes;
  std::endian order = bytes.starts_with("MM") ? std::endian::big : std::endian::little;
  TiffFile tiff = {.big = integer(2, NumberType::uint16) == TIFF_VERSION_BIG};
  TiffWidths widths{tiff.big};
  /// How many bytes of values may still be copied. Pages may share values, so the copies may be larger than the file,
  /// but a hostile file must not exhaust the memory.
  std::size_t room = 16 * bytes.size() + (std::size_t{1} << 24);

  void require(std::size_t at, std::size_t count, std::size_t size) const {
    if (at > bytes.size() || count > (bytes.size() - at) / size) {
      refuse_byte(file, bytes.size(), "the file is cut off, or one of its tags points beyond its end");
    }
  }

  std::size_t integer(std::size_t at, NumberType type) const {
    require(at, 1, size_of(type));
    return static_cast<std::size_t>(std::min(load_number(&bytes[at], type, order), 0x1p62));
  }

  void read_entry(std::size_t at, TiffDirectory& directory, int depth) {
    const auto id = static_cast<int>(integer(at, NumberType::uint16));
    TiffTag tag;
    tag.type = static_cast<int>(integer(at + 2, NumberType::uint16));
    tag.place = at + 4 + widths.word;
    const std::size_t count = integer(at + 4, widths.offset), size = tiff_value_size(tag.type);
    if (size == 0) return add_phrase(tiff.lost, fmt::format("the tag {}", id));
    if (count > widths.word / size) tag.place = integer(tag.place, widths.offset);
    require(tag.place, count, size);
    if (count * size + widths.entry > room) refuse_byte(file, at, "the tags claim more than the file could hold");
    room -= count * size + widths.entry;
    tag.bytes = bytes.substr(tag.place, count * size);

    const bool is_exif = id == TIFFTAG_EXIFIFD || id == TIFFTAG_GPSIFD || id == TIFFTAG_INTEROPERABILITYIFD;
    if (is_exif && depth < 2) {
      // Many programs copy such a pointer and not what it points to, which is no reason to refuse the pixels.
      try {
        std::size_t below = integer(tag.place, size == 8 ? NumberType::uint64 : NumberType::uint32);
        tag.below.push_back(read_directory(below, depth + 1));
      } catch (const InputError&) {
        return add_phrase(tiff.lost, "unreadable EXIF tags");
      }
    } else if (id == TIFFTAG_SUBIFD) {
      return add_phrase(tiff.lost, "the reduced-resolution pages");
    } else if (is_exif || tag.type == TIFF_IFD || tag.type == TIFF_IFD8) {
      return add_phrase(tiff.lost, fmt::format("the tag {}", id));
    }
    directory.tags.emplace(id, std::move(tag));
  }

  /// Leaves `at` where the offset of the next directory is.
  TiffDirectory read_directory(std::size_t& at, int depth) {
    TiffDirectory directory{.order = order, .place = at};
    const std::size_t count = integer(at, widths.entries);
    at += size_of(widths.entries);
    require(at, count, widths.entry);
    for (std::size_t i = 0; i < count; ++i, at += widths.entry) read_entry(at, directory, depth);
    return directory;
  }
};

/// Appends the values and then the directory, whose offset it returns. The last word is for the next one's offset.
std::size_t append_tiff_directory(std::string& bytes, const TiffDirectory& directory, const TiffWidths& widths) {
  const auto align = [&] {
    bytes.resize(bytes.size() + bytes.size() % 2);
    return bytes.size();
  };
  std::string entries;
  const auto add = [&](std::size_t value, NumberType type) {
    append_number(entries, double(value), type, directory.order);
  };
  add(directory.tags.size(), widths.entries);
  for (const auto& [id, tag] : directory.tags) {
    add(id, NumberType::uint16);
    if (!tag.below.empty()) {
      add(widths.word == 8 ? TIFF_IFD8 : TIFF_LONG, NumberType::uint16);
      add(1, widths.offset);
      add(append_tiff_directory(bytes, tag.below.front(), widths), widths.offset);
      continue;
    }
    add(tag.type, NumberType::uint16);
    add(tag.bytes.size() / tiff_value_size(tag.type), widths.offset);
    if (tag.bytes.size() <= widths.word) {
      entries.append(tag.bytes).append(widths.word - tag.bytes.size(), '\0');
    } else {
      add(align(), widths.offset);
      bytes += tag.bytes;
    }
  }
  add(0, widths.offset);
  const std::size_t place = align();
  bytes += entries;
  return place;
}

}  // namespace

TiffFile read_tiff_directories(const std::filesystem::path& file, std::string_view bytes) {
  TiffParser parser{file, bytes};
  std::set<std::size_t> seen;
  for (std::size_t at = parser.widths.word; (at = parser.integer(at, parser.widths.offset)) != 0;) {
    if (!seen.insert(at).second) refuse_byte(file, at, "the list of pages runs in a circle");
    parser.tiff.pages.push_back(parser.read_directory(at, 0));
  }
  if (seen.empty()) refuse(file, "the TIFF has no pages");
  return std::move(parser.tiff);
}

void write_tiff_directories(std::string& bytes, const TiffFile& tiff) {
  const std::endian order = tiff.pages.front().order;
  const TiffWidths widths(tiff.big);
  const auto put = [&](std::size_t at, std::size_t value, NumberType type) {
    std::string number;
    append_number(number, double(value), type, order);
    bytes.replace(at, number.size(), number);
  };
  put(0, order == std::endian::big ? TIFF_BIGENDIAN : TIFF_LITTLEENDIAN, NumberType::uint16);
  put(2, tiff.big ? TIFF_VERSION_BIG : TIFF_VERSION_CLASSIC, NumberType::uint16);
  if (tiff.big) put(4, widths.word, NumberType::uint16);
  std::size_t link = widths.word;
  for (const TiffDirectory& page : tiff.pages) {
    put(link, append_tiff_directory(bytes, page, widths), widths.offset);
    link = bytes.size() - widths.word;
  }
}

}  // namespace selvage::detail
