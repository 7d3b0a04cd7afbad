#include <selvage/detail/base64.hpp>

#include <algorithm>
#include <array>

#include <selvage/detail/text.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {
namespace {

constexpr std::string_view base64_digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

constexpr auto base64_values = [] {
  std::array<int, 256> values{};
  values.fill(-1);
  for (int k = 0; k < 64; ++k) values[static_cast<unsigned char>(base64_digits[k])] = k;
  return values;
}();

}  // namespace

std::string to_base64(std::string_view bytes) {
  std::string text;
  for (std::size_t k = 0; k < bytes.size(); k += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - k);
    unsigned bits = 0;
    for (std::size_t j = 0; j < count; ++j) bits |= static_cast<unsigned char>(bytes[k + j]) << (16 - 8 * j);
    for (std::size_t j = 0; j < 4; ++j) text += j <= count ? base64_digits[bits >> (18 - 6 * j) & 63] : '=';
  }
  return text;
}

void decode_base64_group(std::string_view text, std::size_t& position, std::string& bytes) {
  unsigned bits = 0;
  int digits = 0;
  for (int seen = 0; seen < 4; ++position) {
    if (position == text.size()) throw InputError("its data is cut off");
    const auto c = static_cast<unsigned char>(text[position]);
    if (c <= ' ') continue;
    if (c != '=' && base64_values[c] < 0) throw InputError(excerpt(text.substr(position, 1)) + " is not base64");
    if (c != '=') bits |= base64_values[c] << (18 - 6 * digits++);
    ++seen;
  }
  for (int j = 0; j + 1 < digits; ++j) bytes += char(bits >> (16 - 8 * j));
}

std::string from_base64(std::string_view text) {
  text = text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
  std::string bytes;
  bytes.reserve(text.size() / 4 * 3);
  for (std::size_t position = 0; position < text.size();) decode_base64_group(text, position, bytes);
  return bytes;
}

}  // namespace selvage::detail
