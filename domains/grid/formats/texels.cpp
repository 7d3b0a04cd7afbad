#include <selvage/detail/texels.hpp>

#include <algorithm>

#include "codecs/raster.hpp"
#include "container.hpp"

namespace selvage::detail {

Texels decode_texels(const std::filesystem::path& name, std::string_view bytes) {
  const Format* format = format_with_signature(bytes.substr(0, signature_size), "grid");
  const ImageCodec* codec = format != nullptr ? codec_of<ImageCodec>(format) : nullptr;
  if (codec == nullptr || !codec->picture) refuse(name, "it is not a PNG, JPEG, TIFF or PNM file");
  const Raster raster = codec->picture->decode(name, bytes);
  const ImageHeader& header = raster.header;
  Texels texels{header.grid.size[0], header.grid.size[1]};
  texels.colours.resize(texels.width * texels.height);
  const double white = full_scale(header);
  const std::size_t size = size_of(header.type);
  const char* pixel = raster.pixels.data();
  for (auto& colour : texels.colours) {
    const auto share = [&](int c) { return load_number(pixel + c * size, header.type, std::endian::native) / white; };
    for (int c = 0; c < 3; ++c) {
      const double light = header.cmyk ? (1 - share(c)) * (1 - share(3)) : share(header.channels < 3 ? 0 : c);
      colour[c] = std::uint8_t(light > 0 ? std::lround(255 * std::min(light, 1.0)) : 0);
    }
    pixel += samples_in(header) * size;
  }
  return texels;
}

}  // namespace selvage::detail
