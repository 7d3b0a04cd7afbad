#pragma once

#include "tiff_stream.hpp"
#include "tiff_tags.hpp"

/// A page's pixels lie in blocks, which are strips or tiles.
namespace selvage::detail {

struct TiffLayout {
  std::uint32_t width = 0, height = 0;
  std::uint16_t samples = 1, bits = 8;
  /// In memory, where a number has a whole count of bytes and a float has at least four.
  NumberType type = NumberType::uint8;
  std::uint16_t photometric = PHOTOMETRIC_MINISBLACK;
  std::vector<std::uint16_t> extra_samples = {};
  std::uint16_t compression = COMPRESSION_NONE, predictor = PREDICTOR_NONE;
  bool planar = false, tiled = false;
  std::uint32_t block_width = 0, block_height = 0;
  /// Whether a stored number is white less the value.
  bool inverted = false;
};

/// Which sample is alpha; their count if none is.
std::size_t tiff_alpha_sample(const TiffLayout& layout);

/// Makes the page the stream's current directory. Throws InputError if libtiff cannot read it, or its numbers are of no
/// known type.
TiffLayout open_tiff_page(const std::filesystem::path& file, TiffStream& stream, const TiffDirectory& page);

/// The samples of the page that was opened last, interleaved. YCbCr becomes RGB, and absent blocks hold `no_data`.
std::string read_tiff_blocks(const std::filesystem::path& file, TiffStream& stream, const TiffDirectory& page,
                             const TiffLayout& layout, double no_data);

/// The bytes from one page to the next, in a stack of `pages` whose pixels all follow those of the page that was opened
/// last. Throws InputError unless the file can hold them so.
std::size_t tiff_page_stride(const std::filesystem::path& file, const TiffStream& stream, const TiffDirectory& page,
                             const TiffLayout& layout, Index pages);

/// Appends the blocks to `bytes` with no gaps, and returns the tags that describe them. Offsets are 64-bit.
TiffDirectory append_tiff_blocks(std::string& bytes, std::string_view pixels, const TiffLayout& layout,
                                 std::endian order);

/// Copies `count` pieces of `size` bytes, which lie the given steps apart.
void copy_tiff_samples(const char* from, std::size_t from_step, char* to, std::size_t to_step, std::size_t count,
                       std::size_t size);

/// The part of a block that is within the page.
struct TiffBlock {
  std::uint32_t index;
  std::size_t plane, x, y, columns, rows;
};

/// In the file's order.
template <class Visit>
void for_each_tiff_block(const TiffLayout& layout, Visit visit) {
  std::uint32_t index = 0;
  for (std::size_t plane = 0; plane < (layout.planar ? layout.samples : 1U); ++plane) {
    for (std::size_t y = 0; y < layout.height; y += layout.block_height) {
      for (std::size_t x = 0; x < layout.width; x += layout.block_width) {
        visit(TiffBlock{index++, plane, x, y, std::min<std::size_t>(layout.block_width, layout.width - x),
                        std::min<std::size_t>(layout.block_height, layout.height - y)});
      }
    }
  }
}

/// Sizes in bytes, which reading and writing share.
struct TiffSteps {
  explicit TiffSteps(const TiffLayout& layout)
      : sample(size_of(layout.type)),
        pixel(sample * layout.samples),
        page_row(pixel * layout.width),
        block_pixel(layout.planar ? sample : pixel),
        block_row((block_pixel / sample * layout.block_width * layout.bits + 7) / 8) {}

  std::size_t in_page(const TiffBlock& block, std::size_t row) const {
    return (block.y + row) * page_row + block.x * pixel + block.plane * sample;
  }

  std::size_t sample, pixel, page_row, block_pixel;
  /// As stored, so with its bits packed.
  std::size_t block_row;
};

}  // namespace selvage::detail
