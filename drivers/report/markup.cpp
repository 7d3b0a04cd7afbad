#include <selvage/detail/markup.hpp>

#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/text.hpp>

namespace selvage::detail {
namespace {

/// The bytes of the first character of UTF-8 text if that cannot be shown, and otherwise zero.
std::size_t unprintable_start(std::string_view text) {
  const auto starts_between = [&](std::string_view first, std::string_view last) {
    const std::string_view start = text.substr(0, first.size());
    return start >= first && start <= last;
  };
  if (static_cast<unsigned char>(text[0]) < ' ' || text[0] == '\x7f') return 1;
  if (starts_between("\xc2\x80", "\xc2\x9f")) return 2;
  if (!text.starts_with('\xe2') || text.size() < 3) return 0;
  const int code = 0x2000 | (text[1] & 63) << 6 | (text[2] & 63);
  return (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069) ? 3 : 0;
}

bool is_printable(std::string_view text) {
  if (as_utf8(std::string(text)) != text) return false;
  for (; !text.empty(); text.remove_prefix(1)) {
    if (unprintable_start(text) > 0) return false;
  }
  return true;
}

}  // namespace

std::string as_markup(std::string_view text) {
  const std::string valid = as_utf8(std::string(text));
  std::string markup;
  for (std::string_view rest = valid; !rest.empty();) {
    const std::size_t hidden = unprintable_start(rest);
    if (hidden > 0) {
      markup += rest[0] == '\n' || rest[0] == '\t' ? rest.substr(0, 1) : "\xef\xbf\xbd";
    } else if (std::string_view("&<>\"'").find(rest[0]) != std::string_view::npos) {
      markup += fmt::format("&#{};", int(rest[0]));
    } else {
      markup += rest[0];
    }
    rest.remove_prefix(std::max<std::size_t>(hidden, 1));
  }
  return markup;
}

std::string as_shell_word(std::string_view text) {
  constexpr std::string_view plain = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789%+,-./:=@_";
  if (!text.empty() && text[0] != '=' && text.find_first_not_of(plain) == std::string_view::npos)
    return std::string(text);
  const bool printable = is_printable(text);
  std::string word = printable ? "'" : "$'";
  for (const char c : text) {
    const bool escaped = !printable && (c < ' ' || c > '~' || c == '\\' || c == '\'');
    word += escaped     ? fmt::format("\\{:03o}", static_cast<unsigned char>(c))
            : c == '\'' ? R"('\'')"
                        : std::string(1, c);
  }
  return word + "'";
}

}  // namespace selvage::detail
