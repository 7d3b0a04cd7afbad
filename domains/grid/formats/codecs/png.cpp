#include <fmt/format.h>
#include <png.h>
#include <zlib.h>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>

#include "long_jump.hpp"
#include "png_chunks.hpp"

namespace selvage::detail {
namespace {

/// Owns libpng's state, which reads from `input` or writes to `output`.
struct PngStream {
  explicit PngStream(bool for_writing) : writes(for_writing) {
    png = (writes ? png_create_write_struct : png_create_read_struct)(PNG_LIBPNG_VER_STRING, this, fail, ignore);
    if (png == nullptr) throw std::bad_alloc();
    info = png_create_info_struct(png);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  }
  PngStream(const PngStream&) = delete;
  PngStream& operator=(const PngStream&) = delete;
  ~PngStream() { writes ? png_destroy_write_struct(&png, &info) : png_destroy_read_struct(&png, &info, nullptr); }

  static PngStream& of(png_structp png) { return *static_cast<PngStream*>(png_get_error_ptr(png)); }
  static void fail(png_structp png, const char* cause) { of(png).jump.leave(cause); }
  static void ignore(png_structp, const char*) {}
  static void write(png_structp png, png_bytep data, std::size_t size) {
    of(png).jump.append(of(png).output, data, size);
  }
  static void read(png_structp png, png_bytep data, std::size_t size) {
    std::string_view& input = of(png).input;
    if (size > input.size()) fail(png, "it is cut off");
    input.remove_prefix(input.copy(reinterpret_cast<char*>(data), size));
  }

  bool writes;
  png_structp png = nullptr;
  png_infop info = nullptr;
  LongJump jump;
  std::string_view input;
  std::string output;
};

/// Gives the pixels of the one transparent colour an alpha of zero, and the others white.
void apply_png_key(Raster& raster, const png_color_16& colour) {
  ImageHeader& header = raster.header;
  const auto stored = [&](const std::vector<double>& values) {
    std::string bytes;
    for (const double value : values) append_number(bytes, value, header.type, std::endian::native);
    return bytes;
  };
  const std::string key =
      header.colour ? stored({1. * colour.red, 1. * colour.green, 1. * colour.blue}) : stored({1. * colour.gray});
  const std::string clear = stored({0}), opaque = stored({white_of(header)});
  std::string pixels;
  for (std::size_t at = 0; at < raster.pixels.size(); at += key.size()) {
    const std::string_view pixel = std::string_view(raster.pixels).substr(at, key.size());
    pixels.append(pixel).append(pixel == key ? clear : opaque);
  }
  raster.pixels = std::move(pixels);
  header.alpha = true;
}

/// Applies PLTE and tRNS, and returns the palette if the pixels were indices.
Palette expand_png(const std::filesystem::path& file, const PngStream& stream, Raster& raster) {
  png_bytep alphas = nullptr;
  int alpha_count = 0;
  png_color_16p key = nullptr;
  const bool transparent = png_get_tRNS(stream.png, stream.info, &alphas, &alpha_count, &key) != 0;
  if (png_get_color_type(stream.png, stream.info) != PNG_COLOR_TYPE_PALETTE) {
    if (transparent) apply_png_key(raster, *key);
    return {};
  }
  png_colorp colours = nullptr;
  int count = 0;
  png_get_PLTE(stream.png, stream.info, &colours, &count);
  Palette palette(count);
  for (int i = 0; i < count; ++i) {
    palette[i] = {colours[i].red, colours[i].green, colours[i].blue, i < alpha_count ? alphas[i] : png_byte{255}};
  }
  apply_palette(file, raster, palette, NumberType::uint8, transparent);
  return palette;
}

Raster decode_png(const std::filesystem::path& file, std::string_view bytes) {
  PngMetadata metadata = read_png_chunks(file, bytes);
  PngStream stream(false);
  stream.input = bytes;
  png_structp png = stream.png;
  png_infop info = stream.info;
  const auto attempt = [&](const auto& calls) {
    if (!stream.jump.attempt(calls)) refuse(file, fmt::format("the PNG is damaged: {}", stream.jump.cause()));
  };
  attempt([&] {
    png_set_read_fn(png, nullptr, PngStream::read);
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);
    png_read_info(png, info);
  });

  const Index width = png_get_image_width(png, info), height = png_get_image_height(png, info);
  const int depth = png_get_bit_depth(png, info), form = png_get_color_type(png, info);
  constexpr double best_deflate_ratio = 1032;
  if (double(png_get_rowbytes(png, info)) * double(height) > best_deflate_ratio * double(metadata.compressed_size)) {
    refuse(file, fmt::format("the header claims {}x{} pixels, more than the file could hold", width, height));
  }
  const bool colour = form == PNG_COLOR_TYPE_RGB || form == PNG_COLOR_TYPE_RGB_ALPHA;
  Raster raster{.header = {.format = "png",
                           .grid = {.size = {width, height, 1}},
                           .channels = colour ? 3 : 1,
                           .colour = colour,
                           .alpha = (form & PNG_COLOR_MASK_ALPHA) != 0,
                           .type = depth == 16 ? NumberType::uint16 : NumberType::uint8,
                           .white = (1 << depth) - 1}};
  const std::size_t row = size_of(raster.header.type) * width * samples_in(raster.header);
  require_room_for(file, double(row) * double(height) * (form == PNG_COLOR_TYPE_PALETTE ? 4 : 1));
  attempt([&] {
    png_set_packing(png);
    if (std::endian::native == std::endian::little) png_set_swap(png);
    const int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    for (int pass = 0; pass < passes; ++pass) {
      for (Index y = 0; y < height; ++y) {
        if (pass == 0) raster.pixels.resize((y + 1) * row);
        png_read_row(png, reinterpret_cast<png_bytep>(&raster.pixels[y * row]), nullptr);
      }
    }
    png_read_end(png, nullptr);
  });
  metadata.palette = expand_png(file, stream, raster);
  metadata.interlaced = png_get_interlace_type(png, info) != PNG_INTERLACE_NONE;
  for (const PngChunk& chunk : metadata.chunks) {
    if (chunk.name == "eXIf") raster.header.placement = exif_placement(chunk.data, raster.header.grid);
  }
  metadata.header = raster.header;
  raster.annotated = !metadata.damaged.empty() || !std::ranges::all_of(metadata.chunks, &PngChunk::is_storage);
  raster.metadata = std::move(metadata);
  return raster;
}

int png_depth_for(const ImageHeader& header) {
  for (const int depth : {1, 2, 4}) {
    if (samples_in(header) == 1 && header.white == (1 << depth) - 1) return depth;
  }
  return white_of(header) > 255 ? 16 : 8;
}

std::string encode_png(const Raster& raster, std::vector<std::string>& lost) {
  check_encodable(png_codec(), raster);
  const ImageHeader& header = raster.header;
  const int depth = png_depth_for(header);
  const double white = (1 << depth) - 1;
  const std::string pixels =
      pixels_with_white(raster, depth == 16 ? NumberType::uint16 : NumberType::uint8, white, lost);
  const auto* source = std::any_cast<PngMetadata>(&raster.metadata);
  const auto chunks = source != nullptr ? png_chunks_for(*source, header, white, lost) : std::vector<PngChunk>{};

  PngStream stream(true);
  png_structp png = stream.png;
  const auto unsigned_data = [](const std::string& bytes) { return reinterpret_cast<png_const_bytep>(bytes.data()); };
  const auto write_chunks = [&](bool after_pixels) {
    for (const PngChunk& chunk : chunks) {
      if (chunk.after_pixels != after_pixels) continue;
      png_write_chunk(png, unsigned_data(chunk.name), unsigned_data(chunk.data), chunk.data.size());
    }
  };
  const bool written = stream.jump.attempt([&] {
    png_set_write_fn(png, nullptr, PngStream::write, [](png_structp) {});
    const int form = (header.channels == 3 ? PNG_COLOR_MASK_COLOR : 0) | (header.alpha ? PNG_COLOR_MASK_ALPHA : 0);
    const int interlace = source != nullptr && source->interlaced ? PNG_INTERLACE_ADAM7 : PNG_INTERLACE_NONE;
    png_set_IHDR(png, stream.info, header.grid.size[0], header.grid.size[1], depth, form, interlace,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    // Noisy pixels have few repeats, and searching for them takes most of zlib's time.
    png_set_compression_strategy(png, Z_RLE);
    png_set_filter(png, PNG_FILTER_TYPE_BASE, PNG_FILTER_PAETH);
    png_write_info(png, stream.info);
    write_chunks(false);
    png_set_packing(png);
    if (std::endian::native == std::endian::little) png_set_swap(png);
    const std::size_t row = pixels.size() / header.grid.size[1];
    for (int passes = png_set_interlace_handling(png); passes > 0; --passes) {
      for (std::size_t at = 0; at < pixels.size(); at += row) png_write_row(png, unsigned_data(pixels) + at);
    }
    write_chunks(true);
    png_write_end(png, nullptr);
  });
  if (!written) throw Error(fmt::format("cannot encode the PNG: {}", stream.jump.cause()));
  return std::move(stream.output);
}

}  // namespace

PictureCodec png_codec() {
  return {.name = "png",
          .types = {NumberType::uint8, NumberType::uint16},
          .holds_alpha = true,
          .holds_volumes = false,
          .holds_any_channels = false,
          .decode = decode_png,
          .encode = encode_png};
}

Format png_format() {
  return picture_format({.name = "PNG",
                         .extensions = {".png"},
                         .has_signature = [](std::string_view start) { return start.starts_with("\x89PNG"); }},
                        png_codec());
}

}  // namespace selvage::detail
