#include "lettering.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <string>
#include <vector>

#include <selvage/error.hpp>

#define STBTT_STATIC
#define STB_TRUETYPE_IMPLEMENTATION
#include <stb_truetype.h>

namespace selvage::detail {

/// The font file, two digits to a byte. The build generates the definition.
const char* font_in_hex();

namespace {

const stbtt_fontinfo* typeface() {
  static const std::vector<unsigned char> file = [] {
    const std::string_view hex = font_in_hex();
    const auto digit = [&](std::size_t k) { return hex[k] <= '9' ? hex[k] - '0' : hex[k] - 'a' + 10; };
    std::vector<unsigned char> bytes(hex.size() / 2);
    for (std::size_t k = 0; k < bytes.size(); ++k) bytes[k] = 16 * digit(2 * k) + digit(2 * k + 1);
    return bytes;
  }();
  static const stbtt_fontinfo font = [] {
    stbtt_fontinfo info{};
    if (stbtt_InitFont(&info, file.data(), 0) == 0) throw Error("the font that was compiled in is not TrueType");
    return info;
  }();
  return &font;
}

/// A control character becomes a space, and a byte that is not UTF-8 is read as Latin-1.
std::u32string code_points(std::string_view text) {
  std::u32string codes;
  while (!text.empty()) {
    const auto lead = static_cast<unsigned char>(text[0]);
    const std::size_t length = std::countl_one(lead);
    char32_t code = lead & (0x7F >> length);
    std::size_t read = 1;
    while (read < std::min(length, text.size()) && (text[read] & 0xC0) == 0x80)
      code = code << 6 | (text[read++] & 0x3F);
    const bool whole = length >= 2 && length <= 4 && read == length;
    codes.push_back(whole ? code : std::max<char32_t>(lead, ' '));
    text.remove_prefix(whole ? read : 1);
  }
  return codes;
}

/// Where each character starts, and where the last ends, in ems.
std::vector<double> pen_stops(const std::u32string& codes) {
  const double em = stbtt_ScaleForMappingEmToPixels(typeface(), 1);
  std::vector<double> stops{0};
  for (std::size_t k = 0; k < codes.size(); ++k) {
    int advance = 0;
    stbtt_GetCodepointHMetrics(typeface(), codes[k], &advance, nullptr);
    if (k + 1 < codes.size()) advance += stbtt_GetCodepointKernAdvance(typeface(), codes[k], codes[k + 1]);
    stops.push_back(stops.back() + advance * em);
  }
  return stops;
}

void draw_glyph(Picture& picture, int code, double size, double pen, int baseline) {
  constexpr int ink = 40;
  const float scale = stbtt_ScaleForMappingEmToPixels(typeface(), static_cast<float>(size));
  const auto shift = static_cast<float>(pen - std::floor(pen));
  int left = 0, top = 0, right = 0, bottom = 0;
  stbtt_GetCodepointBitmapBoxSubpixel(typeface(), code, scale, scale, shift, 0, &left, &top, &right, &bottom);
  const int width = right - left, height = bottom - top;
  std::vector<unsigned char> cover(static_cast<std::size_t>(width) * height);
  stbtt_MakeCodepointBitmapSubpixel(typeface(), cover.data(), width, height, width, scale, scale, shift, 0, code);

  left += static_cast<int>(std::floor(pen));
  top += baseline;
  for (int y = std::max(top, 0); y < std::min(top + height, picture.height); ++y) {
    for (int x = std::max(left, 0); x < std::min(left + width, picture.width); ++x) {
      for (int c = 0; c < 3; ++c) {
        std::uint8_t& channel = picture.rgb[3 * (y * picture.width + x) + c];
        channel += (ink - channel) * cover[(y - top) * width + x - left] / 255;
      }
    }
  }
}

}  // namespace

double text_width(std::string_view text, double size) { return size * pen_stops(code_points(text)).back(); }

void draw_text(Picture& picture, std::string_view text, TextPlace place) {
  std::u32string codes = code_points(text);
  std::vector<double> stops = pen_stops(codes);
  if (stops.back() == 0) return;
  const double size = std::clamp(place.room / stops.back(), 0.6 * place.size, place.size);
  if (size * stops.back() > place.room + 1) {
    // The ellipsis is an em wide.
    while (!codes.empty() && size * (stops[codes.size()] + 1) > place.room) codes.pop_back();
    codes.push_back(U'…');
    stops = pen_stops(codes);
  }
  const double start = place.x - place.anchor * size * stops.back();
  const int baseline = static_cast<int>(std::lround(place.baseline));
  for (std::size_t k = 0; k < codes.size(); ++k) draw_glyph(picture, codes[k], size, start + size * stops[k], baseline);
}

}  // namespace selvage::detail
