#pragma once

#include <functional>

#include "tiff_blocks.hpp"

/// Which axis of the image each axis of a TIFF is, by ImageJ's, OME's or tifffile's description.
namespace selvage::detail {

struct TiffAxis {
  /// X, Y, Z, T for frames, or C for channels and alpha. Several axes may share one, and are then joined.
  char name;
  Index length;

  bool operator==(const TiffAxis&) const = default;
};

struct TiffStack {
  /// What the pages run through, slowest first.
  std::vector<TiffAxis> across = {};
  TiffAxis rows{'Y', 1}, columns{'X', 1}, samples{'C', 1};
  /// Each page's place in that order. Empty if they follow it.
  std::vector<Index> places = {};
  /// Whether the samples are neither colours nor alpha, whatever the tags say.
  bool plain_samples = false;
  /// Whether a palette, or white for zero, is only how the numbers are displayed.
  bool raw_numbers = false;
  /// Whether only the first page has a directory, and the others' pixels follow its own.
  bool one_directory = false;
  /// Whether the description holds for this file without any other.
  bool self_contained = true;

  Index pages() const;
  Index length(char name) const;
};

/// Pages of this layout that run through these axes, less any of length one.
TiffStack stack_of_pages(std::vector<TiffAxis> across, const TiffLayout& page);

/// What a file's stack is told from.
struct TiffEvidence {
  const std::filesystem::path& file;
  const TiffDirectory& first;
  const TiffLayout& layout;
  Index directories;
  /// Decodes the first page, and says whether the greatest value of its alpha is that for opaque.
  std::function<bool()> reaches_opaque;
  Phrases& warnings;
};

/// Throws InputError if the description disagrees with the count of pages, or has axes that cannot be told apart.
TiffStack tiff_stack(const TiffEvidence& tiff);

/// Empty if the page has no such description, or one that is not of these pages.
std::optional<TiffStack> tifffile_stack(const TiffEvidence& tiff);
bool is_tifffile_tiff(const TiffDirectory& page);

/// Copies page `p`, whose numbers have `size` bytes, to its place among a Raster's pixels, which grow to hold it.
void insert_tiff_page(const TiffStack& stack, Index p, std::size_t size, std::string_view page, std::string& pixels);
std::string extract_tiff_page(const TiffStack& stack, Index p, std::size_t size, std::string_view pixels);

}  // namespace selvage::detail
