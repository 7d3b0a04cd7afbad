#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <string_view>
#include <vector>

#include <selvage/signal.hpp>

namespace selvage::detail {

/// An image as bytes of red, green and blue, row by row from the top left.
struct Texels {
  Index width = 0, height = 0;
  std::vector<std::array<std::uint8_t, 3>> colours = {};
};

/// From the bytes of a PNG, JPEG, TIFF or PNM file, without its alpha. Throws InputError, which gives the name.
Texels decode_texels(const std::filesystem::path& name, std::string_view bytes);

}  // namespace selvage::detail
