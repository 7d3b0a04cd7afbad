#include <array>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>

namespace selvage::detail {
namespace {

constexpr char32_t high_surrogates = 0xd800;
constexpr char32_t low_surrogates = 0xdc00;
constexpr char32_t beyond_16_bits = 0x10000;

/// An unpaired surrogate is encoded like any other code point, as in WTF-8, so that the round trip is exact.
void append_utf8(std::string& text, char32_t code) {
  constexpr std::array<unsigned, 4> lead{0x00, 0xc0, 0xe0, 0xf0};
  const int following = int{code >= 0x80} + int{code >= 0x800} + int{code >= beyond_16_bits};
  text += static_cast<char>(lead[following] | code >> 6 * following);
  for (int k = following - 1; k >= 0; --k) text += static_cast<char>(0x80 | (code >> 6 * k & 0x3f));
}

char32_t take_utf8(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text.front());
  text.remove_prefix(1);
  int following = int{lead >= 0xc0} + int{lead >= 0xe0} + int{lead >= 0xf0};
  char32_t code = following == 0 ? lead : lead & (0x3f >> following);
  for (; following > 0 && !text.empty(); --following, text.remove_prefix(1)) code = code << 6 | (text.front() & 0x3f);
  return code;
}

}  // namespace

Encoding detect_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  // A byte-order mark, or the `<?` by which XML 1.0 (appendix F) detects UTF-16 without one.
  if (bytes.starts_with("\xff\xfe") || bytes.starts_with("<\0?\0"sv)) return Encoding::utf16_little;
  if (bytes.starts_with("\xfe\xff") || bytes.starts_with("\0<\0?"sv)) return Encoding::utf16_big;

  // Our formats are mostly ASCII, which in UTF-16 has one zero byte to a character, always on the same side.
  const std::string_view sample = bytes.substr(0, 1024);
  std::size_t little = 0;
  std::size_t big = 0;
  for (std::size_t k = 0; k + 1 < sample.size(); k += 2) {
    if (sample[k] != 0 && sample[k + 1] == 0) ++little;
    if (sample[k] == 0 && sample[k + 1] != 0) ++big;
  }
  const std::size_t three_characters_in_four = sample.size() * 3 / 8;
  if (little > three_characters_in_four) return Encoding::utf16_little;
  return big > three_characters_in_four ? Encoding::utf16_big : Encoding::narrow;
}

std::string decode_text(const std::filesystem::path& file, std::string bytes, Encoding encoding) {
  if (encoding == Encoding::narrow) return bytes;
  if (bytes.size() % 2 != 0) refuse_byte(file, bytes.size() - 1, "the UTF-16 text is cut off within a character");
  const std::size_t high = encoding == Encoding::utf16_little ? 1 : 0;
  const auto unit = [&](std::size_t k) -> char32_t {
    return static_cast<unsigned char>(bytes[k + high]) << 8 | static_cast<unsigned char>(bytes[k + 1 - high]);
  };
  std::string text;
  text.reserve(bytes.size() / 2 + 2);
  for (std::size_t k = 0; k < bytes.size(); k += 2) {
    char32_t code = unit(k);
    if ((code & 0xfc00) == high_surrogates && k + 2 < bytes.size() && (unit(k + 2) & 0xfc00) == low_surrogates) {
      k += 2;
      code = beyond_16_bits + ((code - high_surrogates) << 10) + (unit(k) - low_surrogates);
    }
    append_utf8(text, code);
  }
  return text;
}

TextFile::TextFile(const std::filesystem::path& name) : TextFile(name, read_file(name)) {}

TextFile::TextFile(std::filesystem::path name, std::string bytes)
    : file(std::move(name)), encoding(detect_encoding(bytes)), text(decode_text(file, std::move(bytes), encoding)) {}

std::string encode_text(std::string text, Encoding encoding) {
  if (encoding == Encoding::narrow) return text;
  std::string bytes;
  bytes.reserve(2 * text.size());
  const int first_shift = encoding == Encoding::utf16_little ? 0 : 8;
  const auto append_unit = [&](char32_t unit) {
    bytes += static_cast<char>(unit >> first_shift);
    bytes += static_cast<char>(unit >> (8 - first_shift));
  };
  for (std::string_view rest = text; !rest.empty();) {
    const char32_t code = take_utf8(rest);
    if (code < beyond_16_bits) {
      append_unit(code);
    } else {
      append_unit(high_surrogates + ((code - beyond_16_bits) >> 10));
      append_unit(low_surrogates + (code & 0x3ff));
    }
  }
  return bytes;
}

std::string as_utf8(std::string text) {
  std::string again;
  for (std::string_view rest = text; !rest.empty();) append_utf8(again, take_utf8(rest));
  if (again == text) return text;
  // Where Windows-1252 departs from Latin-1.
  constexpr std::u32string_view from_0x80 = U"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
  again.clear();
  for (const unsigned char c : text) append_utf8(again, c >= 0x80 && c < 0xa0 ? from_0x80[c - 0x80] : c);
  return again;
}

}  // namespace selvage::detail
