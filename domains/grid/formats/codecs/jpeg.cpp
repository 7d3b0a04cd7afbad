#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>

#include "jpeg_stream.hpp"
#include "raster.hpp"

namespace selvage::detail {
namespace {

constexpr int jpeg_quality = 95;
constexpr std::size_t jfif_unit = 7;

struct JpegMarker {
  int code;
  std::string data;

  bool is(int application, std::string_view name) const {
    return code == JPEG_APP0 + application && data.starts_with(name);
  }
  bool is_jfif() const { return is(0, "JFIF") && data.size() >= 14; }
  /// Whether the marker gives only the colour space, and so is not metadata. A JFIF marker with a unit gives the
  /// resolution too.
  bool is_storage() const { return is(14, "Adobe") || (is_jfif() && data[jfif_unit] == 0); }
};

struct JpegMetadata {
  ImageHeader header = {};
  std::vector<JpegMarker> markers = {};
  J_COLOR_SPACE space = JCS_UNKNOWN;
  bool progressive = false;
  /// Whether the file holds the inks' complements, as one with Adobe's marker does.
  bool inverted = false;
  /// Whether more than padding follows the image, as a motion photo's video does.
  bool trailer = false;
  /// One to a component.
  std::vector<JQUANT_TBL> tables = {};
};

void invert_inks(std::string& pixels) {
  for (char& ink : pixels) ink = static_cast<char>(~ink);
}

/// A progressive file's coefficients are all allocated before any is read, so its size is checked first.
void check_jpeg_size(const std::filesystem::path& file, const jpeg_decompress_struct& state, std::size_t size) {
  double blocks = 0;
  for (const auto& component : std::span(state.comp_info, state.num_components)) {
    blocks += double(component.width_in_blocks) * component.height_in_blocks;
  }
  // Huffman coding needs at least a bit for each block. Arithmetic coding has no such bound, so it gets a fixed
  // allowance.
  if (blocks > 8 * double(size) + (state.arith_code != 0 ? 1e6 : 0)) {
    refuse(file, fmt::format("the header claims {}x{} pixels, more than the file could hold", state.image_width,
                             state.image_height));
  }
}

JpegMetadata jpeg_metadata(const jpeg_decompress_struct& state, const ImageHeader& header) {
  JpegMetadata metadata{.header = header, .space = state.jpeg_color_space, .progressive = state.progressive_mode != 0};
  metadata.inverted = header.cmyk && state.saw_Adobe_marker != 0;
  for (const auto* marker = state.marker_list; marker != nullptr; marker = marker->next) {
    metadata.markers.push_back({marker->marker, {reinterpret_cast<const char*>(marker->data), marker->data_length}});
  }
  for (const auto& component : std::span(state.comp_info, state.num_components)) {
    if (component.quant_table != nullptr) metadata.tables.push_back(*component.quant_table);
  }
  return metadata;
}

Raster decode_jpeg(const std::filesystem::path& file, std::string_view bytes) {
  JpegStream<jpeg_decompress_struct> stream;
  stream.input = bytes;
  jpeg_decompress_struct& state = stream.state;
  const auto attempt = [&](const auto& calls) {
    if (!stream.jump.attempt(calls)) refuse(file, fmt::format("cannot decode the JPEG: {}", stream.jump.cause()));
  };
  attempt([&] {
    jpeg_create_decompress(&state);
    jpeg_mem_src(&state, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
    jpeg_save_markers(&state, JPEG_COM, 0xFFFF);
    for (int n = 0; n < 16; ++n) jpeg_save_markers(&state, JPEG_APP0 + n, 0xFFFF);
    jpeg_read_header(&state, TRUE);
  });
  check_jpeg_size(file, state, bytes.size());
  if (state.out_color_space == JCS_UNKNOWN) {
    refuse(file, fmt::format("a JPEG of {} components is neither grey, colour nor CMYK", state.num_components));
  }

  Raster raster{.header = {.format = "jpeg",
                           .grid = {.size = {state.image_width, state.image_height, 1}},
                           .channels = state.num_components,
                           .colour = state.num_components == 3,
                           .type = NumberType::uint8,
                           .white = 255,
                           .cmyk = state.num_components == 4}};
  const std::size_t row_size = std::size_t{state.image_width} * state.num_components;
  require_room_for(file, double(row_size) * state.image_height * (state.progressive_mode != 0 ? 2 : 1));
  attempt([&] {
    jpeg_start_decompress(&state);
    while (state.output_scanline < state.output_height) {
      raster.pixels.resize((state.output_scanline + 1) * row_size);
      auto* row = reinterpret_cast<JSAMPROW>(&raster.pixels[state.output_scanline * row_size]);
      jpeg_read_scanlines(&state, &row, 1);
    }
  });
  // Finishing frees the markers.
  JpegMetadata metadata = jpeg_metadata(state, raster.header);
  attempt([&] { jpeg_finish_decompress(&state); });
  const std::size_t end = bytes.size() - state.src->bytes_in_buffer;
  metadata.trailer = bytes.find_first_not_of(std::string_view("\0\xFF", 2), end) != std::string_view::npos;
  if (metadata.inverted) invert_inks(raster.pixels);
  if (stream.stray_bytes > 0) {
    raster.header.warnings.push_back(
        fmt::format("{} bytes before its end marker belong to no pixel, so it may be damaged", stream.stray_bytes));
  }
  for (const JpegMarker& marker : metadata.markers) {
    if (marker.is(1, "Exif") && !raster.header.placement)
      raster.header.placement = exif_placement(marker.data, raster.header.grid);
  }
  raster.annotated = metadata.trailer || !std::ranges::all_of(metadata.markers, &JpegMarker::is_storage);
  raster.metadata = std::move(metadata);
  return raster;
}

void refine_jpeg_density(std::string& jfif, const Refinement& refinement) {
  constexpr std::size_t densities = jfif_unit + 1;
  // Without a unit, the densities are only the pixel's shape.
  if (jfif[jfif_unit] == 0 && refinement[0] == refinement[1]) return;
  std::string pair;
  for (int axis = 0; axis < 2; ++axis) {
    const double density = load_number(&jfif[densities + 2 * axis], NumberType::uint16, std::endian::big);
    append_number(pair, density * refinement[axis], NumberType::uint16, std::endian::big);
  }
  jfif.replace(densities, pair.size(), pair);
}

std::vector<JpegMarker> jpeg_markers_for(const JpegMetadata& source, const ImageHeader& header,
                                         std::vector<std::string>& lost) {
  const Refinement refinement = refinement_between(source.header.grid, header.grid);
  const bool same_space = header.channels == source.header.channels;
  if (source.trailer) add_phrase(lost, "the data after the image");
  std::vector<JpegMarker> kept;
  for (JpegMarker marker : source.markers) {
    if (refinement != unrefined && marker.is_jfif()) refine_jpeg_density(marker.data, refinement);
    if (refinement != unrefined && marker.is(1, "Exif")) refine_exif(marker.data, 6, refinement);
    if (marker.is(2, "MPF")) {
      add_phrase(lost, "the images after the first");
    } else if (!same_space && marker.is(2, "ICC_PROFILE")) {
      add_phrase(lost, "the colour profile");
    } else if (same_space || !marker.is(14, "Adobe")) {
      kept.push_back(std::move(marker));
    }
  }
  return kept;
}

/// Takes the source's colour space, which its markers name, and each of its quantisation steps that is finer than ours.
void follow_jpeg_source(jpeg_compress_struct& state, const JpegMetadata& source) {
  jpeg_set_colorspace(&state, source.space);
  state.write_JFIF_header = FALSE;
  state.write_Adobe_marker = FALSE;
  for (std::size_t c = 0; c < source.tables.size(); ++c) {
    auto& steps = state.quant_tbl_ptrs[state.comp_info[c].quant_tbl_no]->quantval;
    for (int k = 0; k < DCTSIZE2; ++k) steps[k] = std::clamp<UINT16>(source.tables[c].quantval[k], 1, steps[k]);
  }
  if (source.progressive) jpeg_simple_progression(&state);
}

std::string encode_jpeg(const Raster& raster, std::vector<std::string>& lost) {
  const ImageHeader& header = raster.header;
  check_encodable(jpeg_codec(), raster, header.channels == 4);
  if (std::max(header.grid.size[0], header.grid.size[1]) > JPEG_MAX_DIMENSION) {
    throw InputError(fmt::format("the jpeg format cannot hold a side of over {} pixels", JPEG_MAX_DIMENSION));
  }
  std::string pixels = pixels_with_white(raster, NumberType::uint8, 255, lost);
  const auto* source = std::any_cast<JpegMetadata>(&raster.metadata);
  const auto markers = source != nullptr ? jpeg_markers_for(*source, header, lost) : std::vector<JpegMarker>{};
  const bool follows = source != nullptr && source->header.channels == header.channels;
  // Left to itself, libjpeg gives CMYK Adobe's marker.
  if (follows ? source->inverted : header.channels == 4) invert_inks(pixels);

  JpegStream<jpeg_compress_struct> stream;
  jpeg_compress_struct& state = stream.state;
  const bool written = stream.jump.attempt([&] {
    jpeg_create_compress(&state);
    stream.collect_output();
    state.image_width = header.grid.size[0];
    state.image_height = header.grid.size[1];
    state.input_components = static_cast<int>(header.channels);
    state.in_color_space = header.channels == 1 ? JCS_GRAYSCALE : header.channels == 3 ? JCS_RGB : JCS_CMYK;
    jpeg_set_defaults(&state);
    jpeg_set_quality(&state, jpeg_quality, TRUE);
    if (follows) follow_jpeg_source(state, *source);
    if (std::ranges::any_of(markers, &JpegMarker::is_jfif)) state.write_JFIF_header = FALSE;
    for (auto& component : std::span(state.comp_info, state.num_components)) {
      component.h_samp_factor = component.v_samp_factor = 1;
    }
    jpeg_start_compress(&state, TRUE);
    for (const auto& [code, data] : markers) {
      jpeg_write_marker(&state, code, reinterpret_cast<const JOCTET*>(data.data()), data.size());
    }
    for (std::size_t at = 0; at < pixels.size(); at += pixels.size() / state.image_height) {
      auto* row = reinterpret_cast<JSAMPROW>(&pixels[at]);
      jpeg_write_scanlines(&state, &row, 1);
    }
    jpeg_finish_compress(&state);
  });
  if (!written) throw Error(fmt::format("cannot encode the JPEG: {}", stream.jump.cause()));
  return std::move(stream.output);
}

}  // namespace

PictureCodec jpeg_codec() {
  return {.name = "jpeg",
          .types = {NumberType::uint8},
          .holds_alpha = false,
          .holds_volumes = false,
          .holds_any_channels = false,
          .decode = decode_jpeg,
          .encode = encode_jpeg};
}

Format jpeg_format() {
  return picture_format({.name = "JPEG",
                         .extensions = {".jpg", ".jpeg"},
                         .has_signature = [](std::string_view start) { return start.starts_with("\xFF\xD8\xFF"); }},
                        jpeg_codec());
}

}  // namespace selvage::detail
