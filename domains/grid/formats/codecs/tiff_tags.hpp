#pragma once

#include <tiff.h>
#include <algorithm>
#include <map>

#include "raster.hpp"

/// Tags are carried as bytes, because libtiff writes only those that are registered with it.
namespace selvage::detail {

struct TiffDirectory;

struct TiffTag {
  int type = TIFF_UNDEFINED;
  /// In the directory's byte order.
  std::string bytes = {};
  /// The offset of those bytes in the file.
  std::size_t place = 0;
  /// The one directory that an EXIF or GPS tag points to.
  std::vector<TiffDirectory> below;
};

struct TiffDirectory {
  std::endian order = std::endian::native;
  std::map<int, TiffTag> tags = {};
  std::size_t place = 0;

  /// Empty if the tag is absent.
  std::vector<double> numbers(int id) const;
  std::string text(int id) const;
  double number(int id, double otherwise) const;

  void set_numbers(int id, int type, const std::vector<double>& values);
  void set_text(int id, const std::string& text);
  /// Multiplies the first number, if the tag is there, and keeps its type.
  void scale(int id, double factor);
};

struct TiffFile {
  bool big = false;
  std::vector<TiffDirectory> pages = {};
  /// The subdirectories that could not be read, as phrases for a warning.
  std::vector<std::string> lost = {};
};

/// The room that write_tiff_directories needs at the start of a file.
inline constexpr std::size_t tiff_header_size = 16;

/// Gives at least one page. Throws InputError if a page's directory or one of its values is not within the bytes.
TiffFile read_tiff_directories(const std::filesystem::path& file, std::string_view bytes);

/// Appends the directories to the pixels in `bytes`, and fills in the header.
void write_tiff_directories(std::string& bytes, const TiffFile& tiff);

inline bool is_tiff_code(int code, std::initializer_list<int> codes) { return std::ranges::count(codes, code) > 0; }

/// The tags that say how the source's pixels were stored, and where.
bool is_tiff_storage_tag(int id);

/// Whether the page says more than its pixels' shape, type and storage, and which program wrote them.
bool is_annotated_tiff(const TiffDirectory& page);

/// Updates the resolutions, and the sizes in the EXIF directory.
void refine_tiff_resolution(TiffDirectory& page, const Refinement& refinement);

}  // namespace selvage::detail
