#include <fast_float/fast_float.h>
#include <fmt/format.h>
#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include <selvage/detail/text.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {
namespace {

char lower_letter(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

std::optional<double> parse_with_mark(std::string_view word, char decimal_mark) {
  double value = 0;
  const char* end = word.data() + word.size();
  const fast_float::parse_options options(fast_float::chars_format::general, decimal_mark);
  const auto result = fast_float::from_chars_advanced(word.data(), end, value, options);
  if (result.ec != std::errc() || result.ptr != end) return std::nullopt;
  return value;
}

}  // namespace

std::optional<double> parse_number(std::string_view word) {
  if (const auto plain = parse_with_mark(word, '.')) return plain;

  constexpr std::string_view typeset_minus = "\xe2\x88\x92";
  const bool negative = word.starts_with('-') || word.starts_with(typeset_minus);
  if (negative || word.starts_with('+')) word.remove_prefix(word.starts_with(typeset_minus) ? typeset_minus.size() : 1);
  if (word.starts_with('-') || word.ends_with(',') || word.starts_with(',')) return std::nullopt;

  auto value = parse_with_mark(word, word.find(',') == std::string_view::npos ? '.' : ',');
  // As Microsoft's C library used to print them.
  if (word.starts_with("1.#INF")) value = std::numeric_limits<double>::infinity();
  if (word.starts_with("1.#IND") || word.starts_with("1.#QNAN")) value = std::numeric_limits<double>::quiet_NaN();
  if (value && negative) value = -*value;
  return value;
}

std::optional<std::int64_t> parse_integer(std::string_view word) {
  std::int64_t value = 0;
  const char* end = word.data() + word.size();
  const auto result = std::from_chars(word.data(), end, value);
  if (result.ec == std::errc() && result.ptr == end) return value;

  const auto real = word.find(',') == std::string_view::npos ? parse_number(word) : std::nullopt;
  if (!real || *real != std::trunc(*real) || std::abs(*real) > 0x1p53) return std::nullopt;
  return static_cast<std::int64_t>(*real);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  std::transform(lower.begin(), lower.end(), lower.begin(), lower_letter);
  return lower;
}

bool is_keyword(std::string_view word, std::string_view lower_case_keyword) {
  return std::equal(word.begin(), word.end(), lower_case_keyword.begin(), lower_case_keyword.end(),
                    [](char c, char lower) { return lower_letter(c) == lower; });
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 32;
  const auto continues = [&](std::size_t k) { return k < text.size() && (text[k] & 0xc0) == 0x80; };
  std::size_t end = longest;
  while (end > longest - 3 && continues(end)) --end;
  const std::string piece(text.substr(0, end));
  const bool is_utf8 = as_utf8(piece) == piece;
  std::string shown = "'";
  for (const unsigned char c : piece) {
    const bool printable = c < 0x80 ? c >= ' ' && c <= '~' : is_utf8;
    shown += printable ? std::string(1, static_cast<char>(c)) : fmt::format("\\x{:02x}", c);
  }
  return shown + (text.size() > longest ? "...'" : "'");
}

std::string spliced(std::string_view bytes, std::vector<ByteSplice> splices) {
  std::stable_sort(splices.begin(), splices.end(), [](const auto& a, const auto& b) { return a.begin < b.begin; });
  std::string result;
  result.reserve(bytes.size());
  std::size_t done = 0;
  for (const ByteSplice& splice : splices) {
    if (splice.begin < done) throw InputError("two values that changed share their bytes in the source file");
    result.append(bytes.substr(done, splice.begin - done)).append(splice.text);
    done = splice.end;
  }
  return result.append(bytes.substr(done));
}

}  // namespace selvage::detail
